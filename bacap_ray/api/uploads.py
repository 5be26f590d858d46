"""Importing a file that has come as bytes, as it does from the board's page."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bacap_ray.api.importing import Imported, import_log
from bacap_ray.calls.columns import headers_of
from bacap_ray.model.errors import BacapError, FieldError, InputError
from bacap_ray.support.storage import is_device_name, write_file
from bacap_ray.tables.dialect import Dialect


class Upload:
    """A file of calls that the user has sent. Its errors name it as the user does."""

    def __init__(self, name: str, content: bytes, dates: str | None) -> None:
        name = "-".join(re.findall(r"[\w.]+", name)).strip(".-")[-80:] or "calls"
        self._name = f"_{name}" if is_device_name(name) else name
        self._content, self._dialect = content, Dialect(dates=dates)

    def headers(self) -> list[str]:
        """Return the file's headers, for a person to choose from."""
        with self._on_disk() as path:
            return headers_of(path, self._dialect)

    def imported(self, terminal_text: str | None, **options: Any) -> Imported:
        """Import the file. The options are those of `import_log`."""
        with self._on_disk() as path:
            if terminal_text is not None:
                options["terminal"] = path.with_name("quay") / "terminal.toml"
                write_file(options["terminal"], terminal_text.encode())
            return import_log(path, dialect=self._dialect, **options)

    @contextmanager
    def _on_disk(self) -> Iterator[Path]:
        """Keep the file in a temporary folder for the block, and leave that path out of errors."""
        with tempfile.TemporaryDirectory() as folder:
            write_file(Path(folder, "calls", self._name), self._content)
            try:
                yield Path(folder, "calls", self._name)
            except FieldError:
                raise
            except BacapError as error:
                ours = re.escape(str(Path(folder, "calls")))
                raise InputError(re.sub(rf"{ours}[\\/](quay[\\/])?", "", str(error))) from None
