"""`check`: a run's rules and figures, recomputed by code that shares nothing with the search."""

from dataclasses import dataclass

from bacap_ray.api.sources import opened, opened_run, windows_from
from bacap_ray.checks.costs import planned_costs
from bacap_ray.checks.rules import broken_rules
from bacap_ray.model.instance import Instance
from bacap_ray.runs.folder import PlanSource, Run
from bacap_ray.runs.migrations import note_doubtful_bound
from bacap_ray.runs.verifying import verify
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What a check has found. The costs are a week's, and None unless the plan keeps every rule.

    Attributes:
        broken: A sentence for each fault.
        planned_cost: What the plan costs if nothing deviates.
        objective: The model's cost; None for a plan that is checked apart from its run.
    """

    broken: list[str]
    planned_cost: float | None = None
    objective: float | None = None

    @property
    def ok(self) -> bool:
        """Whether nothing is wrong."""
        return not self.broken


def check(
    run: Run | Instance | PathLike,
    *,
    plan: PlanSource | None = None,
    dialect: Dialect | None = None,
) -> Verdict:
    """Verify a plan's rules and figures, with code that shares nothing with the search.

    Args:
        run: A Result or a run folder. With `plan`, it may also be an Instance or its folder.
        plan: Another plan to check: a Result, a run folder, a table of windows, or Windows by
            vessel name.
        dialect: Settles what the files leave ambiguous.
    """
    if plan is not None:
        subject = opened(run, dialect)
        instance = subject.instance if isinstance(subject, Run) else subject
        return _check_windows(instance, plan, dialect)
    run = opened_run(run)
    note_doubtful_bound(run.summary, run.instance.terminal)
    broken, costs = verify(run)
    if costs is None:
        return Verdict(broken=broken)
    return Verdict(broken=broken, planned_cost=costs.planned, objective=costs.total)


def _check_windows(instance: Instance, source: PlanSource, dialect: Dialect | None) -> Verdict:
    """Check windows that are not a run's own, after finding cranes for them."""
    # Only finding cranes takes the search. What it finds is then checked like any other plan.
    from bacap_ray.planning.judge import judge

    judged = judge(instance, windows_from(source, instance, dialect))
    if broken := judged.broken or broken_rules(instance, judged.plan):
        return Verdict(broken=broken)
    return Verdict(broken=[], planned_cost=planned_costs(instance, judged.plan).planned)
