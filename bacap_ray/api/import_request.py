"""What the weekly import and the line-up share: the request, the usable rows and the berths."""

import datetime
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from bacap_ray.calls.berths import found_berths, one_quay
from bacap_ray.calls.profiles import MOVES_PER_CRANE_HOUR
from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.model.berth import Berth
from bacap_ray.model.calls import Call, ImportSettings
from bacap_ray.model.terminal import Terminal
from bacap_ray.support.errors import FieldError, InputError
from bacap_ray.tables.dates import date_order, read_zoned_moment
from bacap_ray.tables.dialect import Dialect


class Request(NamedTuple):
    path: Path
    how: ImportSettings
    dialect: Dialect
    since: str | None
    until: str | None
    cranes: int | None
    quay_length: float | None
    terminal: TerminalFile | None

    @property
    def name(self) -> str:
        return " ".join([self.path.stem, *self.how.where.values()])

    def gives(self, key: str) -> bool:
        """Whether the user's own terminal has a key."""
        return self.terminal is not None and self.terminal.gives(key)

    def moment(self, field: str, order: str | None) -> datetime.datetime | None:
        """`since` or `until`. The file's `order` of day and month settles a doubtful one."""
        if (text := getattr(self, field)) is None:
            return None
        try:
            return read_zoned_moment(text, self.dialect.dates or date_order([text], order))
        except InputError as error:
            raise FieldError(field, str(error)) from None
        except ValueError:
            raise FieldError(field, f"{text!r} is not a date such as 2026-01-31") from None

    def own_terminal(self, starts: datetime.datetime, has_tide: bool) -> Terminal | None:
        return self.terminal.read(starts, MOVES_PER_CRANE_HOUR, has_tide) if self.terminal else None

    def cranes_in(self, own: Terminal | None) -> int | None:
        if own and own.quay_cranes and self.cranes not in (None, own.cranes):
            raise FieldError("cranes", f"is {self.cranes}, and the terminal lists {own.cranes}")
        return self.cranes or (own.cranes if own and self.gives("cranes") else None)

    def berths(
        self, own: Terminal | None, calls: Sequence[Call], wanted: Collection[str]
    ) -> tuple[list[Berth], list[str]]:
        """The berths, and what is assumed of them."""
        if own:
            return list(own.berths), []
        if self.quay_length is not None:
            return one_quay(calls, self.quay_length), ["the quay's clearance_m"]
        berths = found_berths(calls, wanted)
        metres = ["the quay's length_m and clearance_m"] * any(b.continuous for b in berths)
        return berths, ["the berths' order", *metres]

    def lacks_berths(self, calls: Sequence[Call]) -> bool:
        is_described = self.terminal is not None or self.quay_length is not None
        return not is_described and sum(not call.berth for call in calls) > len(calls) / 2


def in_use(path: Path, rows: Sequence[Call]) -> list[Call]:
    calls = [call for call in rows if not call.set_aside]
    if not calls:
        reasons = Counter(call.set_aside.split(":")[0] for call in rows)
        raise InputError(
            f"{path}: no row is left to use "
            f"({', '.join(f'{n} {reason}' for reason, n in reasons.items())})"
        )
    return calls
