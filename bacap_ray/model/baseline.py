"""The plan that every replan of a week goes back to."""

from dataclasses import replace
from typing import NamedTuple

from bacap_ray.model.instance import Instance
from bacap_ray.model.news import News
from bacap_ray.model.plan import Gangs, Plan


class Baseline(NamedTuple):
    instance: Instance
    plan: Plan
    gangs: Gangs
    news: News  # all since it was made

    @property
    def known(self) -> Instance:
        """With every vessel that news can be about, each as it was first announced."""
        return replace(
            self.instance, vessels=[*self.instance.vessels, *self.news.new_vessels], scenarios=None
        )
