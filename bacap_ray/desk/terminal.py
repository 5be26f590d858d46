"""A desk's terminal: the files `terminal.toml` and `tide.csv`, which a person edits."""

import datetime
import hashlib
import re
from pathlib import Path

import tomli_w

from bacap_ray.calls.berths import one_quay
from bacap_ray.calls.importing import Request
from bacap_ray.calls.reading import CallFile
from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.instances.folder import find_table
from bacap_ray.instances.terminal import berths_text
from bacap_ray.line_up.importing import quay_for
from bacap_ray.line_up.vessels import Clock
from bacap_ray.model.calls import in_use
from bacap_ray.model.errors import FieldError
from bacap_ray.model.notes import note
from bacap_ray.support.storage import write_file
from bacap_ray.tables.decoding import read_text
from bacap_ray.tables.dialect import Dialect

TERMINAL = "terminal.toml"
_ASSUMED = "# assumed from the first export"


def first_files(
    name: str, source: Path | None, quay_length: float | None, cranes: int | None, dialect: Dialect
) -> dict[str, bytes]:
    """Return the terminal's files for a new desk, with as much as the user has described."""
    files = {}
    if source is None:
        text = "" if quay_length is None else berths_text(one_quay([], quay_length))
        given = {"name": name, "cranes": cranes}
    else:
        file, text = TerminalFile(source, dialect), read_text(source, dialect)
        given = {"name": None if file.gives("name") else name, "cranes": cranes}
        if cranes is not None and file.gives("cranes"):
            text, count = re.subn(r"(?mi)^[ \t]*cranes[ \t]*=.*\n?", "", text)
            if not count:
                raise FieldError("cranes", f"cannot go with {source.name}, which lists its cranes")
        if tide := find_table(source.parent, "tide"):
            files[tide.name] = tide.read_bytes()
    keys = tomli_w.dumps({key: value for key, value in given.items() if value is not None})
    return files | {TERMINAL: (keys + text).encode()}


def complete_terminal(folder: Path, request: Request, file: CallFile, clock: Clock) -> None:
    """Write down the berths and the cranes that an export suggests, if the file still lacks them.

    They are assumed only once, since a terminal that changed with each export would be no use.
    """
    own, path = request.terminal, folder / TERMINAL
    assert own is not None
    if not (lacking := [key for key in ("berths", "cranes") if not own.gives(key)]):
        return
    if "berths" in lacking:
        request = request._replace(terminal=None, cranes=own.stated_cranes())
    terminal = quay_for(request, file, in_use(file.calls), clock)[0].terminal
    text = read_text(path, request.dialect)
    if "cranes" in lacking:
        text = f"cranes = {terminal.cranes}  {_ASSUMED}\n{text}"
    if "berths" in lacking:
        text += f"\n{_ASSUMED}{berths_text(terminal.berths)}"
    write_file(path, text.encode())
    words = "The terminal's {what} are assumed from this export. Correct them in {path}."
    note("terminal-assumed", words, what=" and ".join(lacking), path=path)


def forget_assumed(folder: Path) -> None:
    """Take out of the terminal's file what `complete_terminal` has added to it."""
    text = (folder / TERMINAL).read_bytes().decode(errors="surrogateescape")
    kept = re.sub(rf"(?s)\Acranes = \d+  {_ASSUMED}\n|\n{_ASSUMED}\n.*", "", text)
    if kept != text:
        write_file(folder / TERMINAL, kept.encode())


def terminal_digest(folder: Path) -> str:
    """Return a text that changes whenever one of the terminal's files does."""
    paths = filter(None, [folder / TERMINAL, find_table(folder, "tide")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def refuse_faulty_terminal(path: Path, dialect: Dialect) -> None:
    """Refuse a file that no export could be planned with. Its berths may still be missing."""
    file = TerminalFile(path, dialect)
    if file.gives("berths"):
        # Read for a far day, no tide table begins too late, and no closure is still to come.
        file.read(datetime.datetime(2090, 1, 1), has_tide=True)
        file.weekly_part()
