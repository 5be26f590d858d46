"""The file `reading.toml`, which says how a terminal's files are read. A person may edit it."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import tomli_w

from bacap_ray.instances.terminal import read_document
from bacap_ray.model.calls import ROLES, ImportSettings
from bacap_ray.model.errors import FieldError, InputError, check_choice, suggestion
from bacap_ray.tables.dialect import Dialect

SETTINGS = "reading.toml"
_HEADING = """# How this terminal's files of calls are read. Pass it on, or give it as --settings.
# Under [columns], "A+B" joins two columns, and "" switches a role off.
"""


def settings_text(how: ImportSettings, dialect: Dialect) -> str:
    """Return the settings as TOML, without those that are empty."""
    stated = {**{key: value for key, value in vars(how).items() if value}, **dialect.stated}
    return _HEADING + tomli_w.dumps(stated)


def read_settings(path: Path) -> tuple[ImportSettings, Dialect]:
    """Read a file of settings, and refuse any key or value that is wrong."""
    document = read_document(path, Dialect())
    own, of_dialect = ([field.name for field in fields(kind)] for kind in (ImportSettings, Dialect))
    for key in document:
        if key not in (*own, *of_dialect):
            raise InputError(
                f"{path}: has an unknown key {key!r}{suggestion(key, [*own, *of_dialect])}"
            )
    values: dict[str, Any] = {key: document[key] for key in document.keys() & own}
    try:
        how = ImportSettings(**values)
        for role in how.columns:
            check_choice("columns", role, ROLES)
        # The order of dates is the one that the last file had, and gives way to one that differs.
        return how, Dialect(
            **{k: document[k] for k in document.keys() & of_dialect if k != "dates"}
        )
    except FieldError as error:
        raise InputError(f"{path}, key {error.field}: {error.problem}") from None


def with_given(stored: Dialect, given: Dialect) -> Dialect:
    """Return a stored dialect with the options that the user gives now."""
    return replace(stored, **given.stated)
