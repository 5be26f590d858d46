"""The commands that make an instance."""

import shlex
from collections.abc import Mapping
from typing import Any

import click

import bacap_ray as bacap
from bacap_ray.cli import options
from bacap_ray.cli.options import option
from bacap_ray.model.cranes import GANGS


@click.command("import")
@click.argument("log")
@click.option("--out", required=True, metavar="INSTANCE", help="A new folder.")
@click.option(
    "--column", "columns", multiple=True, metavar="ROLE=HEADER", callback=options.pairs,
    help="Name a column. The roles are vessel, service, arrival, berthing, departure, "
    "planned_arrival, planned_berthing, planned_departure, berth, position, moves, length, draft "
    "and status. A+B joins two columns.",
)  # fmt: skip
@click.option("--from", "since", metavar="DATE", help="The first day of arrival to use.")
@click.option("--to", "until", metavar="DATE", help="The last day of arrival to use.")
@option("--where", "Use only these rows.", "HEADER=VALUE", multiple=True, callback=options.pairs)
@click.option("--cranes", type=int, help="The terminal's quay cranes.  [default: assumed]")
@click.option("--line-up", is_flag=True, help="A vessel for each dated call, not weekly windows.")
@option("--quay-length", "The terminal is one continuous berth.", "METRES", type=float)
@option("--terminal", "Your own description of the quay.", "FILE.toml")
@options.dialect
@options.as_json
def import_log(log: str, as_json: bool, **arguments: Any) -> None:
    """Turn a log of calls, or a line-up, into an instance."""
    from bacap_ray.calls.roles import UnclearColumnsError
    from bacap_ray.cli import import_view, screen

    try:
        with screen.notices():
            found = bacap.import_log(log, **arguments)
    except UnclearColumnsError as error:
        command = _command_with(click.get_current_context(), error.suggested)
        raise bacap.InputError(f"{error}\nTry: {command}") from None
    screen.show(as_json, found.summary, lambda: import_view.imported(found, arguments["out"]))


def _command_with(context: click.Context, columns: Mapping[str, str]) -> str:
    """The command that was given, with more columns."""
    given = context.params | {"columns": {**context.params["columns"], **columns}}
    words = ["bacap", "import", str(given.pop("log"))]
    for parameter in context.command.params:
        flag, value = parameter.opts[0], given.get(parameter.name or "")
        if isinstance(value, dict):
            words += [word for key in value for word in (flag, f"{key}={value[key]}")]
        elif value:
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join(words)


@click.command()
@click.argument(
    "family", type=click.Choice(["S1", "S2", "S3"], case_sensitive=False), metavar="S1|S2|S3"
)
@click.option("--out", required=True, metavar="INSTANCE", help="A new folder.")
@options.seed
@click.option("--vessels", type=int, help="[default: 15, 30 or 50]")
@click.option("--berths", type=int, help="[default: 2, 4 or 7]")
@click.option("--cranes", type=int, help="[default: 5, 11 or 18]")
@option("--quay-length", "One continuous quay, and ships of mixed lengths.", "METRES", type=float)
@option("--gangs", "Whether a vessel keeps its cranes.", GANGS, default="free")
@options.as_json
def generate(family: str, out: str, as_json: bool, **arguments: Any) -> None:
    """Make one of the paper's random instances, or one like it in metres."""
    from bacap_ray.cli import screen

    instance = bacap.generate(family, **arguments)
    bacap.write_instance(instance, out)
    sizes = {
        "vessels": len(instance.vessels),
        "berths": len(instance.terminal.berths),
        "cranes": instance.terminal.cranes,
        "scenarios": len(instance.scenarios or ()),
    }
    words = ", ".join(f"{count} {noun}" for noun, count in sizes.items())
    screen.show(as_json, {"out": out, **sizes}, lambda: [f"Wrote {out}: {words}."])
