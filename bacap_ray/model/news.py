"""What is known of this week, and the baseline plan that did not know it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from bacap_ray.model.clock import WEEK_HOURS, next_weekday, weekday_hours
from bacap_ray.model.cranes import Maintenance
from bacap_ray.model.errors import FieldError, suggestion
from bacap_ray.model.instance import Instance
from bacap_ray.model.plan import Gangs, Plan
from bacap_ray.model.spans import Closure, check_closure
from bacap_ray.model.vessel import BerthOption, Vessel


@dataclass(frozen=True, kw_only=True)
class News:
    """What is known of this week. Times are hours on the baseline's clock.

    Attributes:
        changed: By vessel name, new values of its fields, such as `{"arrival": "Tue 16:00"}`. An
            arrival's weekday is the one nearest to the usual arrival.
        skipped: The names of vessels that do not come.
        new_vessels: Calls that the baseline does not have.
        closures: By berth name, (from, to) pairs in which it is shut, or (from, to, from_m, to_m).
        outages: When cranes are out.
    """

    changed: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    skipped: Sequence[str] = ()
    new_vessels: Sequence[Vessel] = ()
    closures: Mapping[str, Sequence[Closure]] = field(default_factory=dict)
    outages: Sequence[Maintenance] = ()

    def __post_init__(self) -> None:
        if isinstance(self.skipped, str):
            raise FieldError("skipped", f"must be a list of names, not {self.skipped!r}")
        for spans in self.closures.values():
            for span in spans:
                _check_forward("closures", span)
        for outage in self.outages:
            _check_forward("outages", (outage.start, outage.end))


def _check_forward(name: str, span: Closure) -> None:
    """Refuse a span that ends before it starts, since this week's clock does not wrap."""
    check_closure(name, span)
    if span[1] < span[0]:
        raise FieldError(name, f"[{span[0]:g}, {span[1]:g}] ends before it starts")


def updated(vessel: Vessel, values: Mapping[str, Any]) -> Vessel:
    """Return a vessel with new values of its fields. Its due time stays, however late it comes."""
    for name in sorted(values.keys() - vars(vessel).keys()):
        raise FieldError(name, f"a vessel has no such field{suggestion(name, vars(vessel))}")
    fields = vars(vessel) | dict(values)
    if isinstance(time := fields["arrival"], str) and (hours := weekday_hours(time)) is not None:
        fields["arrival"] = next_weekday(hours, vessel.arrival - WEEK_HOURS / 2)
    fields["earliest_start"] = fields["earliest_start"] or 0
    ship = Vessel(**fields)
    if "moves" in values and vessel.moves:
        options = [_scaled(option, ship.moves / vessel.moves) for option in vessel.berth_options]
        ship = replace(ship, berth_options=options)
    return ship


def _scaled(option: BerthOption, share: float) -> BerthOption:
    return replace(option, crane_hours=option.crane_hours and max(1e-6, option.crane_hours * share))


def merged(earlier: News, later: News) -> News:
    """Return all that two pieces of news say. Later news of a skipped vessel brings it back."""
    added = {vessel.name: vessel for vessel in (*earlier.new_vessels, *later.new_vessels)}
    changed = {name: dict(values) for name, values in earlier.changed.items()}
    for name, values in later.changed.items():
        changed[name] = changed.get(name, {}) | dict(values)
    back = {*later.changed, *(vessel.name for vessel in later.new_vessels)}
    berths = {*earlier.closures, *later.closures}
    return News(
        changed=changed,
        skipped=[*dict.fromkeys([*(n for n in earlier.skipped if n not in back), *later.skipped])],
        new_vessels=list(added.values()),
        closures={
            name: [*earlier.closures.get(name, ()), *later.closures.get(name, ())]
            for name in sorted(berths)
        },
        # A row that is sent again is the same outage, and not a second one.
        outages=[*earlier.outages, *(o for o in later.outages if o not in earlier.outages)],
    )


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


def with_edits(news: News, before: Instance, after: Instance) -> News:
    """Return the news with what a planner has changed in a replan's instance."""
    old = {vessel.name: vars(vessel) for vessel in before.vessels}
    changed = {
        vessel.name: {f: v for f, v in vars(vessel).items() if v != old[vessel.name][f]}
        for vessel in after.vessels
        if vessel.name in old
    }
    was, now = ({b.name: b.closed for b in own.terminal.berths} for own in (before, after))
    outages, left = before.terminal.maintenance, after.terminal.maintenance
    standing = replace(
        news,
        closures={
            name: [c for c in own if tuple(c) in now[name] or tuple(c) not in was[name]]
            for name, own in news.closures.items()
        },
        outages=[own for own in news.outages if own in left or own not in outages],
    )
    edits = News(
        changed={name: values for name, values in changed.items() if values},
        skipped=[name for name in old if name not in changed],
        new_vessels=[vessel for vessel in after.vessels if vessel.name not in old],
        closures={name: [c for c in own if c not in was[name]] for name, own in now.items()},
        outages=[own for own in left if own not in outages],
    )
    return merged(standing, edits)
