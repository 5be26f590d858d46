"""Finding what a header means from its words, with or without spaces between them."""

import re
from functools import lru_cache

from bacap_ray.tables.spelling import plain, unaccented

# English, Spanish and Catalan, Portuguese, French, German, Korean and Chinese, without accents.
# A word with several meanings is listed under each. Those under "" are known, but mean nothing.
_WORDS = {
    "arrival": """arrival arrivals arrived arrive arrives arr eta ata pta sta llegada arribo
        arribada entrada chegada arrivee ankunft ankunfts einlaufen 입항 도착 到港 抵港 到达 进港
        抵达 進港""",
    "berthing": """dock docked berthing berthed alongside allfast mooring moored docking etb atb ptb
        atraque atracada atracacao accostage amarrage anlegen anlege festmachen 접안 靠泊 靠港""",
    "departure": """departure departures departed depart departs dep sailed sailing sail left
        unberthing undock undocked undocking etd atd ptd std ets ats salida zarpe desatraque sortida
        saida partida desatracacao appareillage app sortie abfahrt abfahrts ablegen auslaufen 출항
        이안 离港 离泊 开航 出港 離港 離泊""",
    "actual": """actual act real realized realised ata atb atd ats arrived berthed departed sailed
        left efectiva efetiva realizada reel reelle effective ist tatsachliche 실제 실적 实际
        實際""",
    "estimated": """estimated est expected forecast eta etb etd ets estimada estimado prevista
        previsto prevision previsao prev prevu prevue estimee erwartete erwartet voraussichtliche
        예정 예상 预计 預計 预报""",
    "planned": """planned plan scheduled proforma pta ptb ptd sta std programada programado
        planificada planejada planifiee programmee geplant geplante soll 계획 计划 計劃""",
    "when": """date time datetime timestamp day dt fecha hora dia data horario heure jour datum zeit
        uhrzeit 일시 일자 시간 시각 일 时间 日期 時間""",
    "utc": "utc gmt",
    "vessel": """vessel vsl ship vehicle buque barco nave vaixell navio embarcacao navire schiff
        schiffs 선박 모선 선명 船舶 船名 船""",
    "name": "name nombre nom nome 명 名称 名",
    "code": "code id no nr num number codigo codi numero nummer 코드 번호 代码 号",
    "callsign": "callsign mmsi indicativo indicatif rufzeichen 호출부호 呼号",
    "imo": "imo lloyds omi",
    "voyage": "voyage voy viaje viatge viagem reise reisen 항차 航次",
    "inward": "in inward inbound ib 进口",
    "visit": "visit ref reference callid callno callnumber portcall rotation visita 모선항차",
    "restows": "restow restows shift shifts shifting remociones remocoes umstauer 翻舱 倒箱",
    "service": """service svc route loop string servicio servei ruta servico rota dienst
        liniendienst 항로 노선 서비스 航线 航線""",
    "line": "line linea linha ligne linie",
    "berth": """berth quay wharf pier muelle moll sitio berco cais quai poste liegeplatz kai 선석
        泊位""",
    "terminal": "terminal facility unlocation 터미널 码头",
    "updated": """updated update modified changed lastupdated lastupdate lastmodified lastseen seen
        scraped retrieved fetched actualizado actualizacion modificado atualizado atualizacao
        miseajour maj modifie aktualisiert geandert stand 수정 갱신 최종수정 更新 修改""",
    "moves": """boxes units moves lifts movimientos movimentos movimentacao mouvements bewegungen
        umschlag
        양적하 작업량 装卸 箱量""",
    "discharge": """discharge discharged discharging disch unloaded unload import descarga
        desembarque dechargement debarquement loschen 양하 卸箱 卸船 卸货""",
    "load": """load loaded loading export carga embarque chargement embarquement laden 적하 선적
        装箱 装船 装货""",
    "length": """loa length eslora comprimento longueur lange laenge 전장 길이 船长 船長 总长""",
    "draft": """draft draught calado calat tirantdeau tiefgang 흘수 吃水""",
    "position": """position pos bollard bollards bitt mark marks module modules posicion noray
        norays bolardo modulo modulos moduls posicao cabeco cabecos poller 위치 비트 位置 缆桩""",
    "from": "from start fore desde inicio inicial debut von 시작 起",
    "to": "to end aft hasta fin final ate bis 종료 止",
    "status": """status phase state estado estat situacion situacao statut etat zustand 상태 状态
        狀態""",
    "feet": "ft feet",
    "": """currentport thisport iso text texto on em el le am of at de del da do du des la der local
        lt m metre metres meter meters metros overall max
        total container containers liner carrier call escala escale smdg codes 물량 수량 量 米
        英文 선사""",
}
_MEANINGS: dict[str, frozenset[str]] = {
    word: frozenset(meaning for meaning, words in _WORDS.items() if word in words.split()) - {""}
    for words in _WORDS.values()
    for word in words.split()
}
_LONGEST_HEADER = 80

