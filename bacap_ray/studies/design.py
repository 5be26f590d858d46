"""What a study is to try: its instances with their variants, and the grid of settings."""

import itertools
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

from bacap_ray.engine.uncertainty.draw import has_ranges, has_rates
from bacap_ray.engine.uncertainty.generator import generate
from bacap_ray.instances.folder import read_instance
from bacap_ray.model import limits
from bacap_ray.model.errors import (
    FieldError,
    InputError,
    check_choice,
    check_member,
    check_name,
    check_unique,
    check_whole,
)
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Window
from bacap_ray.model.scenarios import Scenarios, check_size
from bacap_ray.model.settings import MODELS, REPORTED_TAIL, Settings
from bacap_ray.planning.weeks import Sample, Source
from bacap_ray.studies.variants import BASE, Variant, as_list, variant_of
from bacap_ray.studies.weeks import DELAYS
from bacap_ray.tables.dialect import Dialect

SETTINGS = [field.name for field in fields(Settings) if field.name != "seed"]
_AXES = (*SETTINGS, "scenarios", "delays", "from_plan")
_PLURALS = {"instance": "instances", "models": "model", "seed": "seeds", "policies": "policy"}
_KEYS = (*_AXES, *_PLURALS, "instances", "seeds", "variants", "unseen", "hindsight", "bounds")
_GENERATED = re.compile(r"(S\d):(\d{1,18})")


class Readers(NamedTuple):
    """The functions that turn what a user gives as weeks, or as a plan, into data."""

    weeks: Callable[[Any, Instance], Source]
    plan: Callable[[Any, Instance], Mapping[str, Window]]


@dataclass(frozen=True, eq=False)
class Case:
    """One of a study's instances, with all that has been read for it.

    Attributes:
        name: What the tables call it.
        base: The instance as it stands.
        variants: That instance first, and then its variants.
        sources: The weeks to plan on, for each value of `scenarios`.
        unseen: The weeks to replay, with None for the default and 0 for no replay.
        plans: The windows for each value of `from_plan`.
    """

    name: str
    base: Instance
    variants: Sequence[Variant]
    sources: Sequence[Source | None]
    unseen: Source | None
    plans: Sequence[Mapping[str, Window] | None]


class Point(NamedTuple):
    """One point of the grid, which is tried with each seed on each variant of each instance.

    Attributes:
        settings: Those of its solves, but for the seed.
        source: The number of its value of `scenarios`, or None if its model uses none.
        delays: One of DELAYS, or a function that makes the weeks.
        plan: The number of its value of `from_plan`.
    """

    settings: Settings
    source: int | None
    delays: Any
    plan: int


@dataclass(frozen=True, eq=False)
class Design:
    """A study, checked and ready to run.

    Attributes:
        cases: Its instances.
        points: Its grid.
        seeds: The seeds of each point's solves.
        given: The values of each setting that the study names.
        hindsight: Whether the unseen weeks are also planned one by one.
        bounds: Whether the plans of `saa` get a bound on their gap to the true optimum.
    """

    cases: Sequence[Case]
    points: Sequence[Point]
    seeds: Sequence[int]
    given: Mapping[str, Sequence[Any]]
    hindsight: bool
    bounds: bool

    @property
    def count(self) -> int:
        """The number of trials."""
        return sum(len(case.variants) for case in self.cases) * len(self.points) * len(self.seeds)

    @property
    def tail(self) -> float:
        """The worst share of the unseen weeks whose mean is reported, the same for all trials."""
        least = min(point.settings.tail for point in self.points)
        return least if least < 1 else REPORTED_TAIL


