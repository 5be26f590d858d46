"""The input of a solve, gathered in one object."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bacap_ray.engine.compiled.data import InstanceData
from bacap_ray.engine.search.plans import data_near
from bacap_ray.engine.uncertainty.draw import has_rates
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.plan import Window
from bacap_ray.model.scenarios import Scenarios, has_events
from bacap_ray.model.settings import Settings
from bacap_ray.support.process import source_digest


@dataclass(frozen=True)
class Inputs:
    """Everything that decides a plan.

    Attributes:
        instance: The terminal and its vessels.
        settings: The choices that shape the solve.
        scenarios: The weeks to plan on, or None for `det`.
        given: The plan to start from, if there is one.
    """

    instance: Instance
    settings: Settings
    scenarios: Scenarios | None
    given: Mapping[str, Window] | None = None

    @cached_property
    def data(self) -> InstanceData:
        """The instance as arrays, with the cost of moving each window of the given plan."""
        return data_near(self.instance, self.given or {}, self.settings.change_cost)

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """The settings and digests of the input and the code, which a resume must match."""
        settings = {
            name: value.item() if hasattr(value, "item") else value
            for name, value in asdict(self.settings).items()
        }
        return {"input": self._input_digest(), "release": source_digest(), **settings}

    def _input_digest(self) -> str:
        given = self.given and sorted(self.given.items())
        digest = hashlib.sha256()
        digest.update(repr((self.instance.terminal, self.instance.vessels, given)).encode())
        if not self.scenarios:
            return digest.hexdigest()
        for part in vars(self.scenarios).values():
            if isinstance(part, np.ndarray):
                # The bytes of an array of names are addresses, which differ from run to run.
                part = part.tolist() if part.dtype.hasobject else part.tobytes()
            digest.update(part if isinstance(part, bytes) else repr(part).encode())
        return digest.hexdigest()


def note_ignored_events(inputs: Inputs) -> None:
    """Say if there are crane failures or unscheduled calls that the model does not plan for."""
    model, known = inputs.settings.model, inputs.scenarios or inputs.instance.scenarios
    if not inputs.settings.kind.is_replayed and (
        has_rates(inputs.instance) or (known and has_events(known))
    ):
        note(
            "events-ignored",
            "The objective of {model} ignores crane failures and unscheduled calls. "
            "The model sim plans for them, and an evaluation counts them.",
            model=model,
        )
