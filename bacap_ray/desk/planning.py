"""A desk's plan: robust for the coming week, and calm against the version before."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from bacap_ray.calls.profiles import BERTH_M
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.replay.outcome import replay
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.line_up.next_plan import NextPlan, earlier_windows
from bacap_ray.line_up.outlook import Outlook, Situation
from bacap_ray.line_up.vessels import uncertain_stay_h, whole_call
from bacap_ray.model.arrays import Floats
from bacap_ray.model.berth import step_of
from bacap_ray.model.calls import Status
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Window
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import Settings
from bacap_ray.model.terminal import Terminal, berth_named
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.model.vessel import Vessel, held, is_alongside
from bacap_ray.planning.calm import CalmPlan, Charges, plan_calmly
from bacap_ray.planning.judge import judge

POLICY = "first-ready"
PLANNED_HOURS = 14 * 24  # a call that is further off has no window yet
_ROBUST_HOURS = 7 * 24  # further off, too little is known for a replay to say anything
_FROZEN_HOURS = 12
_CHAINS = 2
_ITERATIONS = {"sim": 1_500, "saa": 8_000, "det": 8_000}
_FAR_ITERATIONS = 2_000
_SEARCH_WEEKS = 160
FORECAST_WEEKS = 400
# The charges are in hours of the ship's own waiting. They fall with the hours until it berths,
# since near calls have their boxes stacked and their pilots booked.
_LEADS_H = (24, 60, 96, 168)
_PLACE_HOURS = (3, 3, 1, 0.3)
_START_HOURS = (0.5, 0.3, 0.1, 0.02)
_DIVERSION_HOURS = (5, 5, 2, 1)

Value = TypeVar("Value")


@dataclass(frozen=True)
class Planner:
    """Plans a desk's situation. The attributes say what has happened since the version before.

    Attributes:
        model: What the plan is for.
        news: By a call's id, the values that its export or the planner has changed.
        is_quiet: Whether nothing but time has passed. Then every window is frozen.
    """

    model: str
    news: Mapping[str, Collection[str]]
    is_quiet: bool

    def __call__(self, situation: Situation, view: Outlook) -> CalmPlan:
        earlier = self._earlier(situation, view)
        whole = anchored(view.instance(), earlier)
        charges = {v.name: self._charges(situation, v, earlier.get(v.name)) for v in whole.vessels}
        settings = Settings(
            model=self.model, policy=POLICY, chains=_CHAINS, iterations=_ITERATIONS[self.model]
        )
        near = [v for v in whole.vessels if v.arrival < _ROBUST_HOURS or _is_pinned(v)]
        if self.model == "det" or not near:
            return plan_calmly(whole, earlier, charges, replace(settings, model="det"))
        part = replace(whole, vessels=near)
        weeks = drawn_weeks(situation, part, _SEARCH_WEEKS)
        first = plan_calmly(part, _of(part, earlier), _of(part, charges), settings, weeks)
        if len(near) == len(whole.vessels):
            return first
        settings = replace(settings, model="det", iterations=_FAR_ITERATIONS)
        return _with_far_calls(whole, first, earlier, charges, settings)

    def _earlier(self, situation: Situation, view: Outlook) -> dict[str, Window]:
        """Return the latest windows. A call with none, or with a new place, takes its export's."""
        windows = earlier_windows(situation, view)
        for name, (vessel, stay_h, _) in view.profiles.items():
            tracked = situation.calls[name]
            has_new_place = not {"berth", "position_m"}.isdisjoint(self.news.get(tracked.id, ()))
            if tracked.status.is_coming and (name not in windows or has_new_place):
                start_h = max(vessel.arrival, situation.clock.hours(tracked.call.start))
                if own := _window_as_told(view.terminal, vessel, start_h, stay_h):
                    windows[name] = own
        return windows

    def _charges(self, situation: Situation, vessel: Vessel, old: Window | None) -> Charges:
        terminal, tracked = situation.quay.terminal, situation.calls[vessel.name]
        start_h = to_hours(terminal, old.start) if old else vessel.arrival
        lead_h = max(start_h, vessel.arrival) - situation.clock.hours(situation.clock.now)
        hourly = vessel.wait_cost + vessel.late_cost
        for_place, for_start, for_diversion = (
            hourly * float(np.interp(lead_h, _LEADS_H, hours))
            for hours in (_PLACE_HOURS, _START_HOURS, _DIVERSION_HOURS)
        )
        has_own_news = bool(self.news.get(tracked.id))
        for_end = 0 if has_own_news else for_start
        if is_alongside(vessel):
            return Charges(end=for_end, is_frozen=True)
        # Until the desk has a plan of its own, the terminal's windows are what was promised.
        is_first = not any(other.placement for other in situation.calls.values())
        has_window = old is not None and (is_first or tracked.placement is not None)
        if not (has_window and start_h >= vessel.arrival):
            return Charges(place=for_place, diversion=for_diversion)
        frozen_h = _FROZEN_HOURS if terminal.frozen_h is None else terminal.frozen_h
        is_frozen = not has_own_news and (self.is_quiet or lead_h < frozen_h)
        return Charges(
            place=for_place,
            start=for_start,
            end=for_end,
            diversion=for_diversion,
            is_frozen=is_frozen,
        )


