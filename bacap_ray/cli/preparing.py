"""The commands that make an instance."""

from typing import Any

import click

import bacap_ray as bacap
from bacap_ray.cli import options
from bacap_ray.cli.options import option
from bacap_ray.model.cranes import GANGS


@click.command("import")
@click.argument("log")
@click.option("--out", required=True, metavar="INSTANCE", help="A new folder.")
@options.columns
@click.option("--from", "since", metavar="DATE", help="The first day of arrival to use.")
@click.option("--to", "until", metavar="DATE", help="The last day of arrival to use.")
@click.option("--cranes", type=int, help="The terminal's quay cranes.  [default: assumed]")
@click.option("--line-up", is_flag=True, help="A vessel for each dated call, not weekly windows.")
@option("--quay-length", "The terminal is one continuous berth.", "METRES", type=float)
@option("--terminal", "Your own description of the quay.", "FILE.toml")
@option("--now", "Calls after it are forecasts.  [default: the present]", "DATE")
@options.dialect
@options.as_json
def import_log(log: str, as_json: bool, **arguments: Any) -> None:
    """Turn a log of calls, a desk or a line-up into an instance."""
    from bacap_ray.cli import screen, views

    with options.suggesting_columns(), screen.notices():
        found = bacap.import_log(log, **arguments)
    screen.show(as_json, found.summary, lambda: views.imported(found, arguments["out"]))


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
@click.option("--shifts", is_flag=True, help="Crews are ordered for three shifts a day.")
@option("--turnaround-h", "From one ship's leaving to the next.", "HOURS", type=float, default=0.0)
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
