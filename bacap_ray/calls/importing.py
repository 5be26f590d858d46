"""What the weekly import and the import of a line-up share: the request, and what they return."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bacap_ray.calls.berths import found_berths, one_quay
from bacap_ray.calls.reading import CallFile, read_moment
from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.model import limits
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import Call, ImportSettings
from bacap_ray.model.errors import FieldError, check_positive, check_whole
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import Argument, note
from bacap_ray.model.terminal import Terminal
from bacap_ray.tables.dialect import Dialect


class Request(NamedTuple):
    """The arguments of `import_log`."""

    path: Path
    how: ImportSettings
    dialect: Dialect
    since: str | None
    until: str | None
    cranes: int | None
    quay_length: float | None
    terminal: TerminalFile | None
    remembered: ImportSettings | None = None

    @property
    def name(self) -> str:
        """The name of a terminal that the user has not named."""
        return " ".join([self.path.stem, *self.how.where.values()])

    def gives(self, key: str) -> bool:
        """Return whether the user has given this value of the terminal."""
        is_in_file = self.terminal is not None and self.terminal.gives(key)
        return is_in_file or (key == "cranes" and self.cranes is not None)

    def moment(self, field: str, file: CallFile) -> datetime.datetime | None:
        """Return `since` or `until` as a time, if it is given."""
        if (text := getattr(self, field)) is None:
            return None
        return read_moment(field, text, self.dialect.dates or file.how.dates)

    def cranes_in(self, own: Terminal | None) -> int | None:
        """Return the number of cranes, if the user has given it in either way."""
        if own and own.quay_cranes and self.cranes not in (None, own.cranes):
            raise FieldError("cranes", f"is {self.cranes}, and the terminal lists {own.cranes}")
        return self.cranes or (own.cranes if own and self.gives("cranes") else None)

    def berths(
        self, own: Terminal | None, calls: Sequence[Call], wanted: Collection[str]
    ) -> tuple[list[Berth], list[str]]:
        """Return the berths, and what is assumed of them. The `wanted` ones are never left out."""
        if own:
            return list(own.berths), []
        if self.quay_length is not None:
            return one_quay(calls, self.quay_length), ["the quay's clearance_m"]
        berths, assumed = found_berths(calls, wanted), ["the berths' order"]
        if any(berth.continuous for berth in berths):
            assumed.append("the quay's length_m and clearance_m")
        return berths, assumed

    def lacks_berths(self, calls: Sequence[Call]) -> bool:
        """Return whether neither the user nor most of the rows say what berths there are."""
        is_described = self.terminal is not None or self.quay_length is not None
        return not is_described and sum(not call.berth for call in calls) > len(calls) / 2


class Import(NamedTuple):
    """An instance that was made from a file, with what a person needs in order to correct it.

    Attributes:
        file: The file, with the reason for each row that was set aside.
        instance: What was made of it.
        used_as: By a row's number, what that row became.
        comments: By key, a comment on each value of the terminal that is assumed.
        of_berths: What is assumed of the berths.
        assumed: For each vessel, the fields that are assumed.
        remarks: For each vessel, where it came from.
    """

    file: CallFile
    instance: Instance
    used_as: Mapping[int, str]
    comments: Mapping[str, str]
    of_berths: list[str]
    assumed: Sequence[Sequence[str]]
    remarks: Sequence[str]


def note_no_time_of_day() -> None:
    note(
        "no-time-of-day",
        "No arrival has a time of day, so all count as 00:00. Join two columns with {columns}.",
        columns=Argument("columns", {"arrival": "DATE+TIME"}),
    )


def check_quay(cranes: int | None, quay_length: float | None, terminal: object) -> None:
    """Refuse `cranes` or `quay_length` out of range, and `quay_length` with `terminal`."""
    if cranes is not None:
        check_whole("cranes", cranes, 1, limits.CRANES)
    if quay_length is not None:
        check_positive("quay_length", quay_length, limits.QUAY_M)
        if terminal is not None:
            raise FieldError("quay_length", "cannot go with `terminal`, which has its own berths")
