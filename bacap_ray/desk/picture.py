"""Laying a version out for a chart."""

import math
from dataclasses import replace
from pathlib import Path

from bacap_ray.calls.places import even_sections
from bacap_ray.calls.times import LONGEST_STAY_HOURS
from bacap_ray.checks.places import channel_depths
from bacap_ray.desk.showing import real_window, shown
from bacap_ray.desk.state import Version
from bacap_ray.desk.step import Step
from bacap_ray.desk.store import Store
from bacap_ray.model.berth import step_of
from bacap_ray.model.calls import hours_of, moment_of
from bacap_ray.model.desk import Picture

_PAST_HOURS = 6  # the chart begins at the last midnight that is at least this long ago
_LEAST_HOURS = 7 * 24


def picture_of(folder: Path, store: Store, version: Version) -> Picture:
    """Return a version that has had an export, on the terminal as its files describe it now."""
    assert version.now is not None
    step, zone = Step(folder, store, version), store.records.time_zone
    quay, _, clock, *_ = step.situation(step.quay())
    midnight = moment_of(version.now - _PAST_HOURS, zone).replace(hour=0, minute=0, second=0)
    zero = hours_of(midnight, zone)
    windows = {key: own.placement for key, own in version.calls.items() if own.placement}
    last = max([version.now + _LEAST_HOURS, *(window.end for window in windows.values())])
    periods = 24 * math.ceil((last - zero + 12) / 24)
    # The tide table need not reach back to the chart's hour 0, so it is taken from now on.
    ahead = quay.on_clock(clock.zero, periods)
    dry = replace(quay.terminal, tide=(), channel_depth_m=None, under_keel_m=None)
    terminal = quay._replace(terminal=dry).on_clock(zero, periods)
    if len(terminal.berths) == 1 and (only := terminal.berths[0]).continuous and not only.sections:
        sections = even_sections(only, version.how.stretch_names)
        terminal = replace(terminal, berths=[replace(only, sections=sections)])
    closed = store.closed_calls(version, since=zero - LONGEST_STAY_HOURS)
    left = [tracked for tracked in closed if (own := real_window(tracked)) and own.end > zero]
    units = version.how.position_unit_m
    return Picture(
        version=shown(version, zone, left),
        terminal=terminal,
        depths=[(clock.zero - zero + at, depth) for at, depth in channel_depths(ahead, periods)],
        cranes={key: window.cranes for key, window in windows.items()},
        # A file that counts bollards shows how far apart they really are.
        bollard_m={
            berth.name: step_of(berth) if units.get(berth.name, 1) == 1 else units[berth.name]
            for berth in terminal.berths
        },
    )
