"""The scenarios that a function is given: a number to draw, a file, or the object."""

import os
from numbers import Integral

from bacap_ray.engine.compiled.random import Stream
from bacap_ray.engine.uncertainty.draw import draw_scenarios, with_events
from bacap_ray.instances.folder import read_scenarios
from bacap_ray.model.instance import Instance, check_scenarios
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import SCENARIOS
from bacap_ray.support.errors import FieldError
from bacap_ray.support.storage import PathLike
from bacap_ray.tables.dialect import Dialect

ScenarioSource = int | PathLike | Scenarios


def scenarios_from(
    source: ScenarioSource, instance: Instance, seed: int, stream: Stream, dialect: Dialect | None
) -> Scenarios:
    """Draw so many scenarios, or read a file of them, and add the events that they lack."""
    if isinstance(source, Scenarios):
        check_scenarios(instance, source)
    elif isinstance(source, Integral) and not isinstance(source, bool):
        source = draw_scenarios(instance, int(source), seed, stream)
    elif isinstance(source, str | os.PathLike):
        source = read_scenarios(source, instance, dialect=dialect)
        check_scenarios(instance, source)
    else:
        raise FieldError("scenarios", f"must be a count, a file or Scenarios, not {source!r}")
    return with_events(instance, source, seed, stream)


def planning_scenarios(
    source: ScenarioSource | None, instance: Instance, seed: int, dialect: Dialect | None
) -> Scenarios:
    source = (instance.scenarios or SCENARIOS) if source is None else source
    return scenarios_from(source, instance, seed, Stream.PLANNING_WEEKS, dialect)
