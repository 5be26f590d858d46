"""A desk's folder, and the transactions that change it."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from bacap_ray.calls.terminal import TerminalFile
from bacap_ray.desk.changes import Comparison, do_meet
from bacap_ray.desk.decisions import decide
from bacap_ray.desk.showing import is_locked
from bacap_ray.desk.state import Cause, Version
from bacap_ray.desk.step import Step
from bacap_ray.desk.store import FILE, Store, new_store, opened_store
from bacap_ray.desk.terminal import TERMINAL, forget_assumed, terminal_digest
from bacap_ray.instances.folder import write_new_folder
from bacap_ray.line_up.records import Record
from bacap_ray.model.errors import InputError
from bacap_ray.model.line_up import TrackedCall
from bacap_ray.model.notes import collected_notes, note
from bacap_ray.tables.dialect import Dialect


def is_desk(folder: Path) -> bool:
    return (folder / FILE).is_file()


def refuse_if_no_desk(folder: Path) -> None:
    if not is_desk(folder):
        problem = f"is not a desk: it has no {FILE}" if folder.exists() else "there is no such desk"
        raise InputError(f"{folder}: {problem}. `bacap desk new` makes one.")


@contextlib.contextmanager
def opened(folder: Path, *, writes: bool, needs_terminal: bool = True) -> Iterator[Store]:
    """Open a desk's store for one transaction, in the time zone that its terminal has now."""
    refuse_if_no_desk(folder)
    try:
        zone = TerminalFile(folder / TERMINAL, Dialect()).time_zone
    except InputError:
        if needs_terminal:
            raise
        zone = None  # times are stored on the terminal's clock, so they can be shown without it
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


def make_decisions(step: Step, decisions: Sequence[Record]) -> Version:
    """Apply decisions, plan again and store the version.

    Locks move no other window unless they must, and are refused if they cannot all hold.
    """
    are_locks = all(decision["kind"] == "lock" for decision in decisions)
    with collected_notes() as notes:
        words = "; ".join([decide(step, decision) for decision in decisions])
        wanted = dict(step.calls)
        step.change(changes=())
        if step.state.now is not None:
            step.plan(step.quay(), keeps_windows=are_locks)
    if are_locks:
        _refuse_lifted_locks(step, wanted, {decision["call"] for decision in decisions})
    return step.finish(Cause("decision", words, decisions), notes)


def _refuse_lifted_locks(step: Step, wanted: Mapping[str, TrackedCall], new: set[str]) -> None:
    lifted = [t for key, t in wanted.items() if step.calls[key].corrections != t.corrections]
    if not lifted:
        return
    names = " and ".join(step.label(wanted[key]) for key in sorted(new, key=int))
    rivals = [step.label(tracked) for tracked in lifted if tracked.id not in new] or [
        step.label(other)
        for other in wanted.values()
        if other.id not in new and other.status.is_coming and is_locked(other)
        if any(do_meet(other, own) for own in lifted)
    ]
    why = "the place does not fit it, is closed, or is taken by a ship that is alongside"
    if rivals:
        why = f"{' and '.join(rivals)} is locked there; unlock that first"
    raise InputError(f"{names} cannot be locked so: {why}")


def take_back(folder: Path, store: Store, *, last: bool) -> Version:
    """Go back to the version before the latest update, and make the later decisions again.

    With `last`, only the very latest update or decision is taken back.
    """
    kinds = ("update", "decision", "terminal") if last else ("update",)
    if not (numbers := store.since_latest(kinds)):
        raise InputError(f"the desk has no {'change' if last else 'update'} to take back")
    start, undone, *later = map(store.version, numbers)
    if undone.cause.kind == "terminal":
        raise InputError("the latest change was to the terminal; to go back, edit it again")
    if start.now is None and undone.terminal_digest == terminal_digest(folder):
        forget_assumed(folder)  # nobody has edited it, and it came from the export that now goes
    step = Step(folder, store, start)
    store.take_back(numbers[1:], step.state.number)
    words = f"the {undone.cause.kind} of version {undone.number} taken back"
    with collected_notes() as notes:
        decisions = _made_again(step, [own for version in later for own in version.cause.decisions])
        is_outdated = decisions or start.terminal_digest != terminal_digest(folder)
        if is_outdated and step.state.now is not None:
            step.plan(step.quay())
    comparison = Comparison(step.latest.calls, step.calls, step.time_zone, step.state.now or 0)
    step.change(changes=comparison.changes(words))
    return step.finish(Cause("decision" if decisions else "undo", words, decisions), notes)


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
