"""A plan's replay, summed up as an Evaluation."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pyarrow as pa

from bacap_ray.checks.costs import planned_costs, tail_mean, unavoidable_cost
from bacap_ray.engine.compiled.data import instance_data
from bacap_ray.engine.replay.outcome import Replayed, replay
from bacap_ray.engine.replay.statistics import half_width, keeps_growing
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.search.plans import to_plan_data
from bacap_ray.model.errors import InputError, first_few
from bacap_ray.model.instance import Instance
from bacap_ray.model.notebook import html_table
from bacap_ray.model.notes import Argument, note
from bacap_ray.model.plan import Window
from bacap_ray.model.scenarios import ORIGINS, Scenarios
from bacap_ray.model.settings import REPORTED_TAIL
from bacap_ray.planning.judge import judge
from bacap_ray.planning.weeks import Sample, are_unlike, count_seen


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """What a plan costs in a replay. Costs and hours are means a week.

    Attributes:
        expected_cost: The planned cost plus the recovery cost.
        expected_cost_low: The lower end of its 95% interval; None for a single week.
        expected_cost_high: The upper end of that interval.
        p95_cost: The cost of the 95th-percentile week.
        tail: The worst share of the weeks that `tail_cost` is about.
        tail_cost: The mean cost of those weeks.
        planned_cost: What the plan costs if nothing deviates.
        recovery_cost: What the deviations add.
        unavoidable_cost: The part that no plan can save: each call's late cost if it had its most
            cranes from the moment that it came.
        delay_h: The hours by which a week's calls leave after their planned ends, summed.
        wait_h: The hours that they wait for a berth, summed.
        berth_utilisation: The share of the berths' hours that is in use, from 0 to 1.
        crane_utilisation: The share of the cranes' hours that is in use.
        policy: How the replay handled delays.
        scenarios: How many weeks were replayed.
        seen_scenarios: How many of them the plan was made on.
        weeks_from: Where they came from: "ranges", "scenarios", "ranges and scenarios", "rates",
            "held out", "file" or "given".
        unlike_own_weeks: Whether the plan's own scenarios do not look like them.
        backlog_grows: Whether the terminal never catches up. The means then have no meaning.
        weeks: An Arrow table with each week's cost, delay and wait.
        vessels: An Arrow table with each vessel's punctuality.
    """

    expected_cost: float
    expected_cost_low: float | None
    expected_cost_high: float | None
    p95_cost: float
    tail: float | None = None
    tail_cost: float | None = None
    planned_cost: float
    recovery_cost: float
    unavoidable_cost: float = 0.0
    delay_h: float
    wait_h: float
    berth_utilisation: float
    crane_utilisation: float
    policy: str
    scenarios: int
    seen_scenarios: int
    weeks_from: str = "given"
    unlike_own_weeks: bool = False
    backlog_grows: bool
    weeks: pa.Table = field(repr=False)
    vessels: pa.Table = field(repr=False)

    @property
    def summary(self) -> dict[str, Any]:
        """All fields but the two tables."""
        return {part.name: getattr(self, part.name) for part in fields(self) if part.repr}

    def _repr_html_(self) -> str:
        rows = [(name, value) for name, value in self.summary.items() if isinstance(value, float)]
        title = f"Replay of {self.scenarios:,} weeks under {self.policy}"
        if self.backlog_grows:
            title += ". The backlog grows, so these means have no meaning."
        return html_table(title, ("Figure", "Value"), rows)


def replay_windows(
    instance: Instance,
    windows: Mapping[str, Window],
    sample: Sample,
    policy: str,
    made_on: Scenarios | None,
    tail: float = REPORTED_TAIL,
) -> Evaluation:
    """Replay a plan on a sample of weeks. `made_on` holds the weeks that it was planned on."""
    scenarios = sample.weeks
    seen = count_seen(scenarios, made_on)
    if sample.origin not in ("held out", "file", "given"):
        seen = max(seen, count_seen(scenarios, instance.scenarios))
    data = instance_data(instance)
    judged = judge(instance, windows, data)
    if broken := judged.broken:
        raise InputError(
            "\n  ".join(["the plan breaks a rule, so it cannot be replayed:", *first_few(broken)])
        )
    load_kernels(kernels_for(instance.terminal, "replay"))
    outcome = replay(instance, data, to_plan_data(instance, data, judged.plan), scenarios, policy)
    planned = planned_costs(instance, judged.plan).planned
    by_week = outcome.by_week
    cost, is_cyclic = planned + by_week["recovery_cost"], instance.terminal.cyclic
    mean = float(cost.mean())
    margin = half_width(cost, linked=is_cyclic)
    details = {name: by_week[name] for name in ("recovery_cost", "delay_h", "wait_h")}
    return Evaluation(
        expected_cost=mean,
        expected_cost_low=None if margin is None else max(planned, mean - margin),
        expected_cost_high=None if margin is None else mean + margin,
        p95_cost=float(np.quantile(cost, 0.95)),
        tail=float(tail),
        tail_cost=tail_mean(cost, tail),
        planned_cost=planned,
        recovery_cost=outcome.recovery_cost,
        unavoidable_cost=unavoidable_cost(instance, scenarios),
        delay_h=float(by_week["delay_h"].mean()),
        wait_h=float(by_week["wait_h"].mean()),
        berth_utilisation=outcome.berth_utilisation,
        crane_utilisation=outcome.crane_utilisation,
        policy=policy,
        scenarios=len(scenarios),
        seen_scenarios=seen,
        weeks_from=sample.origin,
        unlike_own_weeks=are_unlike(instance, made_on or instance.scenarios, sample),
        backlog_grows=is_cyclic and keeps_growing(by_week["wait_h"]),
        weeks=pa.table({"scenario": scenarios.labels, "cost": cost} | details),
        vessels=_by_vessel(instance, outcome),
    )


def _by_vessel(instance: Instance, outcome: Replayed) -> pa.Table:
    """Return a table of each vessel's punctuality. Unscheduled calls share a last row."""
    names = list(instance.vessel_names)
    if outcome.by_vessel["calls"][-1]:
        names.append("(unscheduled calls)")
    records = outcome.by_vessel[: len(names)]
    calls = records["calls"].astype(np.int64)
    means = {
        "on_time_share": "on_time",
        "mean_wait_h": "wait_h",
        "mean_delay_h": "delay_h",
        "mean_recovery_cost": "recovery_cost",
    }
    columns = {
        name: pa.array(records[total] / np.maximum(1, calls), mask=calls == 0)
        for name, total in means.items()
    }
    return pa.table({"vessel": names, "calls": calls} | columns)


