"""A study's trials in their order, each with its weeks. A trial is made only when it is needed."""

import hashlib
import itertools
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from bacap_ray.engine.compiled.random import Stream, new_generator
from bacap_ray.model.scenarios import Scenarios
from bacap_ray.model.settings import SCENARIOS, UNSEEN_WEEKS, Settings
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.weeks import (
    Sample,
    from_function,
    held_out_or_drawn,
    planning_weeks,
    sample_of,
)
from bacap_ray.studies.bounds import BATCH_SIZES, BATCHES
from bacap_ray.studies.design import SETTINGS, Case, Design, Point, has_bound, within
from bacap_ray.studies.trials import Trial
from bacap_ray.studies.variants import Variant
from bacap_ray.studies.weeks import DELAYS, weeks_of_variant, with_delays
from bacap_ray.support.process import source_digest

# The unseen weeks are those that `evaluate` draws by default, whatever a trial's own seed.
_UNSEEN_SEED = Settings.seed


class Cell(NamedTuple):
    """Where a trial lies in the study."""

    case: Case
    point: Point
    variant: Variant
    seed: int

    @property
    def is_unchanged(self) -> bool:
        """Whether its variant changes nothing, so that the trial of the base stands for it."""
        base = self.case.variants[0]
        return self.variant is not base and self.variant.instance == base.instance


class Grid:
    """The trials of a design. Those of one setting stand together, the base's seeds first."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.cells = [
            Cell(case, *rest)
            for case in design.cases
            for rest in itertools.product(design.points, case.variants, design.seeds)
        ]
        self.unseen = lru_cache(8)(self._unseen)

    def number_of_base(self, number: int) -> int:
        """Return the number of the trial that differs from this one only in being the base."""
        cell = self.cells[number]
        place = [own.name for own in cell.case.variants].index(cell.variant.name)
        return number - place * len(self.design.seeds)

    def trial(self, number: int) -> Trial:
        case, point, variant, seed = cell = self.cells[number]
        settings = replace(point.settings, seed=seed)
        weeks = None if point.source is None else self._planning(cell)
        plan = case.plans[point.plan]
        given = plan and {
            name: plan[name] for name in variant.instance.vessel_names if name in plan
        }
        batches = []
        if weeks and has_bound(self.design, settings):
            batches = list(self._batches(cell, len(weeks)))
        inputs = Inputs(variant.instance, settings, weeks, given)
        unseen = self.unseen(case, variant.name, point.delays)
        return Trial(number, inputs, unseen, self.design.tail, batches)

    def _unseen(self, case: Case, name: str, delays: Any) -> Sample | None:
        if case.unseen == 0:
            return None
        seed, stream = _UNSEEN_SEED, Stream.UNSEEN_WEEKS
        if callable(delays):
            count = case.unseen if isinstance(case.unseen, int) else UNSEEN_WEEKS
            sample = sample_of(from_function(delays, count, seed, stream), case.base, seed, stream)
        else:
            sample = held_out_or_drawn(case.base, case.base.scenarios, case.unseen, seed)[1]
        variant = next(own for own in case.variants if own.name == name)
        origin = "given" if delays in DELAYS[1:] else sample.origin  # they no longer keep to ranges
        return Sample(_varied(case, variant, delays, sample.weeks, seed, stream), origin)

    def _planning(self, cell: Cell) -> Scenarios:
        case, point, variant, seed = cell
        source, base = case.sources[point.source or 0], case.base
        if "delays" in self.design.given and source is None:
            source = SCENARIOS  # the instance's own weeks have delays of their own kind
        if callable(point.delays) and isinstance(source, int):
            source = from_function(point.delays, source, seed, Stream.PLANNING_WEEKS)
        unseen = self.unseen(case, variant.name, point.delays)
        if unseen and unseen.origin == "held out":
            earlier = held_out_or_drawn(base, base.scenarios, case.unseen, _UNSEEN_SEED)[0]
            base = replace(base, scenarios=earlier)
        weeks = planning_weeks(source, base, seed)
        return _varied(case, variant, point.delays, weeks, seed, Stream.PLANNING_WEEKS)

    def _batches(self, cell: Cell, count: int) -> Iterator[Scenarios]:
        """Yield independent batches from the source of a trial's scenarios."""
        case, point, variant, seed = cell
        source, base, stream = case.sources[point.source or 0], case.base, Stream.BOUND_WEEKS
        size = max(BATCH_SIZES[0], min(count, BATCH_SIZES[1]))
        function = point.delays if callable(point.delays) else source
        for own_seed in new_generator(seed, stream).integers(2**62, size=BATCHES).tolist():
            if callable(function):
                weeks = from_function(function, size, own_seed, stream).weeks
            elif isinstance(source, Sample):
                weeks = source.weeks.take(
                    new_generator(own_seed, stream).integers(count, size=size)
                )
            else:
                weeks = sample_of(size, base, own_seed, stream).weeks
            yield _varied(case, variant, point.delays, weeks, own_seed, stream)

    def keys(self, number: int) -> dict[str, Any]:
        """Return the columns that say which trial a row is about."""
        case, point, variant, seed = self.cells[number]
        given, settings = self.design.given, point.settings
        keys: dict[str, Any] = {"instance": case.name, "variant": variant.name}
        keys |= {"model": settings.model, "scenarios": None, "seed": seed}
        keys |= {name: getattr(settings, name) for name in SETTINGS}
        keys["delays"] = None
        if "delays" in given:
            keys["delays"] = _label(point.delays, given["delays"].index(point.delays))
        if "from_plan" in given:
            keys["from_plan"] = _label(given["from_plan"][point.plan], point.plan)
        if not all(isinstance(own, int) for own in given.get("scenarios", [])):
            keys["scenarios_from"] = None
            if point.source is not None:
                keys["scenarios_from"] = _label(given["scenarios"][point.source], point.source)
        return keys

    def recipe(self) -> dict[str, Any]:
        """Return digests of all that decides the study, which a resume must match.

        This makes the weeks of each variant once, and so finds any fault in them before a trial.
        """
        design, digest = self.design, hashlib.sha256()
        digest.update(repr((design.seeds, design.hindsight, design.bounds)).encode())
        seen = set()
        for number in range(0, len(self.cells), len(design.seeds)):
            case, point, variant, _ = cell = self.cells[number]
            digest.update(repr(self.keys(number)).encode())
            kind = case.name, variant.name, point.source, point.delays, point.plan
            if kind in seen:
                continue
            seen.add(kind)
            with within(f"variant {variant.name!r} of {case.name}"):
                unseen = self.unseen(case, variant.name, point.delays)
                planning = None if point.source is None else self._planning(cell)
            for weeks in (planning, unseen and unseen.weeks):
                inputs = Inputs(variant.instance, point.settings, weeks, case.plans[point.plan])
                digest.update(inputs.recipe["input"].encode())
        return {"input": digest.hexdigest(), "release": source_digest()}


def _varied(
    case: Case, variant: Variant, delays: Any, weeks: Scenarios, seed: int, stream: Stream
) -> Scenarios:
    weeks = weeks_of_variant(case.base, variant, weeks, seed, stream)
    if delays in DELAYS:
        return with_delays(delays, variant.instance, weeks, seed, stream)
    return weeks


def _label(value: Any, number: int = 0) -> str:
    """Return what a table calls a file, a function or an object that a study was given."""
    if isinstance(value, str | int | os.PathLike):
        return str(value)
    return f"{getattr(value, '__name__', type(value).__name__)} {number + 1}"
