"""Which column of a call log plays which role."""

from collections.abc import Mapping
from pathlib import Path

from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.files.tables.reader import Column, Table
from bacap_ray.files.tables.spelling import plain
from bacap_ray.support.errors import FieldError, InputError, suggestion
from bacap_ray.support.notices import log


def _spellings(*names: str) -> list[str]:
    """A time may stand in one column or in two, and its header may say that it is local."""
    endings = ("", " lt", " local", " date time", " time", " date")
    return [
        way
        for name in names
        for way in (f"{name} date+{name} time", *(name + end for end in endings))
    ]


_DISCHARGE = (
    "discharge", "discharged", "discharging", "disch", "discharge moves", "unloaded", "import moves"
)  # fmt: skip
_LOAD = ("load", "loaded", "loading", "load moves", "export moves")
# The usual headers of each role, best first. A `+` joins two columns.
HEADERS = {
    "service": [
        "service",
        "service code",
        "service name",
        "route",
        "liner service",
        "loop",
        "string",
    ],
    "arrival": _spellings("ata", "actual arrival", "actual time of arrival", "arrival", "arrived"),
    "berthing": _spellings(
        "atb", "actual berthing", "actual time of berthing", "berthing", "berthed"
    ),
    "departure": _spellings(
        "atd", "actual departure", "actual time of departure", "departure", "departed", "sailed"
    ),
    "planned_arrival": _spellings(
        "planned arrival",
        "pro forma",
        "pro forma arrival",
        "scheduled arrival",
        "eta",
        "estimated arrival",
    ),
    "planned_berthing": _spellings("etb", "planned berthing", "estimated berthing"),
    "planned_departure": _spellings(
        "etd", "planned departure", "scheduled departure", "estimated departure"
    ),
    "berth": ["berth", "berth no", "berth number", "berth name", "berth id", "quay"],
    "moves": [
        "moves",
        "total moves",
        "container moves",
        *(f"{one}+{other}" for one in _DISCHARGE for other in _LOAD),
        *_DISCHARGE,
        *_LOAD,
    ],
    "length": ["loa", "loa m", "length", "length m", "vessel length"],
    "status": [],
}
_KINDS = {"moves": "count", "length": "number"}

Roles = dict[str, list[str]]  # the table's columns for each role that it has


def open_log(
    path: Path, mapped: Mapping[str, str], where: Mapping[str, str], dialect: Dialect
) -> tuple[Table, Roles]:
    for role in mapped:
        if role not in HEADERS:
            raise FieldError(
                "columns",
                f"there is no role {role!r}{suggestion(role, HEADERS)}. The roles are "
                f"{', '.join(HEADERS)}.",
            )
    ways = {role: _ways(role, mapped) for role in HEADERS}
    columns = {
        part: Column(part, _KINDS.get(role, "text"))
        for role in ways
        for way in ways[role]
        for part in way
    }
    table = Table(path, [*columns.values()], dialect, strict=False)
    found = {role: [way for way in ways[role] if all(p in table for p in way)] for role in ways}
    roles = {role: usable[0] for role, usable in found.items() if usable}
    absent = [header for role, header in mapped.items() if role not in roles]
    absent += [header for header in where if table.under(header) is None]
    for header in absent:
        table.problems.add(f"has no column {header!r}{suggestion(header, table.header)}")
    table.problems.raise_any()
    _refuse_missing(table, roles)
    moves = roles.get("moves", [])
    if "moves" not in mapped and len(moves) == 1 and moves[0] in (*_DISCHARGE, *_LOAD):
        log.warning(
            f"Only {table.header_of(moves[0])} counts as moves. To add another column, use "
            "`columns={'moves': 'A+B'}`."
        )
    return table, roles


def _ways(role: str, mapped: Mapping[str, str]) -> list[list[str]]:
    if role in mapped:
        return [[mapped[role]], mapped[role].split("+")]
    taken = {plain(header) for header in mapped.values()}
    return [way.split("+") for way in HEADERS[role] if plain(way) not in taken]


def _refuse_missing(table: Table, roles: Roles) -> None:
    needs = {
        "service": ["service"],
        "arrival": ["arrival", "berthing", "planned_arrival", "planned_berthing"],
        "departure": ["departure", "planned_departure", "moves"],
    }
    if missing := [role for role, any_of in needs.items() if not roles.keys() & any_of]:
        raise InputError(
            f"{table.path}: no column was found for {', '.join(missing)}. Name yours with "
            f"`columns={dict.fromkeys(missing, 'HEADER')}`. "
            f"The headers are: {', '.join(filter(None, table.header))}"
        )