def design_of(
    document: Mapping[str, Any], folder: Path, dialect: Dialect | None, readers: Readers
) -> Design:
    """Check a study's keys, and read all that they name. Its paths start from `folder`."""
    values: dict[str, Any] = {}
    for key, value in document.items():
        check_member("study", "key", str(key), _KEYS)
        if _PLURALS.get(key, key) in values:
            raise FieldError(key, "is given twice, in the singular and the plural")
        if not as_list(value) and key != "variants":
            raise FieldError(key, "must not be an empty list")
        values[_PLURALS.get(key, key)] = value
    if "instances" not in values:
        raise FieldError("instances", 'is needed, as in instances = ["harbour", "S2:1"]')
    for key in ("hindsight", "bounds"):
        if not isinstance(values.setdefault(key, False), bool):
            raise FieldError(key, f"must be true or false, not {values[key]!r}")
    given = {key: as_list(values[key]) for key in _AXES if key in values}
    seeds, variants = as_list(values.get("seeds", 1)), as_list(values.get("variants", []))
    for seed in seeds:
        check_whole("seeds", seed, 0, limits.SEED)
    check_unique("seeds", map(str, seeds))
    _check_variant_names(variants)
    points, instances = _points(given, values["bounds"]), as_list(values["instances"])
    _check_count(len(instances) * (len(variants) + 1) * len(points) * len(seeds))
    reader = _CaseReader(folder, dialect, readers, given, values.get("unseen"), variants)
    cases = list(map(reader.case, instances))
    check_unique("instances", (case.name for case in cases))
    design = Design(cases, points, seeds, given, values["hindsight"], values["bounds"])
    _check_together(design)
    return design


def _check_count(count: int) -> None:
    if count > limits.TRIALS:
        raise InputError(f"the study has {count:,} trials, and the limit is {limits.TRIALS:,}")


def _check_variant_names(variants: list[Any]) -> None:
    for variant in variants:
        if not isinstance(variant, Mapping):
            raise FieldError("variants", "must be written as [[variants]] tables")
        check_name("variants, name", variant.get("name"))
        if variant["name"] == BASE:
            raise FieldError("variants", f"{BASE!r} is the name of the instance as it stands")
    check_unique("variants", (variant["name"] for variant in variants))