def note_doubtful_weeks(evaluation: Evaluation, argument: str) -> None:
    """Say if the weeks are no fair test of the plan, and that `argument` can give others."""
    if evaluation.seen_scenarios:
        note(
            "weeks-not-unseen",
            "These weeks are not unseen: {seen:,} of {count:,} are the ones that the plan was made "
            "on, or resampled from its history. That flatters the plan; give a file of other weeks "
            "as {weeks}.",
            seen=evaluation.seen_scenarios,
            count=evaluation.scenarios,
            weeks=Argument(argument),
        )
    if evaluation.unlike_own_weeks:
        note(
            "replayed-on-unlike-weeks",
            "These weeks were {origin}, and the plan's own scenarios do not look like them. The "
            "cost may be far from that of weeks like its own; give a file of those as {weeks}.",
            origin=ORIGINS[evaluation.weeks_from],
            weeks=Argument(argument),
        )


def note_backlog(evaluation: Evaluation, plan: str) -> None:
    """Say if the terminal never catches up. `plan` is how the sentence names the plan."""
    if evaluation.backlog_grows:
        note(
            "backlog-grows",
            "Under {plan} the backlog grows from week to week: the terminal does not catch up. "
            "The means grow with the number of weeks, and have no meaning.",
            plan=plan,
        )


def evaluation_tables(evaluation: Evaluation) -> dict[str, pa.Table]:
    """Return the tables that an evaluation adds to a run, by the names of their files."""
    details = {"evaluation_weeks": evaluation.weeks, "evaluation_vessels": evaluation.vessels}
    return details | {"evaluation": pa.Table.from_pylist([evaluation.summary])}
