"""A log or a line-up that is dropped on the page, and what the import makes of it."""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bacap_ray.api.importing import import_log
from bacap_ray.board.draft import BoardDraft, as_number
from bacap_ray.board.session import Session
from bacap_ray.files.logs.columns import headers_of
from bacap_ray.files.logs.roles import ROLES
from bacap_ray.files.storage import write_file
from bacap_ray.files.tables.dialect import Dialect
from bacap_ray.support.errors import BacapError


def imported_view(
    session: Session, name: str, content: bytes, form: Mapping[str, str]
) -> dict[str, Any]:
    """Put the file's calls on the board. If that fails, its headers are still offered."""
    session.refuse_if_busy()
    view: dict[str, Any] = {
        "roles": ROLES,
        "headers": [],
        "columns": {},
        "assumed": [],
        "notes": [],
    }
    with tempfile.TemporaryDirectory(dir=session.history.folder.parent) as folder:
        path = Path(folder) / ("-".join(re.findall(r"[\w.]+", name)).strip(".-")[-80:] or "calls")
        path.write_bytes(content)
        try:
            dialect = Dialect(dates=form.get("dates") or None)
            view["headers"] = headers_of(path, dialect)
            found = import_log(path, dialect=dialect, **_options(form, Path(folder)))
        except BacapError as error:
            return view | {"error": str(error).replace(f"{folder}/", "")}
    session.history.add(BoardDraft(found.instance))
    summary = found.summary
    aside = [
        f"{count:,} rows set aside: {reason}." for reason, count in summary["set_aside"].items()
    ]
    notes = [f"{summary['used']:,} of {summary['rows']:,} rows are used.", *aside, *found.notes]
    return view | {"columns": found.columns, "assumed": found.assumed, "notes": notes, "error": ""}


def _options(form: Mapping[str, str], folder: Path) -> dict[str, Any]:
    given = {key: text.strip() for key, text in form.items() if text.strip()}
    options: dict[str, Any] = {
        "line_up": given.get("kind") == "line-up",
        "columns": {role: given[f"role {role}"] for role in ROLES if f"role {role}" in given},
        "since": given.get("since"),
        "until": given.get("until"),
    }
    if "where" in given:
        options["where"] = {given["where"]: given.get("equals", "")}
    options |= {
        name: as_number(name, given[name]) for name in ("cranes", "quay_length") if name in given
    }
    if "terminal" in given:
        options["terminal"] = folder / "quay" / "terminal.toml"
        write_file(options["terminal"], given["terminal"].encode())
    return options
