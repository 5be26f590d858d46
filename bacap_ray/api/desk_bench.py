"""The desk behind the board, with what only a page needs: pictures, prices and revisions."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from bacap_ray.api.desk import Desk
from bacap_ray.checks.cranes import cranes_available
from bacap_ray.checks.places import channel_depths
from bacap_ray.desk.decisions import CORRECTABLE, decision_to_move, present_values
from bacap_ray.desk.editing import TerminalEdit, edit_terminal, terminal_as_written, tide_rows
from bacap_ray.desk.folder import make_decisions, opened
from bacap_ray.desk.picture import picture_of
from bacap_ray.desk.pricing import Pricer
from bacap_ray.desk.publishing import JSON, PAGE, USUAL_FOLDER, WORKBOOK
from bacap_ray.desk.showing import shown
from bacap_ray.desk.step import Step
from bacap_ray.desk.store import Store
from bacap_ray.desk.terminal import terminal_digest
from bacap_ray.engine.search.loading import are_compiled, kernels_for, load_kernels
from bacap_ray.instances.folder import find_table
from bacap_ray.model.calls import ImportSettings, hours_of
from bacap_ray.model.dates import moment_at
from bacap_ray.model.desk import DeskCall, DeskVersion, Picture, Quote
from bacap_ray.model.errors import InputError, StaleError
from bacap_ray.model.line_up import Placement
from bacap_ray.report.schedule import window_words
from bacap_ray.tables.dialect import Dialect

# The board takes these from here, since it imports nothing below the API.
__all__ = ["CORRECTABLE", "TerminalEdit", "cranes_available", "window_words"]

PUBLISHED = (PAGE, WORKBOOK, JSON)
_DROPPED_HOURS = 7 * 24  # a call that was dropped and is older than this is no longer offered
_PREVIEW_HOURS = 5 * 24
_USES = ("alns", "replay", "sim")


class Moved(NamedTuple):
    """Where and when a planner has put a ship. `start_h` is on the picture's clock."""

    berth: str
    position_m: float | None
    start_h: float


class Standing(NamedTuple):
    """A version of a desk with all that the page shows round it.

    Attributes:
        version: The version.
        picture: None before the first export.
        latest: The number of the latest version.
        kind: What led to the version, such as "update".
        published: The numbers of the versions that have been published.
        dropped: The calls that the planner has dropped, and can restore.
        lengths: By id, the lengths of the open calls and of those that were closed lately.
        is_terminal_newer: Whether its files have been edited since the version was planned.
        how: How the exports are read.
        values: By an open call's id, each value that can be corrected, as it stands.
    """

    version: DeskVersion
    picture: Picture | None
    latest: int
    kind: str
    published: list[int]
    dropped: list[DeskCall]
    lengths: dict[str, float | None]
    is_terminal_newer: bool
    how: ImportSettings
    values: dict[str, dict[str, Any]]


