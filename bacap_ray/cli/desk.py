"""The commands of the desk."""

from collections.abc import Callable
from typing import Any

import click

import bacap_ray as bacap
from bacap_ray.cli import options
from bacap_ray.cli.options import option
from bacap_ray.model.settings import SKETCH_MODELS

_FOLDER = click.argument("folder", metavar="DESK")
_CALL = click.argument("call")
_SPAN = options.together(
    click.option("--from", "start", required=True, metavar="DATE", help="When it begins."),
    click.option("--to", "end", required=True, metavar="DATE", help="When it ends."),
)
_PLACE = options.together(
    option("--berth", "The berth's name.", "NAME"),
    click.option("--position", "position_m", type=float, metavar="METRES", help="Along the berth."),
)
_VALUES = options.together(
    option("--departure", "When it is to leave.", "DATE"),
    option("--moves", "With restows.", float),
    _PLACE,
    click.option("--length", "length_m", type=float, metavar="METRES", help="The ship's length."),
    click.option("--draft", "draft_m", type=float, metavar="METRES", help="As it comes."),
    click.option(
        "--departure-draft", "departure_draft_m", type=float, metavar="METRES", help="As it leaves."
    ),
    option("--latest-departure", "When it must have left.", "DATE"),
    option("--min-cranes", "The fewest that work it.", int),
    option("--max-cranes", "The most.", int),
    option("--moves-per-crane-hour", "Its own rate.", float),
    option("--late-cost", "Per hour that it leaves late.", float),
    option("--wait-cost", "Per hour of planned waiting.", float),
    option("--conflict-cost", "Per hour of unplanned waiting.", float),
)


@click.group()
def desk() -> None:
    """Run a terminal from day to day, export after export.

    A CALL is a call's id, or the name of a ship that has one open call.
    """


def _change(folder: str, as_json: bool, act: Callable[["bacap.Desk"], "bacap.DeskVersion"]) -> None:
    """Change a desk, and print the new version."""
    from bacap_ray.cli import desk_views, screen

    with screen.notices():
        version = act(bacap.Desk(folder))
    screen.show(as_json, version.summary, lambda: desk_views.changed(version))


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


@desk.command()
@_FOLDER
@option("--terminal", "Your own description of the quay.", "FILE.toml")
@option("--quay-length", "The terminal is one continuous berth.", "METRES", type=float)
@click.option("--cranes", type=int, help="The terminal's quay cranes.  [default: assumed]")
@option("--ships", "A table of ships' particulars.", "FILE")
@options.dialect
@options.as_json
def new(folder: str, as_json: bool, **arguments: Any) -> None:
    """Make a desk in a new folder."""
    from bacap_ray.cli import screen

    with screen.notices():
        version = bacap.Desk.new(folder, **arguments).show()
    words = f"The desk is in {folder}. Give it an export with: bacap desk update {folder} EXPORT"
    screen.show(as_json, version.summary, lambda: [words])


@desk.command()
@_FOLDER
@click.argument("export")
@option("--now", "The time of the export.  [default: the present]", "DATE")
@options.columns
@option(
    "--model",
    "What the plan is for.  [default: as before; at first sim]",
    "|".join(SKETCH_MODELS),
    default=None,
)
@click.option("--force", is_flag=True, help="Take it although it is old, or lacks most calls.")
@option("--out", "Also write the version as a run.", "RUN")
@options.overwrite
@options.dialect
@options.as_json
def update(folder: str, export: str, as_json: bool, **arguments: Any) -> None:
    """Take the terminal's next export, and plan from now on."""
    with options.suggesting_columns():
        _change(folder, as_json, lambda own: own.update(export, **arguments))


@desk.command()
@_FOLDER
@click.option("--version", type=int, metavar="N", help="[default: the latest]")
@click.option("--all", is_flag=True, help="Also list the calls that have left or were cancelled.")
@options.as_json
def show(folder: str, as_json: bool, **arguments: Any) -> None:
    """Show the plan."""
    from bacap_ray.cli import desk_views, screen

    version = bacap.Desk(folder).show(**arguments)
    screen.show(as_json, version.summary, lambda: desk_views.whole(version))


@desk.command()
@_FOLDER
@options.as_json
def versions(folder: str, as_json: bool) -> None:
    """List the versions, each with its cause."""
    from bacap_ray.cli import desk_views, screen

    rows = bacap.Desk(folder).versions()
    screen.show(as_json, {"versions": rows}, lambda: desk_views.versions(rows))


@desk.command()
@_FOLDER
@click.option("--from", "since", metavar="DATE", help="The first day of arrival to count.")
@click.option("--to", "until", metavar="DATE", help="The last day of arrival to count.")
@options.as_json
def review(folder: str, as_json: bool, **arguments: Any) -> None:
    """Set the plans against what happened."""
    from bacap_ray.cli import desk_views, screen

    with screen.notices():
        figures = bacap.Desk(folder).review(**arguments)
    screen.show(as_json, figures, lambda: desk_views.review(figures))


