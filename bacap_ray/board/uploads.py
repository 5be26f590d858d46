"""Importing a log or a line-up that is dropped on the page."""

from collections.abc import Mapping
from typing import Any

from bacap_ray.api.uploads import Upload
from bacap_ray.board.actions import EDITABLE, TIMES, as_number
from bacap_ray.board.session import Session
from bacap_ray.board.words import error_words, note_words, topics
from bacap_ray.model.calls import ROLES
from bacap_ray.model.errors import BacapError, InputError, first_few
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import collected_notes
from bacap_ray.model.sketch import Sketch, with_corrections
from bacap_ray.model.terminal import Terminal


def imported_view(
    session: Session, name: str, content: bytes, form: Mapping[str, str]
) -> dict[str, Any]:
    """Put a file's calls on the board, and return what the page shows about the import.

    If the import fails, the answer still has the file's headers, for the planner to choose from.
    """
    session.refuse_if_busy()
    view: dict[str, Any] = {
        "roles": ROLES,
        "headers": [],
        "columns": {},
        "assumed": [],
        "notes": [],
    }
    try:
        upload = Upload(name, content, form.get("dates") or None)
        view["headers"] = upload.headers()
        with collected_notes() as given:
            found = upload.imported(form.get("terminal", "").strip() or None, **_options(form))
    except BacapError as error:
        return view | {"error": error_words(error)}
    instance, about_corrections = _corrected_again(session, name, found.instance)
    session.upload = name, found.instance
    session.bench.history.forget_saved()
    session.bench.history.add(Sketch(instance))
    summary = found.summary
    aside = [
        f"{count:,} rows set aside: {reason}." for reason, count in summary["set_aside"].items()
    ]
    notes = [
        f"{summary['used']:,} of {summary['rows']:,} rows are used.",
        *about_corrections,
        *map(note_words, given),
        *aside,
    ]
    return view | {
        "assumed": topics(found.assumed),
        "notes": notes,
        "columns": found.columns,
        "error": "",
    }


def _corrected_again(session: Session, name: str, new: Instance) -> tuple[Instance, list[str]]:
    """Apply the planner's corrections again after a second reading of the same file.

    Return the corrected instance, and a message if some changes could not be carried over.
    """
    if not session.upload or session.upload[0] != name:
        return new, []
    read, now = session.upload[1], session.bench.sketch.instance
    before = {vessel.name: vars(vessel) for vessel in read.vessels}
    values = {
        v.name: {f: getattr(v, f) for f in EDITABLE if getattr(v, f) != before[v.name][f]}
        for v in now.vessels
        if v.name in before
    }
    values = {ship: own for ship, own in values.items() if own}
    added_or_dropped = {*now.vessel_names} ^ {*before}
    lost = ({*values} - {*new.vessel_names}) | added_or_dropped
    try:
        corrected = with_corrections(new, _on_the_clock(values, now.terminal, new.terminal))
    except BacapError:
        corrected, lost = new, lost | {*values}
    if not lost:
        return corrected, []
    names = ", ".join(first_few(sorted(lost)))
    return corrected, [f"Your changes to these calls are gone; Undo has them: {names}."]


def _on_the_clock(values: dict[str, Any], old: Terminal, new: Terminal) -> dict[str, Any]:
    """Return corrections with their times on the new terminal's clock, whose hour 0 may differ."""
    if bool(old.starts) != bool(new.starts):
        raise InputError("weekly times are no dates")
    shift = new.hours_at(old.starts) if old.starts else 0
    return {
        ship: {f: v + shift if f in TIMES and v is not None else v for f, v in own.items()}
        for ship, own in values.items()
    }


def _options(form: Mapping[str, str]) -> dict[str, Any]:
    """Return the arguments of `import_log` that the page's form gives."""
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
    return options