def _of(instance: Instance, by_name: Mapping[str, Value]) -> dict[str, Value]:
    return {name: by_name[name] for name in instance.vessel_names if name in by_name}


def _is_pinned(vessel: Vessel) -> bool:
    return vessel.fixed_start is not None or vessel.latest_departure is not None


def _window_as_told(
    terminal: Terminal, vessel: Vessel, start_h: float, stay_h: float
) -> Window | None:
    """Return the terminal's own window for a call, if its export gives a place."""
    if vessel.preferred_berth is None:
        return None
    berth, position = berth_named(terminal, vessel.preferred_berth), vessel.preferred_position_m
    if berth.continuous and position is None:
        return None
    if position is not None:
        last = ((berth.length_m or 0) - (vessel.length_m or 0)) // step_of(berth)
        position = max(0, min(last, round(position / step_of(berth)))) * step_of(berth)
    start = periods_up(terminal, start_h)
    end = start + periods_up(terminal, stay_h)
    return Window(berth=berth.name, position_m=position, start=start, end=end)


def anchored(instance: Instance, windows: Mapping[str, Window]) -> Instance:
    """Return the instance with each vessel preferring its window's place, where its boxes are."""

    def at_its_window(vessel: Vessel) -> Vessel:
        window = windows.get(vessel.name)
        if window is None or window.berth not in instance.terminal.berth_names:
            return vessel
        return replace(
            vessel,
            preferred_berth=window.berth,
            preferred_position_m=window.position_m,
            position_cost_per_m=vessel.position_cost / BERTH_M,
        )

    return replace(instance, vessels=list(map(at_its_window, instance.vessels)))


def _with_far_calls(
    whole: Instance,
    near: CalmPlan,
    earlier: Mapping[str, Window],
    charges: Mapping[str, Charges],
    settings: Settings,
) -> CalmPlan:
    """Fit the calls that are far off round the plan for the near ones."""
    terminal = whole.terminal

    def pinned(vessel: Vessel) -> Vessel:
        if (stay := near.plan.get(vessel.name)) is None:
            return vessel
        times = to_hours(terminal, stay.start), to_hours(terminal, stay.end)
        return held(vessel, stay.berth, stay.position_m, *times)

    instance = replace(whole, vessels=list(map(pinned, whole.vessels)))
    charges = {**charges, **dict.fromkeys(near.plan, Charges(is_frozen=True))}
    plan = plan_calmly(instance, {**earlier, **near.plan}, charges, settings).plan
    # The near calls keep the very stays that they were replayed with, if the far ones allow it.
    as_replayed = judge(whole, {**plan, **near.plan})
    return CalmPlan(plan if as_replayed.faults else as_replayed.plan, near.search)


def drawn_weeks(situation: Situation, instance: Instance, count: int) -> Scenarios:
    """Draw what is still uncertain.

    A call meets the same luck in every version, which keeps the plan calm.
    """
    clock, drift = situation.clock, situation.drift
    delays, extras = [], []
    for name in instance.vessel_names:
        tracked = situation.calls[name]
        generator = np.random.default_rng(int(tracked.id))
        # Each level of chance comes up once, so that few weeks show the whole spread.
        of_delay, of_stay = ((generator.permutation(count) + 0.5) / count for _ in range(2))
        delay = np.zeros(count)
        if tracked.status is Status.EXPECTED:
            delay = drift.delay_h(tracked.call.time - clock.now, of_delay)
        whole_h = left_h = whole_call(name, tracked, instance.terminal, clock).stay_h
        if tracked.status is Status.ALONGSIDE:
            left_h = max(1.0, tracked.call.start + whole_h - clock.now)
        delays.append(delay)
        extras.append(uncertain_stay_h(whole_h, left_h) * drift.extra_share(of_stay))
    return Scenarios(arrival_delay_h=np.transpose(delays), extra_handling_h=np.transpose(extras))


def chances_in(situation: Situation, found: NextPlan) -> tuple[dict[str, float], Floats]:
    """Return the chances that a plan's replays show.

    By name, that is the chance that a call berths at its place without waiting. By shift, it is the
    chance that more crews are called in.
    """
    if found.instance is None:
        return {}, np.zeros(0)
    instance = anchored(found.instance, found.plan)
    load_kernels(kernels_for(instance.terminal, "replay"))
    data, weeks = instance_data(instance), drawn_weeks(situation, instance, FORECAST_WEEKS)
    played = replay(instance, data, to_plan_data(instance, data, found.plan), weeks, POLICY)
    shares = (played.by_vessel["as_planned"] / len(weeks)).round(3).tolist()
    return dict(zip(instance.vessel_names, shares, strict=False)), played.call_in_shares
