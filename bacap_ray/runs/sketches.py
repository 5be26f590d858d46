"""The sketches that undo and redo go through. Each is written at once, to outlive the server."""

import json
import secrets
import shutil
from pathlib import Path

from bacap_ray.instances.folder import read_folder, write_instance
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.sketch import Sketch
from bacap_ray.runs.plans import window_records, windows_from_records
from bacap_ray.support.storage import write_file
from bacap_ray.tables.dialect import Dialect

_MOST_SKETCHES = 500
_INDEX = "history.json"


class SketchHistory:
    """The sketches of one plan on the board, in order, and which of them is the current one."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._keys: list[str] = []
        self._at = -1
        self._saved: str | None = None
        self._sketches: dict[str, Sketch] = {}
        self._instances: dict[str, Instance] = {}
        self.policy = "first-ready"
        self.name = ""  # under which it was last saved

    @property
    def current(self) -> Sketch | None:
        """The sketch that the board shows, or None if there is none yet."""
        return self._sketch(self._keys[self._at]) if self._keys else None

    @property
    def saved(self) -> Sketch | None:
        """The sketch that was opened, or was last saved."""
        return self._sketch(self._saved) if self._saved else None

    @property
    def is_saved(self) -> bool:
        return not self._keys or self._keys[self._at] == self._saved

    def can_go(self, steps: int) -> bool:
        """Return whether there is a sketch so many steps ahead or, if negative, back."""
        return 0 <= self._at + steps < len(self._keys)

    def go(self, steps: int) -> None:
        """Go so many steps ahead (redo) or back (undo), if there is a sketch there."""
        if self.can_go(steps):
            self._at += steps
        self._write_index()

    def add(self, sketch: Sketch) -> None:
        """Make a sketch the current one. Those that could have been redone are dropped."""
        key = secrets.token_hex(8)
        windows = window_records(sketch.windows)
        stored = {
            "instance": self._instance_key(sketch.instance),
            "windows": windows,
            "locked": sorted(sketch.locked),
            "last_moved": sketch.last_moved,
        }
        write_file(self.folder / f"{key}.json", json.dumps(stored).encode())
        self._sketches[key] = sketch
        self._keys = [*self._keys[: self._at + 1], key][-_MOST_SKETCHES:]
        self._at = len(self._keys) - 1
        self._write_index()

    def mark_saved(self, name: str) -> None:
        """Remember that the current sketch has been saved under a name."""
        self._saved, self.name = self._keys[self._at], name
        self._write_index()

    def forget_saved(self) -> None:
        """Forget the saved sketch, so that other calls are not compared with it or replace it."""
        self._saved, self.name = None, ""

    def restore(self) -> bool:
        """Take up any unsaved work of an earlier server, and return whether there was some.

        If there was none, the folder is cleared.
        """
        try:
            index = json.loads((self.folder / _INDEX).read_text(encoding="utf-8"))
            self._keys, self._at, self._saved = index["keys"], index["at"], index["saved"]
            self.policy, self.name = index["policy"], index["name"]
            if not self.is_saved and self.current:
                return True
        except FileNotFoundError:
            pass
        except (KeyError, IndexError, TypeError, ValueError) as error:
            aside = self.folder.rename(self.folder.with_name(f"damaged-{secrets.token_hex(4)}"))
            note(
                "unsaved-work-damaged",
                "The unsaved work cannot be read ({why}), and is left in {folder}.",
                why=str(error),
                folder=str(aside),
            )
        self.clear()
        return False

    def clear(self) -> None:
        """Forget every sketch, and delete their folder."""
        shutil.rmtree(self.folder, ignore_errors=True)
        self._keys, self._at, self._instances = [], -1, {}
        self.forget_saved()

    def _write_index(self) -> None:
        index = {"keys": self._keys, "at": self._at, "saved": self._saved}
        index |= {"policy": self.policy, "name": self.name}
        write_file(self.folder / _INDEX, json.dumps(index).encode())

    def _instance_key(self, instance: Instance) -> str:
        """Return the name of the folder that holds an instance, and write it if it is new."""
        for key, known in self._instances.items():
            if known is instance:
                return key
        write_instance(instance, self.folder / (key := secrets.token_hex(8)))
        self._instances[key] = instance
        return key

    def _sketch(self, key: str) -> Sketch:
        if key not in self._sketches:
            stored = json.loads(
                (self.folder / f"{Path(key).name}.json").read_text(encoding="utf-8")
            )
            if (name := Path(stored["instance"]).name) not in self._instances:
                self._instances[name] = read_folder(self.folder / name, Dialect(), is_stored=True)
            windows = windows_from_records(stored["windows"])
            locked = frozenset(stored["locked"])
            self._sketches[key] = Sketch(
                self._instances[name], windows, locked, stored["last_moved"]
            )
        return self._sketches[key]
