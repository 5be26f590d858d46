"""The words in dates, from the languages of the large ports to English."""

import re

from bacap_ray.tables.spelling import unaccented

# Spanish, Portuguese, French and German, with their usual short forms.
_MONTHS = {
    "jan": "january enero ene janeiro janvier janv januar janner",
    "feb": "february febrero fevereiro fev fevrier fevr februar",
    "mar": "march marzo marco mars marz maerz mrz",
    "apr": "april abril abr avril avr",
    "may": "mayo maio mai",
    "jun": "june junio junho juin juni",
    "jul": "july julio julho juillet juil juli",
    "aug": "august agosto ago aout",
    "sep": "september sept septiembre setiembre setembro set septembre",
    "oct": "october octubre outubro out octobre oktober okt",
    "nov": "november noviembre novembro novembre",
    "dec": "december diciembre dic dezembro dez decembre dezember",
}
_ENGLISH = {word: month for month, words in _MONTHS.items() for word in (month, *words.split())}
_JOINING = ("de", "del", "as", "las", "le", "um", "den", "er", "uhr")
_CHINESE = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_MONTH_AT = dict(zip(_CHINESE, _MONTHS, strict=True)) | {
    str(number): month for number, month in enumerate(_MONTHS, 1)
}
_WORD = re.compile(r"([a-zà-ÿ]{2,})\.?")
_LONE_A = re.compile(r" [aà] (?=las |\d)")
_EASTERN_WEEKDAY = re.compile(r"(?:星期|周|週)[一二三四五六日天]|\w요일")
_EASTERN_MONTH = re.compile(r"^(\d\d?)[- ]0?(\w\w?)[月월] ?[- ](?=\d)")
# "mar" is Tuesday only if a whole date follows it.
_WEEKDAY = re.compile(
    r"^(?:lun|mar|mi[eé]|jue|vie|s[aá]b|dom|seg|ter|qua|qui|sex|mer|jeu|ven|sam|dim|mo|di|mi|do|fr"
    r"|sa|so)[a-zà-ÿ-]*[.,\s]+(?=(?:den )?\d+(?:[-/.]\d+[-/.]\d|(?:er)?[-. ]+[a-zà-ÿ]{2,}.*\d))"
)


def in_english(text: str) -> str:
    """`text` is in lower case."""
    if not text.isascii():
        text = _EASTERN_WEEKDAY.sub(" ", text)
        text = _EASTERN_MONTH.sub(lambda m: f"{m[1]}-{_MONTH_AT.get(m[2], '?')}-", text)
    return _WORD.sub(_word, _LONE_A.sub(" ", _WEEKDAY.sub("", text)))


def _word(match: re.Match[str]) -> str:
    word = unaccented(match[1])
    return "" if word in _JOINING else _ENGLISH.get(word, match[0])
