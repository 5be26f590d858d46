"""The scenarios that a function is given: a number to draw, a file, the object, or a function."""

import os
from numbers import Integral

from bacap_ray.instances.folder import read_scenarios
from bacap_ray.model.errors import FieldError
from bacap_ray.model.instance import Instance
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.planning.weeks import Sample, Source, WeeksFunction, planning_weeks
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect

ScenarioSource = int | PathLike | Scenarios | WeeksFunction


def weeks_source(source: ScenarioSource, instance: Instance, dialect: Dialect | None) -> Source:
    """Return what `planning` makes weeks from. A file is read here."""
    if isinstance(source, Scenarios):
        return Sample(source, "given")
    if isinstance(source, Integral) and not isinstance(source, bool):
        return int(source)
    if isinstance(source, str | os.PathLike):
        return Sample(read_scenarios(source, instance, dialect=dialect), "file")
    if callable(source):
        return source
    raise FieldError(
        "scenarios", f"must be a count, a file, Scenarios or a function, not {source!r}"
    )


def planning_scenarios(
    source: ScenarioSource | None, instance: Instance, seed: int, dialect: Dialect | None
) -> Scenarios:
    """Return the weeks that a solve plans on."""
    weeks = None if source is None else weeks_source(source, instance, dialect)
    return planning_weeks(weeks, instance, seed)
