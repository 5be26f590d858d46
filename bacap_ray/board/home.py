"""What one server has open: its source, or any desk or plan of its folder."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from bacap_ray.api.desk import Desk
from bacap_ray.api.sources import Dialect, PathLike
from bacap_ray.api.workbench import has_unsaved_work, kind_of, place_named
from bacap_ray.board.desk_session import DeskSession
from bacap_ray.board.session import Session, open_session
from bacap_ray.model.errors import FieldError, InputError

OWN = "@"  # in an address, for the server's source or, if it has none, for a dropped file
_MOST_LISTED = 200


class Home:
    """Opens each desk or plan when it is first asked for, and keeps it open.

    Attributes:
        first_page: The page at the server's own address: "home", "desk" or "plan".
    """

    def __init__(self, source: PathLike | None, dialect: Dialect | None, stack: ExitStack) -> None:
        self._source, self._dialect, self._stack = source, dialect, stack
        self._folder, self._lock = Path.cwd(), threading.Lock()
        self._plans: dict[str, Session] = {}
        self._desks: dict[str, DeskSession] = {}
        self.first_page = "home"
        # A source is opened at once, so that any fault of it ends the command.
        if source is not None and "://" not in str(source) and kind_of(Path(source)) == "desk":
            self.first_page, self._desks[OWN] = "desk", DeskSession(Path(source))
            self._desks[OWN].bench.versions()
        elif source is not None:
            self.first_page = "plan"
            self._plans[OWN] = stack.enter_context(open_session(source, dialect))

    def plan(self, name: str) -> Session:
        """Return the session of a run or an instance."""
        with self._lock:
            if name not in self._plans:
                self._refuse_if_not_home()
                place = None if name == OWN else self._listed(name, ("run", "instance"))
                self._plans[name] = self._stack.enter_context(open_session(place, self._dialect))
            return self._plans[name]

    def desk(self, name: str) -> DeskSession:
        """Return the session of a desk."""
        with self._lock:
            if name not in self._desks:
                self._refuse_if_not_home()
                self._desks[name] = DeskSession(self._listed(name, ("desk",)))
            return self._desks[name]

    def _refuse_if_not_home(self) -> None:
        if self._source is not None:
            raise InputError("This board has only what it was started on.")

    def _listed(self, name: str, kinds: tuple[str, ...]) -> Path:
        for key, (place, kind) in self._contents().items():
            if key == name and kind in kinds:
                return place
        raise InputError(f"There is no {kinds[0]} named {name} in {self._folder}.")

    def _contents(self) -> dict[str, tuple[Path, str]]:
        """Return the desks, runs and instances of the folder and of the folders in it, by name."""
        found = {}
        for place in _folders_in(self._folder):
            inner = [] if kind_of(place) else _folders_in(place)
            for own in (place, *inner):
                if kind := kind_of(own):
                    # A slash cannot stand in a part of an address.
                    found[" › ".join(own.relative_to(self._folder).parts)] = own, kind
        return found

    def listing(self) -> dict[str, Any]:
        """Return what the first page lists, with the latest first."""
        self._refuse_if_not_home()
        rows = [
            {"name": name, "kind": kind, "changed": _last_change(place)}
            for name, (place, kind) in self._contents().items()
        ]
        rows.sort(key=lambda row: row["changed"], reverse=True)  # type: ignore[arg-type, return-value]
        return {
            "folder": str(self._folder),
            "rows": rows,
            "hasWork": has_unsaved_work(self._folder),
        }

    def start_desk(self, name: str) -> None:
        self._refuse_if_not_home()
        if (place := place_named(self._folder, name)).exists():
            raise FieldError("name", f"{name} is there already; choose another")
        Desk.new(place)


def _folders_in(folder: Path) -> list[Path]:
    """Return the folders in a folder, without hidden ones and links, which may lead anywhere."""
    try:
        places = [p for p in sorted(folder.iterdir()) if not p.name.startswith(".")]
        return [p for p in places if not p.is_symlink() and p.is_dir()][:_MOST_LISTED]
    except OSError:
        return []


def _last_change(place: Path) -> float:
    store = place / "desk.sqlite"
    return (store if store.exists() else place).stat().st_mtime


@contextmanager
def open_home(source: PathLike | None, dialect: Dialect | None = None) -> Iterator[Home]:
    """Open a server's source, and close all that has been opened when the block ends."""
    with ExitStack() as stack:
        yield Home(source, dialect, stack)
