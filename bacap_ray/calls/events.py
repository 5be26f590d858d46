"""From a row's times and status to its arrival, its stay, and what of them has happened."""

from collections.abc import Mapping

from bacap_ray.calls.moments import Stamp
from bacap_ray.calls.roles import Roles
from bacap_ray.calls.words import meanings
from bacap_ray.model.calls import Call

LONGEST_STAY_HOURS = 14 * 24


class RowTimes:
    """`said` holds the states that the row's status names."""

    def __init__(
        self, stamps: Mapping[str, Stamp | None], said: set[str | None], roles: Roles
    ) -> None:
        self._stamps, self._said, self._roles = stamps, said, roles

    def fill(self, call: Call, now: float) -> None:
        # A plan is compared with its own kind of event: an ETA with an ATA, an ETB with an ATB.
        has_arrivals = "arrival" in self._stamps or "berthing" not in self._stamps
        plans = ("planned_arrival", "planned_berthing")[:: 1 if has_arrivals else -1]
        start, end = self._stay()
        call.planned_arrival = _hours(self._first(*plans))
        call.arrival = _hours(self._first("arrival", "berthing", *plans))
        call.berthing = _hours(start)
        call.stay_h = end.since(start) if start and end else None
        call.berthed = _hours(self._first("berthing") or start) if self._has_berthed() else None
        call.departed = _hours(end) if self._has_departed() else None
        call.is_at_anchor = "waiting" in self._said
        call.is_forecast = self._is_forecast() or (call.arrival or 0) > now
        call.has_outcome = bool(self._first("arrival", "berthing")) and "forecast" not in self._said
        promised = self._first("planned_berthing", "planned_arrival")
        if promised and self._first("departure") and (due := self._first("planned_departure")):
            call.planned_stay_h = due.since(promised)

    def _first(self, *roles: str) -> Stamp | None:
        return next(filter(None, map(self._stamps.get, roles)), None)

    def _means(self, role: str, *words: str) -> bool:
        return role in self._roles and bool(meanings(self._roles[role][0][0]) & set(words))

    def _is_fact(self, role: str) -> bool:
        """Under a header such as Departure Time, a time may be a forecast. Under ATD it is not."""
        is_filled = self._first(role) is not None
        return is_filled and self._means(role, "actual") and "forecast" not in self._said

    def _stay(self) -> tuple[Stamp | None, Stamp | None]:
        if not self._first("arrival", "berthing"):
            start = self._first("planned_berthing", "planned_arrival")
            return start, self._first("departure", "planned_departure")
        if self._first("departure") and not self._means("departure", "planned", "estimated"):
            return self._first("berthing", "arrival"), self._first("departure")
        # A ship may lie at anchor for days, and its expected departure follows from its berthing.
        expected = filter(None, map(self._stamps.get, ("arrival", "planned_berthing")))
        start = self._first("berthing") or max(expected, key=lambda stamp: stamp.hours)
        return start, self._first("departure", "planned_departure")

    def _has_departed(self) -> bool:
        return "done" in self._said or self._is_fact("departure")

    def _has_berthed(self) -> bool:
        if self._is_fact("berthing") or self._has_departed():
            return True
        if "waiting" in self._said or ("berthing" in self._stamps and not self._first("berthing")):
            return False
        is_at_the_quay = self._is_fact("arrival") and not self._first("planned_berthing")
        return "in port" in self._said or is_at_the_quay

    def _is_forecast(self) -> bool:
        if self._said & {"forecast", "waiting"}:
            return True
        if "in port" in self._said:
            return not self._is_fact("departure")
        # Some terminals have one pair of times, and correct it until the ship has left.
        return not self._first("arrival", "berthing") and "done" not in self._said


def _hours(stamp: Stamp | None) -> float | None:
    return stamp.hours if stamp else None


def stay_fault(call: Call) -> str:
    if call.stay_h is not None and call.stay_h <= 0:
        return "departs before it arrives" if call.stay_h else "departs as it arrives"
    return "stays more than two weeks" if (call.stay_h or 0) > LONGEST_STAY_HOURS else ""