def _points(given: Mapping[str, list[Any]], has_bounds: bool) -> list[Point]:
    """Return each different combination of the settings that bear on a model."""
    for key in given.keys() & SETTINGS:
        for value in given[key]:  # also one that bears on no model of this study
            Settings(**{"model": "saa", "exact": key == "solver", key: value})
    for value in given.get("exact", []):
        if not isinstance(value, bool):
            raise FieldError("exact", f"must be true or false, not {value!r}")
    for value in given.get("delays", []):
        if not callable(value):
            check_choice("delays", value, DELAYS)
    axes = {key: range(len(own)) for key, own in given.items()}
    _check_count(math.prod(map(len, axes.values())) // len(MODELS))
    points, used = dict[Point, None](), set[str]()
    for numbers in itertools.product(*axes.values()):
        chosen = {key: given[key][number] for key, number in zip(axes, numbers, strict=True)}
        chosen = {key: own for key, own in chosen.items() if _bears(key, chosen, has_bounds)}
        number_of = dict(zip(axes, numbers, strict=True))
        own_settings = {key: chosen[key] for key in chosen.keys() & SETTINGS}
        settings = Settings(**own_settings)
        source = number_of.get("scenarios", 0) if settings.kind.risk else None
        delays = chosen.get("delays", DELAYS[0])
        points[Point(settings, source, delays, number_of.get("from_plan", 0))] = None
        used |= chosen.keys()
    for key in sorted(given.keys() - used):
        note("setting-unused", "The setting {key} bears on no trial of this study.", key=key)
    return list(points)


def _bears(key: str, chosen: Mapping[str, Any], has_bounds: bool) -> bool:
    """Return whether a setting has any effect beside these others."""
    kind = MODELS[model := chosen.get("model", Settings.model)]
    is_exact = chosen.get("exact", False) and not kind.is_replayed
    rules = {
        ("scenarios", "scenario_iterations"): bool(kind.risk),
        ("clusters", "clustering", "cluster_on"): kind.uses_clusters,
        ("tail",): kind.has_tail,
        ("algorithm", "exact"): not kind.is_replayed,
        ("solver",): is_exact,
        ("exact_time_limit",): is_exact or (has_bounds and model == "saa"),
        ("change_cost",): "from_plan" in chosen,
    }
    return next((bears for keys, bears in rules.items() if key in keys), True)


def has_bound(design: Design, settings: Settings) -> bool:
    """Return whether a trial gets a bound. The method needs a plain mean, so a tail gets none."""
    return design.bounds and settings.model == "saa" and settings.tail == 1


def _check_together(design: Design) -> None:
    if design.bounds and not any(has_bound(design, point.settings) for point in design.points):
        raise FieldError("bounds", "is for the model saa with no tail, and the study has none")
    for case, delays in itertools.product(design.cases, design.given.get("delays", [])):
        if any(isinstance(own, Sample) or callable(own) for own in (*case.sources, case.unseen)):
            raise FieldError("delays", "makes the weeks, so scenarios and unseen must be numbers")
        if not callable(delays) and not has_ranges(case.base):
            raise FieldError("delays", f"needs ranges of delay, and {case.name} has none")
    for case in design.cases:
        if design.hindsight and case.unseen == 0:
            raise FieldError("hindsight", f"needs unseen weeks, and {case.name} has none")


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put a place in front of any InputError that is raised inside the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@dataclass(frozen=True)
class _CaseReader:
    """Reads each of a study's instances, with the files and variants that go with it."""

    folder: Path
    dialect: Dialect | None
    readers: Readers
    given: Mapping[str, list[Any]]
    unseen: Any
    variants: list[Mapping[str, Any]]

    def case(self, entry: Any) -> Case:
        name, base, home = self._instance(entry)
        variants = [Variant(BASE, replace(base, scenarios=None), {})]
        for changes in self.variants:
            with within(f"variant {changes['name']!r} of {name}"):
                variants.append(variant_of(base, changes))
        sources = [
            self._weeks("scenarios", own, base, home) for own in self.given.get("scenarios", [None])
        ]
        if self.unseen is None and not (base.scenarios or has_ranges(base) or has_rates(base)):
            note(
                "nothing-to-replay", "{name} knows of no delays, so it is not replayed.", name=name
            )
            unseen: Source | None = 0
        elif type(self.unseen) is int and not self.unseen:
            unseen = 0
        else:
            unseen = self._weeks("unseen", self.unseen, base, home)
        plans = [
            None if own is None else self.readers.plan(self._located("from_plan", own, home), base)
            for own in self.given.get("from_plan", [None])
        ]
        return Case(name, base, variants, sources, unseen, plans)

    def _instance(self, entry: Any) -> tuple[str, Instance, Path]:
        """Return an instance's name, the instance, and the folder that it lies in."""
        if isinstance(entry, Instance):
            return entry.terminal.name, entry, self.folder
        if isinstance(entry, Mapping):
            for key in entry:
                check_member("instances", "key", key, list(signature(generate).parameters))
            arguments = {"family": None, "seed": 1, **entry}
            name = "{family}:{seed}".format(**arguments)
            name += "".join(f" {k}={v}" for k, v in entry.items() if k not in ("family", "seed"))
            with within("instances"):
                return name, generate(**arguments), self.folder
        if not isinstance(entry, str | os.PathLike):
            raise FieldError("instances", f'must be folders or names like "S2:1", not {entry!r}')
        if match := _GENERATED.fullmatch(os.fspath(entry)):
            return self._instance({"family": match[1], "seed": int(match[2])})
        path = self.folder / entry
        return os.fspath(entry), read_instance(path, dialect=self.dialect), path

    def _weeks(self, key: str, value: Any, base: Instance, home: Path) -> Source | None:
        if value is None:
            return None
        is_usable = isinstance(value, str | os.PathLike | Scenarios) or callable(value)
        if not is_usable:
            check_whole(key, value, 1, limits.SCENARIOS)
            check_size(value, len(base.vessels))
        return self.readers.weeks(self._located(key, value, home) if is_usable else value, base)

    def _located(self, key: str, value: Any, home: Path) -> Any:
        """Return a file's path: in the instance's own folder if it is there, else the study's."""
        if isinstance(value, int | float):
            raise FieldError(key, f"must be a file or a run, not {value!r}")
        if not isinstance(value, str | os.PathLike) or "://" in os.fspath(value):
            return value
        return home / value if (home / value).exists() else self.folder / value
