"""The errors that the package raises on purpose, and the checks that raise them."""

import difflib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path

PROBLEMS_SHOWN = 20


class BacapError(Exception):
    """A failure with a message for the user. It names arguments in backticks, as in `out`."""


class InputError(BacapError, ValueError):
    """The input or a setting is wrong."""


class FieldError(InputError):
    """One value is wrong. File readers use `field` to point at its cell."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field, self.problem = field, problem

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}"


class Question(InputError):  # noqa: N818
    """A change is possible, and so unusual that the user must confirm it."""


class StaleError(BacapError):
    """A change was made on a state of the plan that is no longer the latest."""

    def __init__(self) -> None:
        super().__init__(
            "The plan had changed meanwhile, so that was not done. This is the latest."
        )


class NoPlanError(BacapError):
    """There is no plan. If `proven`, none exists, and otherwise the search found none."""

    def __init__(self, cause: str, proven: bool) -> None:
        super().__init__(cause, proven)
        self.cause, self.proven = cause, proven

    def __str__(self) -> str:
        if self.proven:
            return f"No feasible plan exists (proven): {self.cause}"
        return f"No feasible plan was found (not proven, so one may exist): {self.cause}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return ' (did you mean ...?)' if `word` is close to a known one, else ''."""
    close = difflib.get_close_matches(word, list(known), n=1, cutoff=0.7)
    return f" (did you mean {close[0]!r}?)" if close else ""


def first_few(problems: Sequence[str], count: int | None = None) -> list[str]:
    """Return as many problems as a person will read, and then how many more there are.

    Args:
        problems: The problems, or at least the first of them.
        count: How many there are in all, if `problems` does not list every one.
    """
    more = (len(problems) if count is None else count) - PROBLEMS_SHOWN
    shown = list(problems[:PROBLEMS_SHOWN])
    if more > 0:
        shown.append(f"and {more:,} more")
    return shown


def check_number(field: str, value: object, least: float, most: float) -> None:
    """Raise a FieldError unless the value is a finite number from `least` to `most`."""
    if isinstance(value, int) and abs(value) > 10**300:  # too large to become a float
        raise FieldError(field, "has too many digits")
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise FieldError(field, f"must be a finite number, not {value!r}")
    if float(value) < least:
        raise FieldError(field, f"must be at least {least:,.12g}, not {float(value):,.12g}")
    if float(value) > most:
        raise FieldError(field, f"must be at most {most:,.12g}, not {float(value):,.12g}")


def check_positive(field: str, value: object, most: float) -> None:
    """Raise a FieldError unless the value is a number above 0 and up to `most`."""
    check_number(field, value, -math.inf, most)
    if isinstance(value, Real) and float(value) <= 0:
        raise FieldError(field, f"must be more than 0, not {float(value):,.12g}")


def check_whole(field: str, value: object, least: int, most: int) -> None:
    """Raise a FieldError unless the value is a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise FieldError(field, f"must be a whole number, not {value!r}")
    check_number(field, value, least, most)


def check_name(field: str, value: object) -> None:
    """Raise a FieldError unless the value is a text that is not blank."""
    if not isinstance(value, str) or not value.strip():
        raise FieldError(field, f"must be a name in text, not {value!r}")


def check_choice(field: str, value: object, choices: Sequence[str]) -> None:
    """Raise a FieldError that lists the choices, unless the value is one of them."""
    if value not in choices:
        raise FieldError(field, f"must be one of {', '.join(choices)}, not {value!r}")


def check_member(field: str, noun: str, name: str, known: Sequence[str]) -> None:
    """Raise a FieldError that suggests a close name, unless the name is a known one."""
    if name not in known:
        raise FieldError(field, f"there is no {noun} {name!r}{suggestion(name, known)}")


def check_unique(field: str, names: Iterable[str]) -> None:
    """Raise a FieldError if a name is listed more than once."""
    for name, count in Counter(names).items():
        if count > 1:
            raise FieldError(field, f"{name!r} is listed {count} times")


class Problems:
    """The problems that have been found in one file so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._found: list[tuple[int, str]] = []
        self._count = 0

    def add(self, problem: str, where: str = "", order: int = 0) -> None:
        """Record a problem and `where` in the file it is. Problems are listed by their `order`."""
        self._count += 1
        location = f"{self.path}, {where}" if where else str(self.path)
        self._found.append((order, f"{location}: {problem}"))

    def add_unlisted(self, count: int) -> None:
        """Count further problems that are too many to list."""
        self._count += count

    def raise_any(self) -> None:
        """Raise an InputError that lists the first few problems, if there are any."""
        lines = [line for _, line in sorted(self._found, key=lambda found: found[0])]
        if lines:
            raise InputError("\n".join(first_few(lines, self._count)))
