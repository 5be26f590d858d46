"""A file of calls that is dropped on a page, and the form that says how to read it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bacap_ray.api.sources import Dialect
from bacap_ray.api.uploads import DoubtError, Imported, Look, Upload
from bacap_ray.api.workbench import Workbench
from bacap_ray.board.texts import as_number
from bacap_ray.board.words import error_words, note_words, topics
from bacap_ray.model.calls import ROLES, ImportSettings
from bacap_ray.model.errors import BacapError
from bacap_ray.model.notes import collected_notes
from bacap_ray.model.sketch import Origin

Form = Mapping[str, str]


class SentFile(NamedTuple):
    name: str
    content: bytes


class Attempt(NamedTuple):
    """A reading of a file that has failed, with what the page says about it."""

    file: SentFile
    form: Form
    findings: Mapping[str, Any]


def upload_of(file: SentFile, form: Form) -> Upload:
    return Upload(*file, Dialect(dates=form.get("dates") or None))


def settings_in(form: Form) -> ImportSettings:
    """Return the columns and the filter that a form names. An empty role is switched off."""
    columns = {role: form[f"role {role}"] for role in ROLES if f"role {role}" in form}
    where = {form["where"]: form.get("equals", "").strip()} if form.get("where") else {}
    return ImportSettings(
        columns=columns,
        where=where,
        sheet=form.get("sheet") or None,
        accept=form.get("accept", "").split(),
    )


def findings_of(look: Look | None = None, **more: Any) -> dict[str, Any]:
    """Return what the page shows about a reading, as `Findings` in `types.d.ts` describes it."""
    look = look or Look([], None, [], False, {})
    findings = {
        "roles": ROLES,
        "columns": [column._asdict() for column in look.columns],
        "covers": look.covers,
        "sheets": look.sheets,
        "hasHiddenRows": look.has_hidden_rows,
        "suggested": look.suggested,
    }
    return findings | {"assumed": [], "notes": [], "error": "", "doubt": "", **more}


def read_file(bench: Workbench, file: SentFile, form: Form) -> Attempt | None:
    """Put a file's calls on the board. If that fails, return the attempt."""
    upload, look = upload_of(file, form), None
    try:
        look = upload.look(settings_in(form), ImportSettings(), form.get("kind") == "line-up")
        with collected_notes() as given:
            found = upload.imported(form.get("terminal", "").strip() or None, **_options(form))
    except BacapError as error:
        doubt = error.kind if isinstance(error, DoubtError) else ""
        return Attempt(file, form, findings_of(look, error=error_words(error), doubt=doubt))
    summary = found.summary
    notes = [
        f"{summary['used']:,} of {summary['rows']:,} rows are used.",
        *map(note_words, given),
        *(f"{count:,} rows set aside: {why}." for why, count in summary["set_aside"].items()),
    ]
    findings = findings_of(look, assumed=topics(found.assumed), notes=notes)
    bench.read_again(Origin(*file, form, findings, found.instance, *_keys_and_ships(found)))
    return None


def _keys_and_ships(found: Imported) -> tuple[dict[str, str], dict[str, str]]:
    """Return each vessel's key, and the ship of each row; see Origin."""
    names = found.instance.vessel_names
    if not found.instance.terminal.starts:
        return {name: name for name in names}, {}
    rows = found.rows.select(["row", "used_as", "vessel"]).to_pylist()
    keys = {row["used_as"]: str(row["row"]) for row in reversed(rows)}
    return {name: keys[name] for name in names}, {str(row["row"]): row["vessel"] for row in rows}


def _options(form: Form) -> dict[str, Any]:
    """Return the arguments of `import_log` that the page's form gives."""
    given, how = (
        {key: text.strip() for key, text in form.items() if text.strip()},
        settings_in(form),
    )
    options: dict[str, Any] = {
        "line_up": given.get("kind") == "line-up",
        "columns": how.columns,
        "where": how.where,
        "sheet": how.sheet,
        "accept": how.accept,
        "since": given.get("since"),
        "until": given.get("until"),
    }
    numbers = (name for name in ("cranes", "quay_length") if name in given)
    return options | {name: as_number(name, given[name]) for name in numbers}
