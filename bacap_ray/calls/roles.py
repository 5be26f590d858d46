"""Finding which column of a log plays which role, such as the arrival or the ship's name.

The user's own choice comes first, then what the headers mean, and last a guess from the values.
"""

from collections.abc import Mapping

import numpy as np

from bacap_ray.calls import guesses
from bacap_ray.calls.guesses import Source
from bacap_ray.calls.words import best_first, meanings, mentions, time_role
from bacap_ray.model.arrays import Floats
from bacap_ray.model.calls import ARRIVALS, DEPARTURES, ROLES, TIMES
from bacap_ray.model.errors import InputError
from bacap_ray.model.notes import Argument, note
from bacap_ray.tables.numbers import is_ambiguous
from bacap_ray.tables.samples import Sample
from bacap_ray.tables.spelling import plain

_FEW = 0.1
_LEAST_MOVES = 10  # the median of a column that counts boxes
Roles = dict[str, list[Source]]  # a row takes the first of a role's sources that it fills in


class UnclearColumnsError(InputError):
    """A needed column was not found.

    Attributes:
        suggested: The likeliest header for each such role.
        found: The roles that were found.
    """

    def __init__(self, problem: str, suggested: Mapping[str, str], found: Roles) -> None:
        super().__init__(problem, suggested, found)
        self.problem, self.suggested, self.found = problem, suggested, found

    def __str__(self) -> str:
        return self.problem


def spelt(sources: list[Source]) -> str:
    """Return a role's sources as the user would write them, such as "Date+Time|ETA"."""
    return "|".join("+".join(source) for source in sources)


