"""The command that opens the planning board."""

from typing import Any

import click

import bacap_ray as bacap
from bacap_ray.cli import options


@click.command()
@click.argument("source", metavar="[RUN|INSTANCE]", required=False)
@click.option("--port", type=int, default=0, help="On this machine only.  [default: a free one]")
@click.option(
    "--no-browser", "browser", flag_value=False, default=True, help="Only print the address."
)
@options.dialect
@options.as_json
def serve(source: str | None, as_json: bool, **arguments: Any) -> None:
    """Open the planning board in a browser. Ctrl-C ends it, and unsaved work is kept."""
    from bacap_ray.cli import screen

    def ready(url: str) -> None:
        screen.show(as_json, {"url": url}, lambda: [f"The board is at {url}"])

    with screen.notices():
        bacap.serve(source, ready=ready, **arguments)
