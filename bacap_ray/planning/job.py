"""A solve's input, gathered and checked before any worker starts."""

import hashlib
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from bacap_ray.compiled.grid import Grid, build_grid
from bacap_ray.compiled.kernel import source_digest
from bacap_ray.compiled.random import Stream
from bacap_ray.domain.clock import WEEK_HOURS
from bacap_ray.domain.errors import FieldError
from bacap_ray.domain.instance import Instance
from bacap_ray.domain.notices import log
from bacap_ray.domain.plan import Window
from bacap_ray.domain.scenarios import Scenarios, check_width, has_events
from bacap_ray.domain.settings import SCENARIOS, Settings
from bacap_ray.files.dialect import Dialect
from bacap_ray.files.instance_folder import read_instance, read_scenarios
from bacap_ray.files.storage import PathLike
from bacap_ray.search.timetables import to_stays
from bacap_ray.uncertainty.draw import draw_scenarios, has_rates, with_events

ScenarioSource = int | PathLike | Scenarios


@dataclass(frozen=True)
class Job:
    instance: Instance
    settings: Settings
    scenarios: Scenarios | None  # None for `det`
    given: Mapping[str, Window] | None = None  # today's plan

    @cached_property
    def grid(self) -> Grid:
        grid = build_grid(self.instance)
        if self.given is not None:
            stays = to_stays(self.instance, self.given)
            vessels = grid.vessels
            vessels["former_berth"], vessels["former_start"] = stays["berth"], stays["start"]
            has_window = [name in self.given for name in self.instance.vessel_names]
            vessels["change_cost"][has_window] = self.settings.change_cost
        return grid

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """All that decides the plan, as JSON holds it."""
        settings = {
            name: value.item() if hasattr(value, "item") else value
            for name, value in asdict(self.settings).items()
        }
        return {"input": self._input_digest(), "release": source_digest(), **settings}

    def _input_digest(self) -> str:
        given = self.given and sorted(self.given.items())
        digest = hashlib.sha256()
        digest.update(repr((self.instance.terminal, self.instance.vessels, given)).encode())
        for part in vars(self.scenarios).values() if self.scenarios else ():
            if isinstance(part, np.ndarray):
                # The bytes of an array of names are addresses, which differ from run to run.
                part = part.tolist() if part.dtype.hasobject else part.tobytes()
            digest.update(part if isinstance(part, bytes) else repr(part).encode())
        return digest.hexdigest()


def as_instance(instance: Instance | PathLike, dialect: Dialect | None) -> Instance:
    if isinstance(instance, Instance):
        return instance
    instance = read_instance(instance, dialect=dialect)
    terminal = instance.terminal
    if terminal.cyclic and not math.isclose(terminal.hours, WEEK_HOURS, rel_tol=1e-3):
        log.warning(
            f"terminal.toml: {terminal.periods} periods of {terminal.period_hours:g} h repeat "
            f"every {terminal.hours:g} h, not every week of {WEEK_HOURS:g} h."
        )
    return instance


def scenarios_from(
    source: ScenarioSource, instance: Instance, seed: int, stream: Stream, dialect: Dialect | None
) -> Scenarios:
    """Draw so many scenarios, or read a file of them, and add the events that they lack."""
    if isinstance(source, Scenarios):
        check_width(source, len(instance.vessels))
    elif isinstance(source, Integral) and not isinstance(source, bool):
        source = draw_scenarios(instance, int(source), seed, stream)
    elif isinstance(source, str | os.PathLike):
        source = read_scenarios(source, instance, dialect=dialect)
    else:
        raise FieldError("scenarios", f"must be a count, a file or Scenarios, not {source!r}")
    return with_events(instance, source, seed, stream)


def planning_scenarios(
    source: ScenarioSource | None, instance: Instance, seed: int, dialect: Dialect | None
) -> Scenarios:
    source = (instance.scenarios or SCENARIOS) if source is None else source
    return scenarios_from(source, instance, seed, Stream.PLANNING_WEEKS, dialect)


def warn_of_ignored_events(job: Job) -> None:
    model, known = job.settings.model, job.scenarios or job.instance.scenarios
    if model != "sim" and (has_rates(job.instance) or (known and has_events(known))):
        log.warning(
            f"The objective of {model} ignores crane failures and unscheduled calls. "
            "The model sim plans for them, and `bacap evaluate` counts them."
        )