class RoleFinder:
    """Gives roles to the columns of one file, beyond those that the user has `named`.

    Unless it `may_guess`, only a header can give a role, and never a column's values.
    """

    def __init__(
        self, name: str, sample: Sample, named: Roles, line_up: bool, may_guess: bool
    ) -> None:
        self._may_guess = may_guess
        self._name, self._sample, self._line_up = name, sample, line_up
        self._roles = dict(named)

    def find(self) -> Roles:
        """Return the sources of each role that the file has, or raise UnclearColumnsError."""
        for role in TIMES:
            self._take(role, self._timed(role))
        for role in ("vessel", "service", "berth", "id", "voyage", "imo"):
            self._take(role, [[header] for header in best_first(self._free, role)[:1]])
        for role in ("length", "draft", "departure_draft"):
            self._take(role, [[header] for header in self._numeric(role)[:1]])
        self._take("moves", self._moves())
        self._take("restows", self._restows())
        self._take("position", self._position())
        self._take(
            "updated",
            [[h] for h in best_first(self._free, "updated") if self._sample.holds_times([h])][:1],
        )
        self._take("terminal", self._terminal())
        self._guess_times()
        self._guess_names()
        if self._may_guess:
            self._guess_movement()
            self._guess_position()
            self._offer_others()
        return self._found

    @property
    def _found(self) -> Roles:
        """The roles that have a column so far. One that is switched off has none."""
        return {role: self._roles[role] for role in ROLES if self._roles.get(role)}

    @property
    def _free(self) -> list[str]:
        """The headers that have no role yet."""
        taken = {
            header for sources in self._roles.values() for source in sources for header in source
        }
        return [header for header in self._sample.texts if header not in taken]

    @property
    def _unknown(self) -> list[str]:
        """The headers that have no role yet, and whose words suggest none."""
        vague = {"when", "utc", "from", "to", "code", "estimated", "actual"}
        return [h for h in self._free if self._may_guess and meanings(h) <= vague]

    def _take(self, role: str, sources: list[Source]) -> None:
        """Give a role these sources, unless it already has some."""
        if sources:
            self._roles.setdefault(role, sources)

    def _timed(self, role: str) -> list[Source]:
        """Return the sources whose headers name this time, with the preferred one first.

        Where a row has both, a weekly schedule goes by the plan and a line-up by the estimate.
        """
        if role in self._roles:
            return []
        headers = [header for header in self._free if time_role(header) == role]
        # Beside `atd`, a column `atdTimestamp` says when that value was entered.
        own = set(map(plain, self._sample.texts))
        headers = [
            h
            for h in headers
            if not (plain(h).endswith("timestamp") and plain(h).removesuffix("timestamp") in own)
        ]
        plans = [header for header in headers if "planned" in meanings(header)]
        kinds = [plans, [header for header in headers if header not in plans]]
        if self._line_up:
            kinds.reverse()
        sources = map(self._best_source, kinds)
        return [source for source in sources if source]

    def _best_source(self, headers: list[str]) -> Source:
        """Return the column, or the pair of date and time of day, that gives the best times."""
        sample, free = self._sample, self._free
        # A few shifted rows may be most of what a column of actual times holds so far.
        sources = [[header] for header in headers if sample.holds_times([header], _FEW)]
        for day in [source[0] for source in sources if not sample.has_time_of_day(source)]:
            beside = [h for h in free[free.index(day) + 1 :][:1] if meanings(h) == {"when"}]
            pairs = ([day, time] for time in [*headers, *beside] if time != day)
            sources += [source for source in pairs if sample.holds_times(source, _FEW)]
        return max(sources, key=self._merit) if sources else self._unread(headers)

    def _unread(self, headers: list[str]) -> Source:
        """Return a column to use although no times could be read from it, if one is plausible.

        An empty column may be filled in the next export, and a spoilt one must be reported as such.
        """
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

    def _merit(self, source: Source) -> tuple[bool, bool, bool, int]:
        """Return a key that prefers a time of day, then local time, actual times and one column."""
        meant = meanings(source[0])
        return (
            self._sample.has_time_of_day(source),
            "utc" not in meant,
            "actual" in meant,
            -len(source),
        )

    def _numeric(self, kind: str) -> list[str]:
        """Return the free columns of numbers whose headers have this meaning, the best first."""
        headers = best_first(self._free, kind)
        found = [header for header in headers if self._sample.holds_numbers(header)]
        if headers and not found and kind not in self._roles:
            note(
                "column-without-numbers",
                "The column {header} does not hold numbers, so it is not used.",
                header=headers[0],
            )
        return sorted(found, key=lambda header: not self._sample.filled(header))

    def _moves(self) -> list[Source]:
        """Return the column of all moves or, failing that, those of discharges and loads."""
        if "moves" in self._roles:
            return []
        total = self._numeric("moves")[:1]
        parts = total or self._numeric("discharge")[:1] + self._numeric("load")[:1]
        counts = np.nansum([self._sample.numbers(header) for header in parts], axis=0)
        is_small = np.any(counts > 0) and np.median(counts[counts > 0]) < _LEAST_MOVES
        # A count such as 1.750 has a thousands separator, and only looks small.
        if is_small and not any(is_ambiguous(t) for h in parts for t in self._sample.filled(h)):
            words = "The numbers under {header} are too small to be moves, and are not used."
            note("column-of-codes", words, header="+".join(parts))
            return []
        if total:
            return [total]
        if len(parts) == 1:
            note(
                "moves-from-one-column",
                "Only {header} counts as moves. To add another column, use {columns}.",
                header=parts[0],
                columns=Argument("columns", {"moves": "A+B"}),
            )
        return [parts] if parts else []

    def _restows(self) -> list[Source]:
        """Return the column of restows, which count as moves."""
        if "restows" in self._roles or "moves" not in self._found:
            return []
        headers = [h for h in best_first(self._free, "restows") if self._sample.holds_numbers(h)]
        if not headers:
            return []
        note(
            "restows-added", "The restows under {header} are added to the moves.", header=headers[0]
        )
        return [headers[:1]]

    def _position(self) -> list[Source]:
        """Return the columns of a ship's two ends, or one of stretches, or one of numbers."""
        if first := self._numeric("from")[:1]:
            return [first + self._numeric("to")[:1]]
        stretches = filter(self._sample.holds_stretches, best_first(self._free, "position"))
        return [[header] for header in (list(stretches) or self._numeric("position"))[:1]]

    def _terminal(self) -> list[Source]:
        """Return the column that names the terminal, if it has more than one."""
        named = [h for h in self._free if mentions(h, "terminal") or meanings(h) >= {"terminal"}]
        return [[h] for h in named if guesses.are_places(self._sample, h)][:1]

    def _guess_movement(self) -> None:
        """Take a column that says whether a row's only time is an arrival or a departure."""
        if "movement" not in self._roles and not self._found.keys() & DEPARTURES:
            self._guess("movement", [[h] for h in guesses.movements(self._sample, self._free)][:1])

    def _guess_position(self) -> None:
        """Take two columns that differ by each ship's length for its two ends."""
        if "position" not in self._roles and "length" in self._found:
            lengths = self._sample.numbers(self._found["length"][0][0])
            self._guess("position", guesses.ship_ends(self._sample, self._unknown, lengths))

    def _times_of(self, roles: tuple[str, ...]) -> Floats:
        """Return each sampled row's hours from the first of these roles that it fills in."""
        hours = np.full(len(next(iter(self._sample.texts.values()))), np.nan)
        for source in (source for role in roles for source in self._roles.get(role, [])):
            hours = np.where(np.isnan(hours), self._sample.times(source), hours)
        return hours

    def _guess_times(self) -> None:
        """Guess the arrival and the departure from the values, where no header names them."""
        sample = self._sample
        if not self._found.keys() & ARRIVALS:
            self._guess_arrival(guesses.time_sources(sample, self._unknown))
        arrival = self._times_of(ARRIVALS)
        others = guesses.time_sources(sample, self._unknown)
        if not self._roles.keys() & DEPARTURES:
            self._guess("departure", self._after(arrival, others))
        for source in (source for source in others if source[0] in self._free):
            dated = np.isfinite(sample.times(source)).sum()
            if "planned_arrival" not in self._roles and dated > 2 * np.isfinite(arrival).sum():
                self._refuse("most rows have no arrival", {"planned_arrival": spelt([source])})

    def _after(self, arrival: Floats, sources: list[Source]) -> list[Source]:
        """Return the sources whose times follow the arrivals by about the length of a stay."""
        return [
            source
            for source in sources
            if guesses.is_a_stay_after(self._sample.times(source), arrival)
        ]

    def _guess_arrival(self, sources: list[Source]) -> None:
        """Take the one likely source for the arrival. Refuse the file if there is not just one."""
        likely = guesses.arrivals(self._sample, sources)
        if len(likely) == 1:
            self._guess("arrival", likely)
            return
        if not self._may_guess:
            self._refuse("no column is the arrival", {"arrival": "HEADER"})
        # The last is suggested, so a header that speaks of arriving goes there.
        likely.sort(key=lambda own: mentions(own[0], "arrival") - mentions(own[0], "departure"))
        suggested = {"arrival": spelt(likely[-1:]) or "HEADER"}
        if likely and (after := self._after(self._sample.times(likely[-1]), sources)):
            suggested["departure"] = spelt(after[-1:])
        self._refuse(f"{'more than one' if likely else 'no'} column may be the arrival", suggested)

    def _guess_names(self) -> None:
        """Guess the service and the ship from the values, where no header names them."""
        if "service" not in self._roles:
            weekly = guesses.services(self._sample, self._unknown, self._times_of(ARRIVALS))
            self._guess("service", [[header] for header in weekly])
        if "vessel" not in self._roles:
            names = guesses.ships(self._sample, self._unknown)
            self._guess("vessel", [[header] for header in names])
            if self._line_up and not self._found.keys() & {"vessel", "service"}:
                problem = f"{'more than one' if names else 'no'} column may be the ship"
                self._refuse(problem, {"vessel": names[0] if names else "HEADER"})

    def _guess(self, role: str, sources: list[Source]) -> None:
        """Take a role's only candidate. If there are several, only suggest the first."""
        if len(sources) == 1:
            self._roles[role] = sources
            note(
                "column-guessed",
                "By its values, the column {header} is taken for the {role}.",
                header=spelt(sources),
                role=role,
            )
        elif sources:
            _offer(role, spelt(sources[:1]))

    def _offer_others(self) -> None:
        """Suggest a column for each missing role for which there is weak evidence."""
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
            self._found,
        )


def _offer(role: str, header: str) -> None:
    """Give a note that suggests a column for a role."""
    note(
        "column-offered",
        "The column {header} may be the {role}. To use it, add {columns}",
        header=header,
        role=role,
        columns=Argument("columns", {role: header}),
    )
