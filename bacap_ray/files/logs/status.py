"""What a log says of each call: that it is over, in port, still to come, or cancelled."""

from collections import Counter
from collections.abc import Mapping

from bacap_ray.files.logs.columns import Roles
from bacap_ray.files.tables.reader import Table
from bacap_ray.files.tables.spelling import plain
from bacap_ray.support.notices import log

_STATES = {
    "done": "departed sailed completed complete closed finished done actual archived left",
    "forecast": (
        "planned plan scheduled expected forecast inbound created estimated announced due "
        "confirmed upcoming future proforma"
    ),
    "in port": "arrived working berthed alongside atberth inport anchored",
    "cancelled": "cancelled canceled omitted omit blank blanked blanksailing void skipped",
}
_SHIPS_ONLY = "departed sailed inbound berthed arrived planned forecast scheduled expected"
_STATE_OF = {word: state for state, words in _STATES.items() for word in words.split()}


def status_columns(table: Table, roles: Roles) -> dict[str, list[str]]:
    """Whatever its header, a column that says of ships what they do is a status."""
    if "status" in roles:
        return {table.header_of(column): table.texts(column) for column in roles["status"]}
    columns = {header: table.under(header) or [] for header in filter(None, table.header)}
    return {header: texts for header, texts in columns.items() if _is_status(header, texts)}


def _is_status(header: str, texts: list[str]) -> bool:
    counts = Counter(filter(None, texts))
    words = Counter({plain(text): n for text, n in counts.items() if len(counts) < 20})
    is_about_ships = plain(header) in ("status", "phase", "state") or words.keys() & set(
        _SHIPS_ONLY.split()
    )
    return bool(is_about_ships) and sum(words[word] for word in _STATE_OF) > counts.total() / 2


def row_states(statuses: Mapping[str, list[str]], rows: int) -> list[set[str | None]]:
    state_of = {
        text: _STATE_OF.get(plain(text)) for column in statuses.values() for text in set(column)
    }
    if unknown := sorted(text for text, state in state_of.items() if text and not state):
        log.warning(
            f"The status {unknown[0]!r} is not known, so only its dates show whether a row is a "
            "forecast. `where` can choose rows by status."
        )
    return [{state_of[column[row]] for column in statuses.values()} for row in range(rows)]
