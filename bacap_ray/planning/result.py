"""What a solve returns."""

from dataclasses import dataclass

from bacap_ray.domain.errors import BacapError
from bacap_ray.files.run_folder import REPORT, Run, load_run, run_files
from bacap_ray.files.run_store import claim
from bacap_ray.files.storage import PathLike


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Run):
    """A plan and how it came about.

    `plan` maps each vessel's name to its Stay. `summary` is the row of `summary.parquet`, and
    `tables` holds the run's other results as Arrow tables, named as their files are.
    """

    @property
    def objective(self) -> float:
        return float(self.summary["objective"])

    def write(self, out: PathLike, *, overwrite: bool = False) -> None:
        """Write a run folder, to a path or a URI. Only an earlier run is ever replaced."""
        with claim(out, {}, overwrite) as store:
            store.publish(files_of(self))

    def __repr__(self) -> str:
        name, model = self.instance.terminal.name, self.summary["model"]
        return f"Result({name!r}, model={model!r}, objective={self.objective:.2f})"

    def _repr_svg_(self) -> str:
        from bacap_ray.report.berth_chart import berth_chart

        return berth_chart(self)


class ExactError(BacapError):
    """The exact solver could not be used. `result` holds the search's own plan."""

    def __init__(self, problem: str, result: Result) -> None:
        super().__init__(problem, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class Interrupted(KeyboardInterrupt):
    """Ctrl-C came during the baseline search. `result` holds the best plan so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def read_run(run: PathLike) -> Result:
    """Read a run folder, from a path or a URI."""
    return Result(**vars(load_run(run)))


def files_of(run: Run) -> dict[str, bytes]:
    from bacap_ray.report.page import report_page

    return run_files(run) | {REPORT: report_page(run).encode()}
