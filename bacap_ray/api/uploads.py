"""A file of calls that has come as bytes, as it does from the board's page."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bacap_ray.api.importing import Imported, import_log
from bacap_ray.calls.doubts import DoubtError
from bacap_ray.calls.looking import Look, look_at
from bacap_ray.model.calls import ImportSettings
from bacap_ray.model.errors import BacapError, FieldError, InputError, Question
from bacap_ray.support.storage import is_device_name, write_file
from bacap_ray.tables.dialect import Dialect

__all__ = ["DoubtError", "Imported", "Look", "Upload"]


class Upload:
    """A file of calls that the user has sent. Its errors name it as the user does."""

    def __init__(self, name: str, content: bytes, dialect: Dialect) -> None:
        name = "-".join(re.findall(r"[\w.]+", name)).strip(".-")[-80:] or "calls"
        self._name = f"_{name}" if is_device_name(name) else name
        self._content, self.dialect = content, dialect

    def look(self, how: ImportSettings, remembered: ImportSettings, line_up: bool) -> Look:
        """Return the file's columns and their roles, for a person to check."""
        with self.on_disk() as path:
            return look_at(path, how, remembered, self.dialect, line_up)

    def imported(self, terminal_text: str | None, **options: Any) -> Imported:
        """Import the file. The options are those of `import_log`."""
        with self.on_disk() as path:
            if terminal_text is not None:
                options["terminal"] = path.with_name("quay") / "terminal.toml"
                write_file(options["terminal"], terminal_text.encode())
            return import_log(path, dialect=self.dialect, **options)

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """Keep the file in a temporary folder for the block, and leave that path out of errors."""
        with tempfile.TemporaryDirectory() as folder:
            write_file(Path(folder, "calls", self._name), self._content)
            try:
                yield Path(folder, "calls", self._name)
            except BacapError as error:
                ours = re.escape(str(Path(folder, "calls")))
                words, count = re.subn(rf"{ours}[\\/](quay[\\/])?", "", str(error))
                if not count or isinstance(error, FieldError):
                    raise
                if isinstance(error, DoubtError):
                    raise DoubtError(words, error.kind) from None
                raise (Question if isinstance(error, Question) else InputError)(words) from None
