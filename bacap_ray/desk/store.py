"""A desk's SQLite file.

Rows are only ever added, each with the number of the version that added it. Taking an update back
marks its versions, and the rows of those are then passed over. The only rows that an update reads
are the latest version and a few that an index finds, so its time does not grow with the desk's age.
"""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from bacap_ray.desk.state import Version, record_of, version_from
from bacap_ray.line_up.matching import ship_key, ship_keys
from bacap_ray.line_up.records import Records
from bacap_ray.model.calls import Call
from bacap_ray.model.errors import BacapError, FieldError, InputError
from bacap_ray.model.line_up import Ship, TrackedCall
from bacap_ray.tables.spelling import loosely

FILE = "desk.sqlite"
FORMAT_VERSION = 1
STAYS = 0  # the lead under which the errors of stays are kept
_APPLICATION_ID = 0x42414350  # "BACP"
_WAIT_SECONDS = 300  # for another writer, who may be compiling the search
_LOOK_BACK_HOURS = 60 * 24  # a row is not matched with a call that lies further before the export
_ORDERS_BACK_HOURS = 4 * 24  # enough for the longest shift, and for the past that a chart shows
_SCHEMA = """
CREATE TABLE versions (
    number INTEGER PRIMARY KEY, kind TEXT NOT NULL, cause TEXT NOT NULL, now TEXT,
    record BLOB NOT NULL);
CREATE TABLE taken_back (version INTEGER PRIMARY KEY, by_version INTEGER NOT NULL);
CREATE TABLE observations (
    version INTEGER NOT NULL, call TEXT NOT NULL, now TEXT NOT NULL, record TEXT NOT NULL);
CREATE INDEX observations_by_call ON observations (call);
CREATE TABLE closed_calls (
    version INTEGER NOT NULL, call TEXT NOT NULL, ship TEXT NOT NULL, imo TEXT NOT NULL,
    reference TEXT NOT NULL, arrival TEXT NOT NULL, record TEXT NOT NULL);
CREATE INDEX closed_by_call ON closed_calls (call);
CREATE INDEX closed_by_ship ON closed_calls (ship, arrival);
CREATE INDEX closed_by_imo ON closed_calls (imo, arrival);
CREATE INDEX closed_by_reference ON closed_calls (reference, arrival);
CREATE INDEX closed_by_arrival ON closed_calls (arrival);
CREATE TABLE ships (version INTEGER NOT NULL, ship TEXT NOT NULL, record TEXT NOT NULL);
CREATE INDEX ships_by_key ON ships (ship);
CREATE TABLE errors (version INTEGER NOT NULL, lead_h INTEGER NOT NULL, error REAL NOT NULL);
CREATE INDEX errors_by_lead ON errors (lead_h);
CREATE TABLE publications (version INTEGER PRIMARY KEY);
CREATE TABLE orders (
    version INTEGER NOT NULL, shift TEXT NOT NULL, crews INTEGER, is_published INTEGER NOT NULL);
CREATE INDEX orders_by_shift ON orders (shift);
"""
_LIVE = "version NOT IN (SELECT version FROM taken_back)"


class Observation(NamedTuple):
    """What one export said of a call, and when."""

    now: float
    told: Call


