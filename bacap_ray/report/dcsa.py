"""A desk's windows in the format of DCSA's Operational Vessel Schedules, version 3."""

import datetime
import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from bacap_ray.model.dates import zone_named
from bacap_ray.model.desk import DeskCall, Picture
from bacap_ray.model.notes import note


def vessel_schedules(picture: Picture, cancelled: Sequence[DeskCall]) -> bytes:
    """Return the services, each with its ships and their calls. What is unknown is left out."""
    calls = [call for call in picture.placed if call.status != "departed"]
    by_service: dict[str, dict[tuple[str, str], list[Any]]] = defaultdict(lambda: defaultdict(list))
    for call in (*calls, *cancelled):
        record = _transport_call(picture, call, is_cancelled=call in cancelled)
        by_service[call.service][call.ship, call.imo].append(record)
    services = [
        _known(
            carrierServiceCode=service,
            vesselSchedules=[
                _known(
                    vesselName=ship, vesselIMONumber=imo, isDummyVessel=False, transportCalls=own
                )
                for (ship, imo), own in ships.items()
            ],
        )
        for service, ships in by_service.items()
    ]
    _note_unknown(picture, calls)
    return json.dumps(services, indent=1, ensure_ascii=False).encode()


def _known(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, "")}


def _transport_call(picture: Picture, call: DeskCall, is_cancelled: bool) -> dict[str, Any]:
    def timestamp(event: str, kind: str, moment: datetime.datetime | None) -> dict[str, str]:
        assert moment is not None
        if (zone := picture.terminal.time_zone) and moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone_named(zone))
        time = moment.isoformat(timespec="seconds")
        return {"eventTypeCode": event, "eventClassifierCode": kind, "eventDateTime": time}

    timestamps = []
    if not is_cancelled:
        kind = "ACT" if call.status == "alongside" else "EST"
        timestamps = [timestamp("ARRI", kind, call.start), timestamp("DEPA", "EST", call.end)]
    inward, _, outward = call.voyage.partition("/")
    return _known(
        transportCallReference=call.id,
        carrierImportVoyageNumber=inward.strip(),
        carrierExportVoyageNumber=outward.strip(),
        location={"locationName": picture.terminal.name},
        statusCode="OMIT" if is_cancelled else None,
        timestamps=timestamps,
    )


def _note_unknown(picture: Picture, calls: Sequence[DeskCall]) -> None:
    unknown = ["the services' names", "the operators' codes", "the terminal's codes"]
    fields = {"service": "service codes", "imo": "IMO numbers", "voyage": "voyages"}
    for field, words in fields.items():
        if not all(getattr(call, field) for call in calls):
            unknown.append(f"some {words}")
    if not picture.terminal.time_zone:
        unknown.append("the offsets from UTC, since the terminal has no time zone")
    words = "The JSON leaves out what DCSA asks for and the desk does not know: {what}."
    note("dcsa-incomplete", words, what="; ".join(unknown))