@desk.command()
@_FOLDER
@_CALL
@option("--arrival", "When it is expected.", "DATE")
@_VALUES
@click.option(
    "--forget", multiple=True, metavar="VALUE", help="Take a correction back, such as length_m."
)
@options.as_json
def correct(folder: str, call: str, forget: tuple[str, ...], as_json: bool, **values: Any) -> None:
    """Correct a call, until the export itself changes that value."""
    values = dict.fromkeys(forget) | _given(values)
    _change(folder, as_json, lambda own: own.correct(call, **values))


@desk.command()
@_FOLDER
@click.argument("ship")
@option("--arrival", "When it is expected.", "DATE", required=True)
@option("--voyage", "Its voyage.", "TEXT")
@_VALUES
@options.as_json
def add(folder: str, ship: str, as_json: bool, **values: Any) -> None:
    """Add a call that the export does not list yet."""
    _change(folder, as_json, lambda own: own.add(ship, **_given(values)))


@desk.command()
@options.together(_FOLDER, _CALL, options.as_json)
def drop(folder: str, call: str, as_json: bool) -> None:
    """Drop a call, although the export lists it."""
    _change(folder, as_json, lambda own: own.drop(call))


@desk.command()
@options.together(_FOLDER, _CALL, options.as_json)
def restore(folder: str, call: str, as_json: bool) -> None:
    """Bring back a call that you have dropped."""
    _change(folder, as_json, lambda own: own.restore(call))


@desk.command()
@options.together(
    _FOLDER, _CALL, _PLACE, option("--start", "A whole hour.", "DATE"), options.as_json
)
def lock(folder: str, call: str, as_json: bool, **arguments: Any) -> None:
    """Fix a call to a place, a start, or its present window."""
    _change(folder, as_json, lambda own: own.lock(call, **arguments))


@desk.command()
@options.together(_FOLDER, _CALL, options.as_json)
def unlock(folder: str, call: str, as_json: bool) -> None:
    """Let the plan move a call again."""
    _change(folder, as_json, lambda own: own.unlock(call))


@desk.command()
@_FOLDER
@_SPAN
@option("--berth", "Its name, if there are several.", "NAME")
@option("--from-m", "Where the stretch begins.", "METRES", type=float)
@option("--to-m", "Where it ends.", "METRES", type=float)
@options.as_json
def close(folder: str, as_json: bool, **arguments: Any) -> None:
    """Close a berth, or a stretch of one."""
    _change(folder, as_json, lambda own: own.close(**arguments))


@desk.command("take-out")
@_FOLDER
@click.argument("crane", type=options.count_or_text, metavar="CRANE|N")
@_SPAN
@options.as_json
def take_out(folder: str, as_json: bool, **arguments: Any) -> None:
    """Take one named crane, or a number of cranes, out of work."""
    _change(folder, as_json, lambda own: own.take_out(**arguments))


@desk.command()
@options.together(_FOLDER, click.argument("outage", metavar="ID"), options.as_json)
def reopen(folder: str, outage: str, as_json: bool) -> None:
    """End a closure, or put cranes back to work."""
    _change(folder, as_json, lambda own: own.reopen(outage))


@desk.command()
@options.together(_FOLDER, click.argument("shift", metavar="START"))
@click.argument("crews", type=int, required=False)
@click.option("--forget", is_flag=True, help="Take the shift's order back.")
@options.as_json
def order(folder: str, shift: str, crews: int | None, forget: bool, as_json: bool) -> None:
    """Order the crews of the shift that starts at a date and time."""
    if forget == (crews is not None):
        raise click.UsageError("Give either the number of crews or --forget.")
    _change(folder, as_json, lambda own: own.order(shift, crews))


@desk.command("give-ships")
@options.together(
    _FOLDER, click.argument("ships", metavar="FILE"), options.dialect, options.as_json
)
def give_ships(folder: str, as_json: bool, **arguments: Any) -> None:
    """Remember a table of ships' particulars."""
    _change(folder, as_json, lambda own: own.give_ships(**arguments))


@desk.command()
@_FOLDER
@click.option("--last", is_flag=True, help="Only the very latest change, also if it is a decision.")
@options.as_json
def undo(folder: str, last: bool, as_json: bool) -> None:
    """Take back the latest update."""
    _change(folder, as_json, lambda own: own.undo(last=last))


@desk.command()
@_FOLDER
@option("--out", "Where the files go.  [default: DESK/published]", "FOLDER")
@options.as_json
def publish(folder: str, out: str | None, as_json: bool) -> None:
    """Write the plan for colleagues and agents: a page, a workbook and DCSA's JSON."""
    from bacap_ray.cli import screen

    with screen.notices():
        told = bacap.Desk(folder).publish(out)
    words = f"Version {told['version']} is published in {told['folder']}. Open its index.html."
    screen.show(as_json, told, lambda: [words])
