"""Calls, ships and outages as JSON values. Times are stored as dates on the terminal's clock."""

import datetime
from collections.abc import Mapping
from typing import Any, NamedTuple

from bacap_ray.line_up.corrections import TIMES
from bacap_ray.model.calls import Call, Reason, Status, hours_of, iso_time
from bacap_ray.model.line_up import Correction, Outage, Placement, Ship, TrackedCall

Record = dict[str, Any]
_CALL_TIMES = ("arrival", "planned_arrival", "berthing", "berthed", "departed")


class Records(NamedTuple):
    """Turns values into records and back, for a terminal in one time zone."""

    time_zone: str | None

    def of_time(self, hours: float | None) -> Any:
        return None if hours is None else iso_time(hours, self.time_zone)

    def time(self, text: str | None) -> Any:
        if text is None:
            return None
        return hours_of(datetime.datetime.fromisoformat(text), self.time_zone)

    def of_call(self, call: Call) -> Record:
        """Return the fields of a call that are not empty."""
        defaults = Call._field_defaults
        record = {f: v for f, v in call._asdict().items() if f not in defaults or v != defaults[f]}
        return record | {f: self.of_time(record[f]) for f in _CALL_TIMES if f in record}

    def call(self, record: Record) -> Call:
        values = record | {f: self.time(record[f]) for f in _CALL_TIMES if f in record}
        values |= {f: tuple(record[f]) for f in ("marks", "section_m") if f in record}
        values["others"] = tuple(map(tuple, record.get("others", ())))
        values["status"] = Status(record.get("status", Status.EXPECTED))
        values["set_aside"] = Reason(record["set_aside"]) if "set_aside" in record else None
        return Call(**values)

    def of_tracked(self, tracked: TrackedCall) -> Record:
        record = {
            "id": tracked.id,
            "told": self.of_call(tracked.told),
            "call": None if tracked.call == tracked.told else self.of_call(tracked.call),
            "corrections": self._of_corrections(tracked.corrections),
            "placement": self.of_placement(tracked.placement),
            "promise": self.of_placement(tracked.promise and tracked.promise._replace(cranes=())),
            "first_estimate": self.of_time(tracked.first_estimate),
            "is_added": tracked.is_added,
            "is_assumed": tracked.is_assumed,
        }
        return {key: value for key, value in record.items() if value}

    def tracked(self, record: Record) -> TrackedCall:
        return TrackedCall(
            id=record["id"],
            told=self.call(record["told"]),
            call=self.call(record.get("call") or record["told"]),
            corrections=self._corrections(record.get("corrections", {})),
            placement=self.placement(record.get("placement")),
            promise=self.placement(record.get("promise")),
            first_estimate=self.time(record.get("first_estimate")),
            is_added=record.get("is_added", False),
            is_assumed=record.get("is_assumed", False),
        )

    def of_placement(self, placement: Placement | None) -> Record | None:
        return placement and self._of_span(placement._asdict())

    def placement(self, record: Record | None) -> Placement | None:
        if record is None:
            return None
        return Placement(**self._span(record))._replace(cranes=tuple(record["cranes"]))

    def of_outage(self, outage: Outage) -> Record:
        return self._of_span(outage._asdict())

    def outage(self, record: Record) -> Outage:
        return weekly_outage(self._span(record))

    def of_ship(self, ship: Ship) -> Record:
        return {"length_m": ship.length_m, "corrections": self._of_corrections(ship.corrections)}

    def ship(self, record: Record) -> Ship:
        return Ship(record["length_m"], self._corrections(record["corrections"]))

    def _of_span(self, record: Record) -> Record:
        return record | {field: self.of_time(record[field]) for field in ("start", "end")}

    def _span(self, record: Record) -> Record:
        return record | {field: self.time(record[field]) for field in ("start", "end")}

    def _of_corrections(self, corrections: Mapping[str, Correction]) -> Record:
        return {
            field: list(map(self.of_time, own) if field in TIMES else own)
            for field, own in corrections.items()
        }

    def _corrections(self, record: Record) -> dict[str, Correction]:
        return {
            field: Correction(*(map(self.time, own) if field in TIMES else own))
            for field, own in record.items()
        }


def weekly_outage(record: Record) -> Outage:
    """Return an outage from a record whose times are hours."""
    return Outage(**record)._replace(stretch=tuple(record["stretch"]))
