"""Opening the folders and files that the API's functions take in place of objects."""

import math
from collections.abc import Mapping
from pathlib import Path

from bacap_ray.instances.folder import read_instance
from bacap_ray.instances.given_windows import read_windows
from bacap_ray.model.clock import WEEK_HOURS
from bacap_ray.model.dates import hours_at
from bacap_ray.model.errors import InputError
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Window
from bacap_ray.model.terminal import Terminal
from bacap_ray.model.time_grid import periods_up, to_hours
from bacap_ray.runs.folder import PlanSource, Run, is_run, load_run
from bacap_ray.support.storage import Folder, PathLike
from bacap_ray.tables.dialect import Dialect

# The board passes these on without looking into them.
__all__ = ["Dialect", "PathLike"]


def opened(subject: Run | Instance | PathLike, dialect: Dialect | None) -> Run | Instance:
    """Return a run or an instance, read from its folder if need be."""
    if isinstance(subject, Run | Instance):
        return subject
    return load_run(subject) if is_run(Folder(subject)) else read_instance(subject, dialect=dialect)


def opened_run(subject: Run | Instance | PathLike) -> Run:
    """Return a run, read from its folder if need be. For anything else, say what is missing."""
    if isinstance(subject, Run):
        return subject
    if isinstance(subject, Instance) or (Path(subject) / "terminal.toml").exists():
        raise InputError("an instance has no plan of its own; name one as `plan`, or give a run")
    if Path(subject).is_file():
        raise InputError(
            f"{subject}: is a file. For a table of windows, give the instance, and the table as "
            "`plan`."
        )
    return load_run(subject)


def as_instance(instance: Instance | PathLike, dialect: Dialect | None) -> Instance:
    """Return an instance, read from its folder if need be."""
    if isinstance(instance, Instance):
        return instance
    instance = read_instance(instance, dialect=dialect)
    terminal = instance.terminal
    if terminal.cyclic and not math.isclose(terminal.hours, WEEK_HOURS, rel_tol=1e-3):
        note(
            "cycle-not-a-week",
            "terminal.toml: {periods} periods of {period_hours:g} h repeat "
            "every {hours:g} h, not every week of {week_hours:g} h.",
            periods=terminal.periods,
            period_hours=terminal.period_hours,
            hours=terminal.hours,
            week_hours=WEEK_HOURS,
        )
    return instance


def opened_plan(source: PlanSource) -> PlanSource:
    """Read a plan that is given as a run's folder, and return any other source as it is.

    A table of windows is left unread, since reading it takes an instance.
    """
    if isinstance(source, Run | Mapping):
        return source
    path = Folder(source).path
    return source if path and not path.is_dir() else load_run(source)


def windows_from(
    source: PlanSource, instance: Instance, dialect: Dialect | None, *, others: bool = False
) -> Mapping[str, Window]:
    """Return a plan's windows on the instance's grid of periods.

    With `others`, the plan may be of an earlier day. Vessels that the instance does not have are
    then left out instead of refused, and so is whatever lies before hour 0.
    """
    source = opened_plan(source)
    if isinstance(source, Run):
        windows = _on_this_grid(source, instance.terminal)
    elif isinstance(source, Mapping):
        windows = source
    else:
        windows = read_windows(Path(source), instance, dialect or Dialect(), others=others)
    if not others:
        return windows
    return {
        name: window if window.start >= 0 else _from_hour_0(window)
        for name, window in windows.items()
        if name in instance.vessel_names and window.end > 0
    }


def _from_hour_0(window: Window) -> Window:
    return Window(berth=window.berth, position_m=window.position_m, start=0, end=window.end)


def _on_this_grid(run: Run, terminal: Terminal) -> Mapping[str, Window]:
    """Return a run's windows in the periods of a terminal whose grid may differ from its own."""
    own = run.instance.terminal
    offset = hours_at(terminal, own.starts) if own.starts and terminal.starts else 0

    def period(old: int) -> int:
        return periods_up(terminal, offset + to_hours(own, old))

    if own.period_hours == terminal.period_hours and not offset:
        return run.plan
    stays = run.plan.items()
    return {
        name: Window(
            berth=s.berth, position_m=s.position_m, start=period(s.start), end=period(s.end)
        )
        for name, s in stays
    }
