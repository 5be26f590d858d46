"""A desk's folder, and the transactions that change it."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.desk.changes import Comparison
from bacap_ray.desk.decisions import decide
from bacap_ray.desk.state import Cause, Version
from bacap_ray.desk.step import Step
from bacap_ray.desk.store import FILE, Store, new_store, opened_store
from bacap_ray.desk.terminal import TERMINAL
from bacap_ray.instances.folder import write_new_folder
from bacap_ray.line_up.records import Record
from bacap_ray.model.errors import InputError
from bacap_ray.model.notes import collected_notes, note
from bacap_ray.tables.dialect import Dialect


def is_desk(folder: Path) -> bool:
    return (folder / FILE).is_file()


def refuse_if_no_desk(folder: Path) -> None:
    if not is_desk(folder):
        problem = f"is not a desk: it has no {FILE}" if folder.exists() else "there is no such desk"
        raise InputError(f"{folder}: {problem}. `bacap desk new` makes one.")


@contextlib.contextmanager
def opened(folder: Path, *, writes: bool) -> Iterator[Store]:
    """Open a desk's store for one transaction, in the time zone that its terminal has now."""
    refuse_if_no_desk(folder)
    zone = TerminalFile(folder / TERMINAL, Dialect()).time_zone
    with opened_store(folder, zone, writes=writes) as store:
        yield store


def make_desk(
    folder: Path,
    files: Mapping[str, bytes],
    dialect: Mapping[str, str],
    particulars: Sequence[Record],
) -> None:
    """Make a desk in a new or empty folder. If that fails, the folder is left empty."""
    write_new_folder(folder, files)
    try:
        file = TerminalFile(folder / TERMINAL, Dialect(**dialect))
        with new_store(folder, file.time_zone) as store:
            store.add_version(Version(number=0, cause=Cause("new", "a new desk"), dialect=dialect))
            step = Step(folder, store)
            decide(step, {"kind": "particulars", "ships": particulars})
            store.add_ships(0, step.ships)
    except BaseException:
        for name in (*files, f"{FILE}.new"):
            with contextlib.suppress(OSError):
                (folder / name).unlink()
        raise


def make_decision(step: Step, decision: Record) -> Version:
    """Apply a decision, plan again and store the version. A lock that cannot hold is refused."""
    with collected_notes() as notes:
        words = decide(step, decision)
        wanted = step.calls.get(decision.get("call", ""))
        step.change(changes=())
        if step.state.now is not None:
            step.plan(step.quay())
    if wanted and decision["kind"] == "lock":
        planned = step.calls[wanted.id]
        if planned.corrections.keys() != wanted.corrections.keys():
            raise InputError(
                f"{step.label(wanted)} cannot be locked so: the place does not fit it, "
                "is closed, or is taken by a ship that is alongside or locked"
            )
    return step.finish(Cause("decision", words, [decision]), notes)


def take_back_update(folder: Path, store: Store) -> Version:
    """Go back to the version before the latest update, and make the later decisions again."""
    if not (numbers := store.since_latest_update()):
        raise InputError("the desk has no update to take back")
    start, update, *later = map(store.version, numbers)
    step = Step(folder, store, start)
    store.take_back(numbers[1:], step.state.number)
    words = f"the update of version {update.number} taken back"
    with collected_notes() as notes:
        decisions = _made_again(step, [own for version in later for own in version.cause.decisions])
        if decisions and step.state.now is not None:
            step.plan(step.quay())
    comparison = Comparison(step.latest.calls, step.calls, step.time_zone, step.state.now or 0)
    step.change(changes=comparison.changes(words))
    return step.finish(Cause("undo", words, decisions), notes)


def _made_again(step: Step, decisions: Sequence[Record]) -> list[Record]:
    """Apply those of the decisions that still make sense, and return them."""
    applied = []
    for decision in decisions:
        calls, ships = dict(step.calls), dict(step.ships)
        try:
            decide(step, decision)
            applied.append(decision)
        except InputError as error:
            step.calls, step.ships = calls, ships
            words = "A later decision ({decision}) is taken back with the update: {why}."
            note("decision-lost", words, decision=decision["kind"], why=str(error))
    return applied
