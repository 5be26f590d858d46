"""What is wrong with a file, gathered so that the user can mend it in one go."""

from pathlib import Path

from bacap_ray.support.errors import InputError, first_few


class Problems:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._found: list[tuple[int, str]] = []
        self._count = 0

    def add(self, problem: str, where: str = "", order: int = 0) -> None:
        self._count += 1
        self._found.append((order, f"{self.path}{', ' if where else ''}{where}: {problem}"))

    def add_unlisted(self, count: int) -> None:
        self._count += count

    def raise_any(self) -> None:
        lines = [line for _, line in sorted(self._found, key=lambda found: found[0])]
        if lines:
            raise InputError("\n".join(first_few(lines, self._count)))
