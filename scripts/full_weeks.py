"""Weeks that are built full around a known plan, for the studies and the tests."""

import random
from typing import NamedTuple

import bacap_ray as bacap


class FullWeek(NamedTuple):
    """An instance with nothing to spare, and a valid plan that proves that it has one."""

    instance: bacap.Instance
    plan: dict[str, bacap.Stay]


def full_week(seed: int, berths: int = 4, full: str = "berths") -> FullWeek:
    """Return a week with no "berths", "cranes" or "metres" to spare, as `full` says.

    Each vessel arrives up to four hours before its window, and prefers a place at random.
    """
    chance, step = random.Random(seed), 1 if full == "berths" else 4
    periods, vessels, plan = 168 // step, [], {}
    lengths = [chance.choice((240, 300, 360)) for _ in range(berths)]
    gangs = [chance.randint(2, 4) for _ in range(berths)]
    # Where the cranes are what is full, two more berths keep the quay from being full as well.
    berth_count = berths + 2 if full == "cranes" else berths
    for lane in range(berths):
        start = chance.randrange(periods) if full == "cranes" else 0
        for stay in _stay_lengths(periods, 16 // step, 40 // step, chance):
            name, first = f"V{len(vessels) + 1}", start % periods
            cranes = gangs[lane] if full == "cranes" else chance.randint(2, 4)
            own = {"min_cranes": cranes if full == "cranes" else cranes - 1, "max_cranes": cranes}
            own |= _preferred_place(chance, lengths, lane, berth_count, full)
            arrival, due = max(0, first * step - chance.choice((0, 0, 4))), (first + stay) * step
            costs = {"late_cost": 1, "conflict_cost": 2}
            work = {"arrival": arrival, "due": due, "moves": 25 * cranes * stay * step}
            vessels.append(bacap.Vessel(name=name, **work, **own, **costs))
            at = {"berth": f"B{lane + 1}"}
            if full == "metres":
                at = {"berth": "Quay", "position_m": sum(lengths[:lane])}
            plan[name] = bacap.Stay(start=first, end=first + stay, cranes=(cranes,) * stay, **at)
            start += stay
    quay = [bacap.Berth(name=f"B{n + 1}") for n in range(berth_count)]
    if full == "metres":
        quay = [bacap.Berth(name="Quay", continuous=True, length_m=sum(lengths))]
    terminal = bacap.Terminal(
        name=f"full-{full}-{seed}",
        period_hours=step,
        periods=periods,
        cranes=sum(gangs) if full == "cranes" else 4 * berths,
        moves_per_crane_hour=25,
        berths=quay,
    )
    return FullWeek(bacap.Instance(terminal=terminal, vessels=vessels), plan)


def _stay_lengths(periods: int, shortest: int, longest: int, chance: random.Random) -> list[int]:
    """Return random lengths of stay that add up to exactly so many periods."""
    stays = []
    while periods > longest:
        stays.append(chance.randint(shortest, min(longest, periods - shortest)))
        periods -= stays[-1]
    return [*stays, periods]


def _preferred_place(
    chance: random.Random, lengths: list[int], lane: int, berths: int, full: str
) -> dict:
    """Return the fields that give a vessel a preferred place at random."""
    if full != "metres":
        return {"preferred_berth": f"B{chance.randint(1, berths)}", "position_cost": 2}
    position = 10 * chance.randint(0, (sum(lengths) - lengths[lane]) // 10)
    return {
        "length_m": lengths[lane],
        "preferred_position_m": position,
        "position_cost_per_m": 0.007,
    }
