"""Where a search keeps its finished work, without knowing of files."""

from collections.abc import Iterator, Mapping
from typing import Any

Arrays = Mapping[str, Any]


class Store:
    """This one, for a solve with no folder, keeps nothing."""

    def save(self, name: str, arrays: Arrays) -> None:
        """Keep arrays under a name, in place of any earlier ones."""

    def saved(self, prefix: str) -> Iterator[Arrays]:
        yield from ()
