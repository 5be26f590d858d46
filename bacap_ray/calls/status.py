"""The words in which a file says that a call is over, in port, still to come or cancelled."""

import enum
import itertools
import re
from collections import Counter
from collections.abc import Mapping
from functools import cache

from bacap_ray.calls.roles import Roles
from bacap_ray.calls.words import rank
from bacap_ray.model.notes import Argument, note
from bacap_ray.tables.reader import Table
from bacap_ray.tables.spelling import plain, unaccented


class Said(enum.Enum):
    """What a status word says. A ship that has only "arrived" may be at the quay or at anchor."""

    CANCELLED = enum.auto()
    NO_CARGO = enum.auto()
    DONE = enum.auto()
    ALONGSIDE = enum.auto()
    ARRIVED = enum.auto()
    WAITING = enum.auto()
    FORECAST = enum.auto()


_STATES = {
    Said.CANCELLED: """cancelled canceled cancel omitted omit blank blanked blanksailing blnk void
        skipped cancelado cancelada anulado anulada anul·lada annule annulee storniert abgesagt 취소
        取消""",
    Said.NO_CARGO: "bunk bunkering bunkers dryd drydock",
    Said.DONE: """departed sailed completed complete closed finished done actual archived left
        finalizado finalizada finalitzada zarpado desatracado concluido encerrado parti termine
        terminee abgefahren ausgelaufen 출항 이안 완료 离港 已离港 离泊 已离泊""",
    Said.ALONGSIDE: """working berthed alongside atberth moored atracado atracados atracada operando
        aquai accoste angelegt festgemacht 접안 작업중 靠泊 已靠泊 在泊 作业中""",
    Said.ARRIVED: "arrived inport iniciada",
    Said.WAITING: "anchored atanchor waiting fondeado fundeado fundeados enrade aufreede 대기 锚泊",
    Said.FORECAST: """planned plan scheduled expected forecast inbound created estimated announced
        due confirmed upcoming future proforma previsto prevista programado programada esperado
        esperados solicitada sol·licitada prevu prevue attendu geplant erwartet
        예정 계획 计划 预计 预报""",
}
_SHIPS_ONLY = """departed sailed inbound berthed arrived planned forecast scheduled expected omit
    omitted blnk cancelled canceled"""
_STATE_OF = {word: state for state, words in _STATES.items() for word in words.split()}
_NEGATIONS = frozenset(["not", "no", "non", "nao", "nicht", "pas", "sin", "sem", "yet", "to", "be"])
_YES = ("true", "yes", "y", "1", "x")


def status_columns(table: Table, roles: Roles, is_named: bool) -> dict[str, list[str]]:
    """Return the cells of each column that says what the ships are doing, whatever its header.

    Unless the user has named the status, every column is looked at. An export may well use one that
    the export before it left empty.
    """
    named = [header for way in roles.get("status", []) for header in way]
    others = [h for h in table.header if h not in table and not is_named]
    columns = {header: _said(header, table.under(header) or []) for header in named + others}
    found = {h: texts for h, texts in columns.items() if h in named or is_status(h, texts)}
    # In DCSA's schedules, a call's statusCodes replace its older statusCode.
    for old, new in itertools.permutations(found, 2):
        if plain(new) == f"{plain(old)}s":
            found[old] = [
                "" if newer else text for text, newer in zip(found[old], found[new], strict=True)
            ]
    return found


def _said(header: str, texts: list[str]) -> list[str]:
    """A column may be headed Cancelled, and hold yes or no."""
    if _word(header).removeprefix("is") not in ("cancelled", "canceled", "omitted"):
        return texts
    return [
        "cancelled" if text.casefold() in _YES or _state(text) is Said.CANCELLED else ""
        for text in texts
    ]


def _word(text: str) -> str:
    return unaccented(plain(text))


def _state(text: str) -> Said | None:
    """A cell may list several codes."""
    states = {_STATE_OF.get(_word(part)) for part in re.split(r"[,;|]", text)}
    words = list(map(_word, text.split()))
    if states == {None} and 1 < len(words) <= 3 and _NEGATIONS.isdisjoint(words):
        # A list may be headed "Ships expected", in any language.
        states = {_STATE_OF.get(word) or _STATE_OF.get(word.removesuffix("s")) for word in words}
    return next((state for state in _STATES if state in states), None)


def is_status(header: str, texts: list[str]) -> bool:
    """Return whether a column's cells say what the ships are doing."""
    counts = Counter(filter(None, texts))
    if len(counts) >= 20:
        return False
    known = sum(count for text, count in counts.items() if _state(text))
    if rank(header, "status") is not None:
        return known > 0
    is_of_ships = set(map(_word, counts)) & set(_SHIPS_ONLY.split())
    has_the_quay = {Said.ALONGSIDE, Said.FORECAST} <= set(map(_state, counts))
    return known > counts.total() / 2 and bool(is_of_ships or has_the_quay)


def row_states(statuses: Mapping[str, list[str]], rows: int) -> list[frozenset[Said | None]]:
    """Return what the status words of each row say."""
    state_of = {text: _state(text) for column in statuses.values() for text in set(column)}
    if unknown := sorted(text for text, state in state_of.items() if text and not state):
        note(
            "status-unknown",
            "The status {word!r} is not known, so only its dates show whether a row is a forecast. "
            "{where} can choose rows by status.",
            word=unknown[0],
            where=Argument("where"),
        )
    states = cache(lambda texts: frozenset(state_of[text] for text in texts))
    return [states(tuple(column[row] for column in statuses.values())) for row in range(rows)]
