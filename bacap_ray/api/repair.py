"""`mend` and `optimise`: searches that start from a planner's own windows, and keep the locks."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace

from bacap_ray.api.assembly import result_of
from bacap_ray.api.result import Result, files_of
from bacap_ray.api.sources import opened, opened_run, windows_from
from bacap_ray.model.errors import FieldError, check_choice, check_member
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Plan
from bacap_ray.model.progress import Progress, quietly
from bacap_ray.model.settings import SKETCH_MODELS, Settings
from bacap_ray.model.sketch import Sketch
from bacap_ray.planning import repair
from bacap_ray.planning.inputs import Inputs
from bacap_ray.runs.folder import PlanSource, Run, instance_with_weeks
from bacap_ray.runs.store import claim
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect


def mend(
    run: Run | Instance | PathLike,
    *,
    plan: PlanSource | None = None,
    locked: Sequence[str] = (),
    seed: int = Settings.seed,
    time_limit: float | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    dialect: Dialect | None = None,
) -> Result:
    """Make windows keep every rule, with few moves at a sensible cost.

    Args:
        run: A Result or a run folder. With `plan`, it may also be an Instance or its folder.
        plan: The windows to mend, in place of the run's own: a Result, a run folder, a table of
            windows, or Windows by vessel name.
        locked: The names of vessels that must keep their windows.
        seed: The seed of all random numbers.
        time_limit: The seconds that the search takes; by default 1.
        out: A folder or URI for the new run, whose objective is its planned cost.
        overwrite: Whether to replace an earlier run at `out`.
        dialect: Settles what the files leave ambiguous.
    """
    settings = Settings(model="det", seed=seed, time_limit=time_limit)
    return _repaired(repair.mend, *_sketch(run, plan, locked, settings, dialect), out, overwrite)


def optimise(
    run: Run | Instance | PathLike,
    *,
    plan: PlanSource | None = None,
    locked: Sequence[str] = (),
    model: str = "sim",
    seed: int = Settings.seed,
    time_limit: float | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    dialect: Dialect | None = None,
) -> Result:
    """Improve the windows of all vessels that are not locked.

    Args:
        run: A Result or a run folder. With `plan`, it may also be an Instance or its folder.
        plan: The windows to start from, in place of the run's own: a Result, a run folder, a table
            of windows, or Windows by vessel name.
        locked: The names of vessels that must keep their windows.
        model: What the plan is for: "sim" the replay, "saa" the mean week, or "det" no delays.
        seed: The seed of all random numbers.
        time_limit: The seconds that the search takes; by default 2.
        out: A folder or URI for the new run, whose objective is its planned cost.
        overwrite: Whether to replace an earlier run at `out`.
        dialect: Settles what the files leave ambiguous.
    """
    check_choice("model", model, SKETCH_MODELS)
    settings = Settings(model=model, seed=seed, time_limit=time_limit)
    sketch, settings = _sketch(run, plan, locked, settings, dialect)
    return _repaired(repair.optimise_rest, sketch, settings, out, overwrite)


def _sketch(
    run: Run | Instance | PathLike,
    plan: PlanSource | None,
    locked: Sequence[str],
    settings: Settings,
    dialect: Dialect | None,
) -> tuple[Sketch, Settings]:
    """Return the sketch that the arguments describe, and the settings with the run's policy."""
    subject = opened_run(run) if plan is None else opened(run, dialect)
    if isinstance(subject, Run):
        settings = replace(settings, policy=subject.summary["policy"])
        plan = subject.plan if plan is None else plan
        subject = instance_with_weeks(subject)
    assert plan is not None
    windows = windows_from(plan, subject, dialect, others=True)
    if isinstance(locked, str):
        raise FieldError("locked", f"must be a list of names, not {locked!r}")
    for name in locked:
        check_member("locked", "window for", name, list(windows))
    return Sketch(subject, windows, frozenset(locked)), settings


def _repaired(
    search: Callable[[Sketch, Settings, Progress], Plan],
    sketch: Sketch,
    settings: Settings,
    out: PathLike | None,
    overwrite: bool,
) -> Result:
    """Run a search from a sketch, and return its Result, which is also written to `out`."""
    with nullcontext() if out is None else claim(out, {}, overwrite) as store:
        plan = search(sketch, settings, quietly)
        result = result_of(Inputs(sketch.instance, settings, None, sketch.windows), plan)
        if store:
            store.publish(files_of(result))
    return result
