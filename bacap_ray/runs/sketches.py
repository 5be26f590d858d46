"""The sketches that undo and redo go through. Each is written at once, to outlive the server."""

import hashlib
import json
import secrets
import shutil
from pathlib import Path
from typing import Any

from bacap_ray.instances.folder import read_folder, write_instance
from bacap_ray.model.errors import BacapError
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import note
from bacap_ray.model.sketch import Origin, Sketch
from bacap_ray.runs.plans import window_records, windows_from_records
from bacap_ray.support.storage import naming, write_file
from bacap_ray.tables.dialect import Dialect

_MOST_SKETCHES = 500
_INDEX = "history.json"
_DAMAGE = (BacapError, OSError, KeyError, IndexError, TypeError, ValueError, AttributeError)


class SketchHistory:
    """The sketches of one plan on the board, in order, and which of them is the current one.

    Attributes:
        policy: The policy that the sketches are priced under.
        name: The name under which one was last saved.
        source: A digest of the run or instance as the board last read or wrote it.
        revision: It changes whenever the history does, and never comes back.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.policy, self.name, self.source = "first-ready", "", ""
        self.revision = secrets.token_hex(8)
        self._keys: list[str] = []
        self._at = -1
        self._saved: str | None = None
        self._sketches: dict[str, Sketch] = {}
        self._instances: dict[str, Instance] = {}

    @property
    def current(self) -> Sketch | None:
        """The sketch that the board shows, or None if there is none yet."""
        return self._sketches[self._keys[self._at]] if self._keys else None

    @property
    def saved(self) -> Sketch | None:
        """The sketch that was opened, or was last saved."""
        return self._sketches[self._saved] if self._saved else None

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
        with naming(self.folder):
            stored = {
                "instance": self._instance_key(sketch.instance),
                "windows": window_records(sketch.windows),
                "locked": sorted(sketch.locked),
                "last_moved": sketch.last_moved,
                "origin": sketch.origin and self._origin_record(sketch.origin),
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

    def restore(self, own_name: str) -> bool:
        """Take up the work of an earlier server, and return whether there was some.

        There is none if it ended with the plan saved as `own_name`. Then the folder is cleared.
        """
        if not self.folder.exists():
            return False
        try:
            index = json.loads((self.folder / _INDEX).read_text(encoding="utf-8"))
            current = index["keys"][index["at"]]
            if current == index["saved"] and index["name"] in (own_name, ""):
                self.clear()
                return False
            self.policy, self.name = index["policy"], index["name"]
            self.source = index.get("source", "")
            damaged = self._read_sketches(index)
        except _DAMAGE:
            damaged = True
        if damaged:
            self._set_aside()
        return bool(self._keys)

    def _read_sketches(self, index: dict[str, Any]) -> bool:
        """Read every sketch that can be read, and return whether any could not."""
        keys = [*index["keys"], *filter(None, [index["saved"]])]
        for key in keys:
            try:
                self._sketches[key] = self._read_sketch(key)
            except _DAMAGE:
                continue
        self._keys = [key for key in index["keys"] if key in self._sketches]
        before = index["keys"][: index["at"] + 1]
        self._at = max(0, sum(key in self._sketches for key in before) - 1)
        self._saved = index["saved"] if index["saved"] in self._sketches else None
        return not self._sketches.keys() >= set(keys)

    def _set_aside(self) -> None:
        """Keep a copy of a damaged folder, and go on with what could be read."""
        aside = self.folder.with_name(f"damaged-{secrets.token_hex(4)}")
        with naming(aside):
            shutil.copytree(self.folder, aside)
        note(
            "unsaved-work-damaged",
            "{part} of your unsaved work cannot be read, and is set aside in {folder}.",
            part="Some" if self._keys else "All",
            folder=str(aside),
        )
        if self._keys:
            self._write_index()
        else:
            self.clear()

    def clear(self) -> None:
        """Forget every sketch, and delete their folder."""
        shutil.rmtree(self.folder, ignore_errors=True)
        self._keys, self._at, self._instances = [], -1, {}
        self.forget_saved()

    def _write_index(self) -> None:
        self.revision = secrets.token_hex(8)
        if self._keys:
            index = {"keys": self._keys, "at": self._at, "saved": self._saved}
            index |= {"policy": self.policy, "name": self.name, "source": self.source}
            with naming(self.folder):
                write_file(self.folder / _INDEX, json.dumps(index).encode())

    def _instance_key(self, instance: Instance) -> str:
        """Return the name of the folder that holds an instance, and write it if it is not there."""
        for key, known in self._instances.items():
            if known is instance and (self.folder / key).exists():
                return key
        write_instance(instance, self.folder / (key := secrets.token_hex(8)))
        self._instances[key] = instance
        return key

    def _origin_record(self, origin: Origin) -> dict[str, Any]:
        name = f"{hashlib.sha256(origin.content).hexdigest()[:16]}.upload"
        if not (self.folder / name).exists():
            write_file(self.folder / name, origin.content)
        return vars(origin) | {"content": name, "as_read": self._instance_key(origin.as_read)}

    def _read_instance(self, key: str) -> Instance:
        if (name := Path(key).name) not in self._instances:
            self._instances[name] = read_folder(self.folder / name, Dialect(), is_stored=True)
        return self._instances[name]

    def _read_sketch(self, key: str) -> Sketch:
        stored = json.loads((self.folder / f"{Path(key).name}.json").read_text(encoding="utf-8"))
        origin = None
        if record := stored.get("origin"):
            content = (self.folder / Path(record["content"]).name).read_bytes()
            as_read = self._read_instance(record["as_read"])
            origin = Origin(**record | {"content": content, "as_read": as_read})
        return Sketch(
            self._read_instance(stored["instance"]),
            windows_from_records(stored["windows"]),
            frozenset(stored["locked"]),
            stored["last_moved"],
            origin,
        )
