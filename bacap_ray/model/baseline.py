"""The plan that every replan of a week goes back to."""

from dataclasses import replace
from typing import NamedTuple

from bacap_ray.model.instance import Instance
from bacap_ray.model.news import News
from bacap_ray.model.plan import Gangs, Plan


class Baseline(NamedTuple):
    """The plan that every replan of a week goes back to, with all the news since it was made."""

    instance: Instance
    plan: Plan
    gangs: Gangs
    news: News

    @property
    def known(self) -> Instance:
        """The instance with every vessel that news can be about, each as first announced."""
        return replace(
            self.instance, vessels=[*self.instance.vessels, *self.news.new_vessels], scenarios=None
        )