class Store:
    """The file, inside one transaction."""

    def __init__(self, connection: sqlite3.Connection, path: Path, records: Records) -> None:
        self._connection, self._path, self.records = connection, path, records

    def _rows(self, query: str, *values: object) -> list[Any]:
        return self._connection.execute(query, values).fetchall()

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            yield
        except (zlib.error, KeyError, TypeError, ValueError, AttributeError) as error:
            raise _damaged(self._path, error) from None

    def latest_number(self) -> int:
        [(latest,)] = self._rows("SELECT max(number) FROM versions")
        if latest is None:
            raise _damaged(self._path, "it has no version")
        return int(latest)

    def version(self, number: int | None = None) -> Version:
        """Return a version, by default the latest."""
        latest = self.latest_number()
        if number is not None and not 0 <= number <= latest:
            raise FieldError("version", f"must be from 0 to {latest}, not {number}")
        rows = self._rows(
            "SELECT record FROM versions WHERE number = ?", latest if number is None else number
        )
        with self._decoding():
            [(record,)] = rows
            return version_from(json.loads(zlib.decompress(record)), self.records)

    def listing(self) -> list[tuple[int, str | None, str, bool]]:
        """Return each version's number, time and cause, and whether it has been taken back."""
        query = (
            "SELECT number, now, cause, number IN (SELECT version FROM taken_back) FROM versions"
        )
        return [
            (row[0], row[1], row[2], bool(row[3])) for row in self._rows(f"{query} ORDER BY number")
        ]

    def since_latest(self, kinds: Sequence[str]) -> list[int]:
        """Return the version before the latest of some kinds, and the later ones that stand."""
        live = "number NOT IN (SELECT version FROM taken_back)"
        marks = ", ".join("?" * len(kinds))
        query = f"SELECT max(number) FROM versions WHERE kind IN ({marks}) AND {live}"
        [(latest,)] = self._rows(query, *kinds)
        if latest is None:
            return []
        query = f"SELECT max(number) FROM versions WHERE number < ? AND {live}"
        [(before,)] = self._rows(query, latest)
        query = f"SELECT number FROM versions WHERE number >= ? AND {live} ORDER BY number"
        return [number for (number,) in self._rows(query, before)]

    def publications(self) -> list[int]:
        """Return the versions that have been published, in order."""
        return [number for (number,) in self._rows("SELECT version FROM publications ORDER BY 1")]

    def add_publication(self, version: int) -> None:
        self._rows("INSERT OR IGNORE INTO publications VALUES (?)", version)

    def orders(self, version: int, now: float) -> dict[str, int]:
        """Return the crews ordered up to a version, for the shifts from shortly before now on.

        What has been published stays ordered, even if its version is taken back.
        """
        rows = self._rows(
            "SELECT shift, crews, max(rowid) FROM orders WHERE shift >= ? AND version <= ? "
            f"AND (is_published OR {_LIVE}) GROUP BY shift",
            self.records.of_time(now - _ORDERS_BACK_HOURS),
            version,
        )
        return {shift: crews for shift, crews, _ in rows if crews is not None}

    def add_orders(self, version: int, crews: Mapping[str, int | None], is_published: bool) -> None:
        """Record the crews ordered for some shifts. None takes an order back."""
        self._add("orders", [(version, *order, is_published) for order in crews.items()])

    def take_back(self, numbers: Iterable[int], by_version: int) -> None:
        self._add("taken_back", [(number, by_version) for number in numbers])

    def closed_call(self, call_id: str) -> TrackedCall | None:
        """Return a call as it was when it was last closed. It may have been opened again since."""
        query = f"SELECT record FROM closed_calls WHERE call = ? AND {_LIVE} ORDER BY rowid DESC"
        return next(iter(self._tracked(self._rows(f"{query} LIMIT 1", call_id))), None)

    def closed_calls_like(self, rows: Sequence[Call], now: float) -> list[TrackedCall]:
        """Return the closed calls that some of an export's rows may be about."""
        first = min(
            [now, *(row.time for row in rows if row.arrival is not None and not row.set_aside)]
        )
        since = self.records.of_time(first - _LOOK_BACK_HOURS)
        keys = {("ship", ship_key(row)) for row in rows}
        keys |= {("imo", row.imo) for row in rows if row.imo}
        keys |= {("reference", loosely(row.reference)) for row in rows if row.reference}
        ids = {
            call_id
            for column, key in keys
            for (call_id,) in self._rows(
                f"SELECT call FROM closed_calls WHERE {column} = ? AND arrival >= ?", key, since
            )
        }
        return list(filter(None, map(self.closed_call, sorted(ids, key=int))))

    def closed_calls(self, version: Version, since: float | None = None) -> list[TrackedCall]:
        """Return the calls that were closed in a version, or those that arrived `since` a time."""
        rows = self._rows(
            "SELECT record, max(rowid) FROM closed_calls INDEXED BY closed_by_arrival "
            "WHERE arrival >= ?2 AND version <= ?1 AND version NOT IN "
            "(SELECT version FROM taken_back WHERE by_version <= ?1) GROUP BY call",
            version.number,
            self.records.of_time(since) or "",
        )
        return [tracked for tracked in self._tracked(rows) if tracked.id not in version.calls]

    def _tracked(self, rows: Iterable[Sequence[str]]) -> list[TrackedCall]:
        with self._decoding():
            return [self.records.tracked(json.loads(row[0])) for row in rows]

    def observations(self, call_id: str) -> list[Observation]:
        """Return all that the exports have said of a call, in their order."""
        query = f"SELECT now, record FROM observations WHERE call = ? AND {_LIVE} ORDER BY rowid"
        rows, records = self._rows(query, call_id), self.records
        with self._decoding():
            return [
                Observation(records.time(now), records.call(json.loads(own))) for now, own in rows
            ]

    def ships(self, calls: Iterable[Call]) -> dict[str, Ship]:
        """Return what is known of the ships of some calls, by their keys."""
        query = f"SELECT record FROM ships WHERE ship = ? AND {_LIVE} ORDER BY rowid DESC LIMIT 1"
        found = {key: self._rows(query, key) for call in calls for key in ship_keys(call)}
        with self._decoding():
            return {
                key: self.records.ship(json.loads(rows[0][0]))
                for key, rows in found.items()
                if rows
            }

    def latest_errors(self, lead_h: int, count: int) -> list[float]:
        query = f"SELECT error FROM errors WHERE lead_h = ? AND {_LIVE} ORDER BY rowid DESC LIMIT ?"
        rows = self._rows(query, lead_h, count)
        with self._decoding():
            return [float(error) for (error,) in rows]

    def _add(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            marks = ", ".join("?" * len(rows[0]))
            self._connection.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)

    def add_version(self, version: Version) -> None:
        record = record_of(version, self.records)
        packed = zlib.compress(json.dumps(record).encode())
        self._add("versions", [(version.number, *version.cause[:2], record["now"], packed)])

    def add_observations(self, version: int, now: float, told: Mapping[str, Call]) -> None:
        time, of_call = self.records.of_time(now), self.records.of_call
        rows = [(version, key, time, json.dumps(of_call(call))) for key, call in told.items()]
        self._add("observations", rows)

    def add_closed_calls(self, version: int, calls: Iterable[TrackedCall]) -> None:
        def row_of(tracked: TrackedCall) -> tuple[object, ...]:
            told = tracked.told
            keys = (
                ship_key(told),
                told.imo,
                loosely(told.reference),
                self.records.of_time(told.time),
            )
            return version, tracked.id, *keys, json.dumps(self.records.of_tracked(tracked))

        self._add("closed_calls", list(map(row_of, calls)))

    def add_ships(self, version: int, ships: Mapping[str, Ship]) -> None:
        of_ship = self.records.of_ship
        self._add("ships", [(version, key, json.dumps(of_ship(own))) for key, own in ships.items()])

    def add_errors(self, version: int, errors: Iterable[tuple[int, float]]) -> None:
        self._add("errors", [(version, *error) for error in errors])