# The meanings that a role's header may have, best first.
_PATTERNS = {
    "vessel": (
        "vessel name", "vessel", "name", "callsign", "vessel callsign", "callsign code",
        "vessel callsign code", "vessel code", "imo", "imo code", "vessel imo", "vessel imo code",
    ),
    "service": ("service", "service code", "service name", "service line", "line"),
    "berth": (
        "berth",
        "berth code",
        "berth name",
        "berth planned",
        "berth actual",
        "berthing",
        "berthing berth",
        "berthing berth code",
        "berthing berth name",
    ),
    "moves": ("moves", "moves actual", "moves planned", "moves estimated", "discharge load"),
    "discharge": ("discharge", "discharge moves"),
    "load": ("load", "load moves"),
    "length": ("length", "vessel length"),
    "draft": ("draft arrival", "draft", "vessel draft"),
    "departure_draft": ("draft departure",),
    "restows": ("restows", "restows moves"),
    "id": ("visit", "visit code", "vessel visit", "vessel visit code"),
    "voyage": (
        "voyage inward", "voyage inward code", "voyage", "voyage code", "vessel voyage",
        "voyage discharge", "voyage discharge code",
    ),
    "imo": ("imo", "imo code", "vessel imo", "vessel imo code"),
    "position": ("position", "berth position", "berthing position", "position code"),
    "from": ("position from", "berth position from", "berth from"),
    "to": ("position to", "berth position to", "berth to"),
    "status": ("status", "status code", "vessel status"),
    "terminal": ("terminal", "terminal name", "terminal code"),
    "updated": ("updated", "updated when", "updated when utc", "updated utc"),
}  # fmt: skip
_OF_TIMES = {"actual", "estimated", "planned", "when", "utc", "vessel", "berth"}
_EVENTS = ("departure", "berthing", "arrival")


@lru_cache(maxsize=4096)
def meanings(header: str) -> frozenset[str]:
    """Return the meanings of a header's words, or nothing unless every word is known.

    So "Arrival Port" is not taken for an arrival, nor "Vessel Type" for a vessel.
    """
    text = re.sub(r"[\W_°º]", "", unaccented(plain(header)))
    if len(text) > _LONGEST_HEADER:
        return frozenset()
    # The fewest words that spell each beginning of the text.
    spelt: dict[int, list[str]] = {0: []}
    for end in range(1, len(text) + 1):
        ways = [[*spelt[at], text[at:end]] for at in spelt if text[at:end] in _MEANINGS]
        if ways:
            spelt[end] = min(ways, key=len)
    return frozenset().union(*(_MEANINGS[word] for word in spelt.get(len(text), ())))


def rank(header: str, role: str) -> int | None:
    """Return how well a header suits a role other than a time: 0 is best, and None not at all."""
    meant = meanings(header) - {"feet"}
    return next((n for n, words in enumerate(_PATTERNS[role]) if meant == set(words.split())), None)


def mentions(header: str, meaning: str) -> bool:
    """Return whether any word of a header has a meaning, even if its other words are unknown."""
    words = re.findall(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+", header)
    return any(meaning in meanings(word) for word in words)


def best_first(headers: list[str], role: str) -> list[str]:
    """Return the headers that suit a role, the best first."""
    return sorted(
        (h for h in headers if rank(h, role) is not None), key=lambda h: rank(h, role) or 0
    )


def time_role(header: str) -> str | None:
    """Return the role that a column with this header has if it holds times, or None."""
    meant = meanings(header)
    events = meant - _OF_TIMES
    if "berth" in meant and events <= {"arrival", "from"}:
        events = frozenset({"berthing"})
    elif "berth" in meant and events == {"to"}:
        events = frozenset({"departure"})
    if not events and "planned" in meant and meant <= {"planned", "when"}:
        events = frozenset({"arrival"})  # a header such as "Pro forma" names no event
    if not events or not events <= set(_EVENTS) or {"arrival", "departure"} <= events:
        return None
    is_plan = meant & {"planned", "estimated"}
    return ("planned_" if is_plan else "") + next(event for event in _EVENTS if event in events)


class KnownHeaders:
    """The headers that have a role or that the user has named, by which their row is found."""

    def __init__(self, named: list[str]) -> None:
        self._named = set(map(plain, named))

    def __contains__(self, header: object) -> bool:
        text = str(header)
        has_role = time_role(text) or any(rank(text, role) is not None for role in _PATTERNS)
        return text in self._named or bool(has_role)
