"""What it would cost to move ships in a desk's plan. Nothing is searched, so it is quick."""

from collections.abc import Mapping
from dataclasses import replace

from bacap_ray.checks.costs import planned_costs
from bacap_ray.desk.planning import FORECAST_WEEKS, POLICY, anchored, drawn_weeks
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.replay.outcome import replay
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.line_up.corrections import LOCKS
from bacap_ray.line_up.next_plan import earlier_windows
from bacap_ray.line_up.outlook import Situation, outlook
from bacap_ray.model.desk import Quote
from bacap_ray.model.errors import InputError
from bacap_ray.model.line_up import Placement
from bacap_ray.model.time_grid import periods_up
from bacap_ray.planning.judge import judge


class Pricer:
    """Prices moves in one version, always on the same scenarios, so that only the move shows.

    Attributes:
        kept: The quote for the version as it is.
    """

    def __init__(self, situation: Situation) -> None:
        # A locked ship can be moved too, which changes its lock.
        calls = {
            name: replace(
                tracked,
                corrections={f: c for f, c in tracked.corrections.items() if f not in LOCKS},
            )
            for name, tracked in situation.calls.items()
            if tracked.placement
        }
        self._zero = situation.clock.zero
        self._ids = {name: tracked.id for name, tracked in calls.items()}
        self._coming = {t.id: name for name, t in calls.items() if t.status.is_coming}
        self.kept = Quote({})
        if not self._coming:
            return
        # The version may have been made with the room that a hard situation gets.
        for is_roomy in (False, True):
            self._lay_out(situation._replace(calls=calls, is_roomy=is_roomy))
            self.kept = self.quote({})
            if not self.kept.faults:
                break

    def _lay_out(self, situation: Situation) -> None:
        view = outlook(situation)
        self._windows = earlier_windows(situation, view)
        self._instance = anchored(view.instance(), self._windows)
        self._data = instance_data(self._instance)
        self._weeks = drawn_weeks(situation, self._instance, FORECAST_WEEKS)
        load_kernels(kernels_for(view.terminal, "replay"))

    def quote(self, moves: Mapping[str, Placement]) -> Quote:
        """Return the faults or the cost of the plan with some calls, by id, in other windows."""
        if not moves.keys() <= self._coming.keys():
            raise InputError("only a ship that has a window and has not berthed can be moved")
        if not self._coming:
            return self.kept
        instance, windows, name = self._instance, dict(self._windows), None
        for key, moved in moves.items():
            name = self._coming[key]
            old, start = windows[name], periods_up(instance.terminal, moved.start - self._zero)
            windows[name] = replace(
                old,
                berth=moved.berth,
                position_m=moved.position_m,
                start=start,
                end=start + old.end - old.start,
            )
        plan, faults = judge(instance, windows, self._data, last_moved=name)
        if faults:
            return Quote({self._ids[name]: own for name, own in faults.items()})
        planned = planned_costs(instance, plan).planned
        plan_data = to_plan_data(instance, self._data, plan)
        played = replay(instance, self._data, plan_data, self._weeks, POLICY)
        shares = (played.by_vessel["as_planned"] / len(self._weeks)).tolist()
        ids = [self._ids[name] for name in instance.vessel_names]
        chances = {
            key: share for key, share in zip(ids, shares, strict=False) if key in self._coming
        }
        return Quote({}, planned, planned + played.by_week["recovery_cost"], chances)
