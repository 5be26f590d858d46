"""Where a search keeps its finished work, without knowing of files."""

from collections.abc import Iterator, Mapping
from typing import Any

Arrays = Mapping[str, Any]


class Store:
    """A place for a search's finished work. This base class keeps nothing.

    It serves a solve that has no folder. RunStore keeps the work in a run's folder.
    """

    def save(self, name: str, arrays: Arrays) -> None:
        """Keep arrays under a name, in place of any earlier ones."""

    def saved(self, prefix: str) -> Iterator[Arrays]:
        """Yield the arrays that were saved under each name that begins with `prefix`."""
        yield from ()