@contextmanager
def opened_store(folder: Path, time_zone: str | None, *, writes: bool) -> Iterator[Store]:
    """Open a desk's file for one transaction, which is committed only if the block ends well.

    A writer waits for any other to finish, and then sees what that one has done.
    """
    path = folder / FILE
    with _connected(path) as connection:
        connection.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
        _refuse_other_formats(connection, path)
        yield Store(connection, path, Records(time_zone))
        connection.execute("COMMIT")


@contextmanager
def new_store(folder: Path, time_zone: str | None) -> Iterator[Store]:
    """Make a desk's file. It gets its name only when it is whole."""
    unfinished = folder / f"{FILE}.new"
    with _connected(unfinished) as connection:
        marks = (
            f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
        )
        connection.executescript(f"BEGIN IMMEDIATE; {marks} {_SCHEMA}")
        yield Store(connection, unfinished, Records(time_zone))
        connection.execute("COMMIT")
    unfinished.replace(folder / FILE)


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    """Connect, and give SQLite's errors their causes. Closing rolls back what is not committed."""
    try:
        # The default journal is kept, since a write-ahead log does not work on a shared drive.
        with closing(sqlite3.connect(path, _WAIT_SECONDS, isolation_level=None)) as connection:
            yield connection
    except sqlite3.DatabaseError as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise BacapError(
                f"{path}: is in use by another program; try again when that is done"
            ) from None
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN")):
            raise BacapError(
                f"{path}: cannot be written ({error}). The desk is as it was."
            ) from None
        raise _damaged(path, error) from None


def _refuse_other_formats(connection: sqlite3.Connection, path: Path) -> None:
    [(application,)] = connection.execute("PRAGMA application_id")
    [(version,)] = connection.execute("PRAGMA user_version")
    if application != _APPLICATION_ID:
        raise _damaged(path, "it is not a desk's file")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade bacap-ray"
        )


def _damaged(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path}: is damaged ({cause}), and is left as it is. Restore it from a backup."
    )
