"""What a solve returns."""

from dataclasses import dataclass, fields
from typing import Any

from bacap_ray.model.costs import Costs
from bacap_ray.model.errors import BacapError
from bacap_ray.model.summary import costs_in
from bacap_ray.runs.folder import REPORT, Run, load_run, run_files
from bacap_ray.runs.store import claim
from bacap_ray.support.storage import PathLike


@dataclass(frozen=True, kw_only=True)
class Gaps:
    """What an exact solver has shown. Its costs include any charge for moved windows.

    Attributes:
        proven_gap: (objective - lower bound) / objective, as a fraction.
        gap: The paper's gap, (heuristic - exact) / exact. It proves nothing after a time limit. It
            is None if the search had no plan, or if only the solver's plan costs nothing.
        lower_bound: No plan costs less than this.
        heuristic_objective: The cost of the search's own plan, if it had one.
        exact_objective: The cost of the best plan found.
        exact_solver: "gurobi" or "highs".
        exact_status: "optimal", "time_limit" or "interrupted".
    """

    proven_gap: float
    gap: float | None
    lower_bound: float
    heuristic_objective: float | None
    exact_objective: float
    exact_solver: str
    exact_status: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Run):
    """A plan and how it came about. In a notebook it shows as its berth chart.

    Attributes:
        instance: What was planned.
        plan: Each vessel's Stay, by name.
        summary: The row of `summary.parquet`. `costs` and `gaps` give parts of it with types.
        scenarios: The weeks that the plan was made on; None for `det`.
        tables: The run's other results as Arrow tables, named as their files are.
    """

    @property
    def objective(self) -> float:
        """The plan's cost for a week, as its model counts it."""
        return float(self.summary["objective"])

    @property
    def costs(self) -> Costs:
        """The objective, split into its terms."""
        return costs_in(self.summary)

    @property
    def gaps(self) -> Gaps | None:
        """What the exact solver has shown, or None if it gave no bound."""
        facts: dict[str, Any] = {part.name: self.summary.get(part.name) for part in fields(Gaps)}
        return None if facts["lower_bound"] is None else Gaps(**facts)

    def write(self, out: PathLike, *, overwrite: bool = False) -> None:
        """Write a run folder.

        Args:
            out: A path, or a URI such as s3://bucket/run.
            overwrite: Replace an earlier run there. Nothing else is ever replaced.
        """
        with claim(out, {}, overwrite) as store:
            store.publish(files_of(self))

    def __repr__(self) -> str:
        name, model = self.instance.terminal.name, self.summary["model"]
        return f"Result({name!r}, model={model!r}, objective={self.objective:.2f})"

    def _repr_svg_(self) -> str:
        from bacap_ray.report.berth_chart import berth_chart

        return berth_chart(self)


class ExactError(BacapError):
    """The exact solver could not be used. `result` holds the search's own plan.

    `result` is None if the solver is missing altogether, since that is found before the search.
    """

    def __init__(self, problem: str, result: Result | Any) -> None:
        super().__init__(problem, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class Interrupted(KeyboardInterrupt):
    """Ctrl-C came during the baseline search or the exact solve. `result` is the best so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def read_run(run: PathLike) -> Result:
    """Read a run folder.

    Args:
        run: A path, or a URI such as s3://bucket/run.
    """
    return Result(**vars(load_run(run)))


def files_of(run: Run) -> dict[str, bytes]:
    """Return the content of each of a run's files, with the report, by its name in the folder."""
    from bacap_ray.report.page import report_page

    return run_files(run) | {REPORT: report_page(run).encode()}
