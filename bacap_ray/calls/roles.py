"""Which column of a log plays which role: as the user says, by its header, or by its values."""

from collections.abc import Mapping

import numpy as np

from bacap_ray.calls import guesses
from bacap_ray.calls.guesses import Way
from bacap_ray.calls.samples import Sample
from bacap_ray.calls.words import best_first, meanings, time_role
from bacap_ray.model.arrays import Floats
from bacap_ray.model.calls import ARRIVALS, DEPARTURES, ROLES, TIMES
from bacap_ray.model.errors import InputError
from bacap_ray.model.notes import Argument, note

Roles = dict[str, list[Way]]  # a row takes the first of a role's ways that it fills in


class UnclearColumnsError(InputError):
    """`suggested` holds the likeliest header for each role that is missing."""

    def __init__(self, problem: str, suggested: Mapping[str, str]) -> None:
        super().__init__(problem, suggested)
        self.problem, self.suggested = problem, suggested

    def __str__(self) -> str:
        return self.problem


def spelt(ways: list[Way]) -> str:
    return "|".join("+".join(way) for way in ways)


class RoleFinder:
    def __init__(self, name: str, sample: Sample, named: Roles, line_up: bool) -> None:
        self._name, self._sample, self._line_up = name, sample, line_up
        self._roles = dict(named)

    def find(self) -> Roles:
        for role in TIMES:
            self._take(role, self._timed(role))
        for role in ("vessel", "service", "berth", "id", "voyage", "imo"):
            self._take(role, [[header] for header in best_first(self._free, role)[:1]])
        for role in ("length", "draft", "departure_draft"):
            self._take(role, [[header] for header in self._numeric(role)[:1]])
        self._take("moves", self._moves())
        self._take("restows", self._restows())
        self._take("position", self._position())
        self._guess_times()
        self._guess_names()
        self._offer_others()
        return {role: self._roles[role] for role in ROLES if role in self._roles}

    @property
    def _free(self) -> list[str]:
        taken = {header for ways in self._roles.values() for way in ways for header in way}
        return [header for header in self._sample.texts if header not in taken]

    @property
    def _unknown(self) -> list[str]:
        return [h for h in self._free if meanings(h) <= {"when", "utc", "from", "to", "code"}]

    def _take(self, role: str, ways: list[Way]) -> None:
        if ways:
            self._roles.setdefault(role, ways)

    def _timed(self, role: str) -> list[Way]:
        """A schedule goes by the plan, and a line-up by the estimate, where a row has both."""
        if role in self._roles:
            return []
        headers = [header for header in self._free if time_role(header) == role]
        plans = [header for header in headers if "planned" in meanings(header)]
        kinds = [plans, [header for header in headers if header not in plans]]
        ways = (self._best_way(kind) for kind in kinds[:: -1 if self._line_up else 1])
        return [way for way in ways if way]

    def _best_way(self, headers: list[str]) -> Way:
        sample, free = self._sample, self._free
        ways = [[header] for header in headers if sample.holds_times([header])]
        for day in [way[0] for way in ways if not sample.has_time_of_day(way)]:
            beside = [h for h in free[free.index(day) + 1 :][:1] if meanings(h) == {"when"}]
            pairs = ([day, time] for time in [*headers, *beside] if time != day)
            ways += [way for way in pairs if sample.holds_times(way)]
        return max(ways, key=self._merit) if ways else self._unread(headers)

    def _unread(self, headers: list[str]) -> Way:
        """An empty column may be filled in the next export, and a spoilt one needs its error."""
        for header in headers:
            meant, texts = meanings(header), self._sample.filled(header)
            if "when" not in meant and ("berth" in meant or len(meant) == 1):
                continue  # it may hold a berth's name, or a port's
            if not (texts and (self._sample.holds_numbers(header) or guesses.are_clocks(texts))):
                return [header]
            note(
                "column-without-dates",
                "The column {header} holds no dates, so it is not used.",
                header=header,
            )
        return []

    def _merit(self, way: Way) -> tuple[bool, bool, bool, int]:
        meant = meanings(way[0])
        return self._sample.has_time_of_day(way), "utc" not in meant, "actual" in meant, -len(way)

    def _numeric(self, kind: str) -> list[str]:
        headers = best_first(self._free, kind)
        found = [header for header in headers if self._sample.holds_numbers(header)]
        if headers and not found and kind not in self._roles:
            note(
                "column-without-numbers",
                "The column {header} does not hold numbers, so it is not used.",
                header=headers[0],
            )
        return sorted(found, key=lambda header: not self._sample.filled(header))

    def _moves(self) -> list[Way]:
        if "moves" in self._roles or (total := self._numeric("moves")[:1]):
            return self._roles.get("moves") or [total]
        parts = self._numeric("discharge")[:1] + self._numeric("load")[:1]
        if len(parts) == 1:
            note(
                "moves-from-one-column",
                "Only {header} counts as moves. To add another column, use {columns}.",
                header=parts[0],
                columns=Argument("columns", {"moves": "A+B"}),
            )
        return [parts] if parts else []

    def _restows(self) -> list[Way]:
        """Return the column of restows, which count as moves."""
        if "restows" in self._roles or "moves" not in self._roles:
            return []
        headers = [h for h in best_first(self._free, "restows") if self._sample.holds_numbers(h)]
        if not headers:
            return []
        note(
            "restows-added", "The restows under {header} are added to the moves.", header=headers[0]
        )
        return [headers[:1]]

    def _position(self) -> list[Way]:
        if first := self._numeric("from")[:1]:
            return [first + self._numeric("to")[:1]]
        stretches = filter(self._sample.holds_stretches, best_first(self._free, "position"))
        return [[header] for header in (list(stretches) or self._numeric("position"))[:1]]

    def _times_of(self, roles: tuple[str, ...]) -> Floats:
        hours = np.full(len(next(iter(self._sample.texts.values()))), np.nan)
        for way in (way for role in roles for way in self._roles.get(role, [])):
            hours = np.where(np.isnan(hours), self._sample.times(way), hours)
        return hours

    def _guess_times(self) -> None:
        sample = self._sample
        if not self._roles.keys() & ARRIVALS:
            self._guess_arrival(guesses.time_ways(sample, self._unknown))
        arrival = self._times_of(ARRIVALS)
        others = guesses.time_ways(sample, self._unknown)
        if not self._roles.keys() & DEPARTURES:
            self._guess("departure", self._after(arrival, others))
        for way in (way for way in others if way[0] in self._free):
            dated = np.isfinite(sample.times(way)).sum()
            if "planned_arrival" not in self._roles and dated > 2 * np.isfinite(arrival).sum():
                self._refuse("most rows have no arrival", {"planned_arrival": spelt([way])})

    def _after(self, arrival: Floats, ways: list[Way]) -> list[Way]:
        return [way for way in ways if guesses.is_a_stay_after(self._sample.times(way), arrival)]

    def _guess_arrival(self, ways: list[Way]) -> None:
        likely = guesses.arrivals(self._sample, ways)
        if len(likely) == 1:
            self._guess("arrival", likely)
            return
        suggested = {"arrival": spelt(likely[-1:]) or "HEADER"}
        if likely and (after := self._after(self._sample.times(likely[-1]), ways)):
            suggested["departure"] = spelt(after[-1:])
        self._refuse(f"{'more than one' if likely else 'no'} column may be the arrival", suggested)

    def _guess_names(self) -> None:
        if "service" not in self._roles:
            weekly = guesses.services(self._sample, self._unknown, self._times_of(ARRIVALS))
            self._guess("service", [[header] for header in weekly])
        if "vessel" not in self._roles:
            names = guesses.ships(self._sample, self._unknown)
            self._guess("vessel", [[header] for header in names])
            if self._line_up and not self._roles.keys() & {"vessel", "service"}:
                problem = f"{'more than one' if names else 'no'} column may be the ship"
                self._refuse(problem, {"vessel": names[0] if names else "HEADER"})

    def _guess(self, role: str, ways: list[Way]) -> None:
        if len(ways) == 1:
            self._roles[role] = ways
            note(
                "column-guessed",
                "By its values, the column {header} is taken for the {role}.",
                header=spelt(ways),
                role=role,
            )
        elif ways:
            _offer(role, spelt(ways[:1]))

    def _offer_others(self) -> None:
        times = self._times_of(ARRIVALS), self._times_of(DEPARTURES)
        offered = set(self._roles)
        for role, header in guesses.offers(self._sample, self._unknown, *times):
            if role not in offered:
                offered.add(role)
                _offer(role, header)

    def _refuse(self, problem: str, suggested: dict[str, str]) -> None:
        raise UnclearColumnsError(
            f"{self._name}: {problem}. Name yours, as with `columns={suggested}`. "
            f"The headers are: {', '.join(self._sample.texts)}",
            suggested,
        )


def _offer(role: str, header: str) -> None:
    note(
        "column-offered",
        "The column {header} may be the {role}. To use it, add {columns}",
        header=header,
        role=role,
        columns=Argument("columns", {role: header}),
    )
