"""Publishing a desk's plan, as a folder that others can open without the program."""

from dataclasses import replace
from pathlib import Path

from bacap_ray.desk.changes import Comparison
from bacap_ray.desk.orders import orders_to_place
from bacap_ray.desk.picture import picture_of
from bacap_ray.desk.showing import shown
from bacap_ray.desk.state import Version
from bacap_ray.desk.step import Step
from bacap_ray.desk.store import Store
from bacap_ray.desk.terminal import terminal_digest
from bacap_ray.model.desk import DeskVersion
from bacap_ray.model.errors import InputError
from bacap_ray.model.notes import note
from bacap_ray.report.dcsa import vessel_schedules
from bacap_ray.report.schedule import SIGNATURE, Schedule, schedule_page, schedule_workbook
from bacap_ray.support.storage import Folder

PAGE, WORKBOOK, JSON = "index.html", "schedule.xlsx", "schedule.json"
USUAL_FOLDER = "published"


def publish(folder: Path, store: Store, out: Folder) -> DeskVersion:
    """Write the latest version's files, and return it with the changes since the one before."""
    version = store.version()
    if version.now is None:
        raise InputError("the desk has had no export yet, so there is nothing to publish")
    _refuse_to_replace_others(out)
    # Publishing the same version again must list the same changes.
    earlier = [number for number in store.publications() if number < version.number]
    before = store.version(earlier[-1]) if earlier else None
    told = shown(_with_changes_since(store, before, version), store.records.time_zone)
    schedule = Schedule(
        picture_of(folder, store, version),
        told.changes,
        shown(before, store.records.time_zone).now if before else None,
    )
    cancelled = [
        call
        for call in (shown(before, store.records.time_zone).calls if before else ())
        if any(change.id == call.id and change.what == "dropped" for change in told.changes)
    ]
    files = {
        WORKBOOK: schedule_workbook(schedule),
        JSON: vessel_schedules(schedule.picture, cancelled),
        PAGE: schedule_page(schedule, WORKBOOK, JSON).encode(),
    }
    for name in files:
        out.refuse_if_held(name)
    # The page goes first, since it marks the folder as ours.
    for name in reversed(files):
        out.write(name, files[name])
    store.add_publication(version.number)
    if version.terminal_digest == terminal_digest(folder):
        orders = orders_to_place(version, Step(folder, store).quay())
        store.add_orders(version.number, orders, is_published=True)
        if orders:
            listed = (f"{n} for {shift.replace('T', ' ')}" for shift, n in orders.items())
            words = "These crews are now ordered, and are paid in any case: {orders}."
            note("orders-placed", words, orders=", ".join(listed))
    elif version.orders:
        note(
            "orders-not-placed", "The terminal was edited after this plan, so no crews are ordered."
        )
    return told


def _refuse_to_replace_others(out: Folder) -> None:
    if out.is_file():
        raise InputError(f"{out.name}: is a file, and a folder is needed")
    is_ours = out.is_file(PAGE) and SIGNATURE.encode() in out.read(PAGE)
    if not is_ours and (name := next(filter(out.has, (PAGE, WORKBOOK, JSON)), None)):
        raise InputError(
            f"{out.name_of(name)}: was not published by a desk, and would be replaced; choose "
            "another folder"
        )


def _with_changes_since(store: Store, before: Version | None, version: Version) -> Version:
    if before is None:
        return replace(version, changes=())
    closed = filter(None, map(store.closed_call, before.calls.keys() - version.calls.keys()))
    after = {**{tracked.id: tracked for tracked in closed}, **version.calls}
    comparison = Comparison(before.calls, after, store.records.time_zone, version.now or 0)
    return replace(version, changes=comparison.changes())
