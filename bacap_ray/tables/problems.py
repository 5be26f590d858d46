"""Gathering what is wrong with a file, so that the user can mend it all in one go."""

from pathlib import Path

from bacap_ray.model.errors import InputError, first_few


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