class DeskBench(Desk):
    """A desk that makes a change only if `revision` is still its latest version."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.revision = ""
        self._priced: tuple[tuple[int, str], Pricer, float] | None = None

    @contextmanager
    def _writing(self, needs_terminal: bool = True) -> Iterator[Store]:
        # The check lies inside the transaction, since a command may be writing at the same time.
        with super()._writing(needs_terminal) as store:
            if str(store.latest_number()) != self.revision:
                raise StaleError
            yield store

    def standing(self, number: int | None = None) -> Standing:
        """Return a version, by default the latest, as the page shows it."""
        with opened(self.folder, writes=False) as store:
            version, zone = store.version(number), store.records.time_zone
            now, picture, dropped, lengths = version.now, None, [], {}
            if now is not None:
                picture = picture_of(self.folder, store, version)
                closed = store.closed_calls(version, since=now - _DROPPED_HOURS)
                calls = shown(version, zone, closed).calls
                decided = {tracked.id for tracked in closed if "status" in tracked.corrections}
                dropped = [c for c in calls if c.status == "cancelled" and c.id in decided]
                lengths = {call.id: call.length_m for call in calls}
            return Standing(
                version=picture.version if picture else shown(version, zone),
                picture=picture,
                latest=store.latest_number(),
                kind=version.cause.kind,
                published=store.publications(),
                dropped=dropped,
                lengths=lengths,
                is_terminal_newer=bool(picture)
                and version.terminal_digest != terminal_digest(self.folder),
                how=version.how,
                values={key: present_values(own, zone) for key, own in version.calls.items()},
            )

    def is_compiled(self, picture: Picture) -> bool:
        """Return whether the next plan can be made without compiling the search first."""
        return are_compiled(kernels_for(picture.terminal, *_USES))

    def load_search(self, picture: Picture) -> None:
        """Load the search, so that the first update need not wait for that."""
        load_kernels(kernels_for(picture.terminal, *_USES))

    def quotes(self, moves: Mapping[str, Moved]) -> tuple[Quote, Quote]:
        """Return what the latest version costs as it is, and with some calls moved."""
        with opened(self.folder, writes=False) as store:
            pricer, zero = self._pricer(store)
        windows = {key: _placement(moved, zero) for key, moved in moves.items()}
        return pricer.kept, pricer.quote(windows) if moves else pricer.kept

    def keep_moves(self, moves: Mapping[str, Moved]) -> DeskVersion:
        """Lock some calls, by id, to where they have been moved. Others make way if they must."""
        if not moves:
            raise InputError("no ship has been moved")
        with self._writing() as store:
            step, (pricer, zero) = Step(self.folder, store), self._pricer(store)
            windows = {key: _placement(moved, zero) for key, moved in moves.items()}
            is_free = not pricer.quote(windows).faults
            locks = [decision_to_move(step, key, own, is_free) for key, own in windows.items()]
            return shown(make_decisions(step, locks), step.time_zone)

    def _pricer(self, store: Store) -> tuple[Pricer, float]:
        """Return the Pricer of the latest version, and the hour 0 of its picture."""
        number = store.latest_number()
        if str(number) != self.revision:
            raise StaleError
        key = number, terminal_digest(self.folder)
        if not self._priced or self._priced[0] != key:
            step = Step(self.folder, store)
            if step.state.now is None:
                raise InputError("the desk has had no export yet")
            starts = picture_of(self.folder, store, step.latest).terminal.starts
            assert starts is not None
            self._priced = (
                key,
                Pricer(step.situation(step.quay())),
                hours_of(starts, step.time_zone),
            )
        return self._priced[1:]

    def terminal(self) -> tuple[str, dict[str, Any] | None, str]:
        """Return the terminal's text, its keys if that can be read, and its tide table's name."""
        tide = find_table(self.folder, "tide")
        return *terminal_as_written(self.folder, Dialect()), tide.name if tide else ""

    def edit_terminal(self, edit: TerminalEdit) -> DeskVersion:
        """Change the terminal's files, and plan again."""
        with self._writing(needs_terminal=False) as store:
            return shown(edit_terminal(self.folder, store, edit), store.records.time_zone)

    def published_file(self, name: str) -> Path:
        """Return where one of PUBLISHED lies, if the desk was published in its usual folder."""
        if not (path := self.folder / USUAL_FOLDER / name).is_file():
            raise InputError("the desk has not been published yet")
        return path


def _placement(moved: Moved, zero: float) -> Placement:
    return Placement(moved.berth, moved.position_m, zero + moved.start_h, zero + moved.start_h)


def tide_preview(
    path: Path, dialect: Dialect, time_zone: str | None
) -> tuple[datetime.datetime, datetime.datetime, list[tuple[float, float]]]:
    """Return when a tide table begins and ends, and the hours and heights of its first days."""
    clock, rows = tide_rows(path, dialect, time_zone)
    first, last = (moment_at(clock, rows[end][0]) for end in (0, -1))
    tide = [(hours - rows[0][0], height) for hours, height in rows]
    terminal = replace(clock, starts=first, tide=tide, channel_depth_m=0, tide_may_end=True)
    return first, last, channel_depths(terminal, _PREVIEW_HOURS)
