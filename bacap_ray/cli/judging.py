"""The commands that check, replay, report and export an existing plan."""

from dataclasses import asdict
from typing import Any

import click

import bacap_ray as bacap
from bacap_ray.cli import options
from bacap_ray.cli.options import count, option
from bacap_ray.model.settings import POLICIES, UNSEEN_WEEKS


@click.command()
@click.argument("run")
@options.plan
@options.dialect
@options.as_json
def check(run: str, as_json: bool, **arguments: Any) -> int:
    """Verify a plan's rules and costs.

    With --plan, RUN may also be an instance.
    """
    from bacap_ray.cli import screen, views

    with screen.notices():
        verdict = bacap.check(run, **arguments)
    screen.show(as_json, {"ok": verdict.ok, **asdict(verdict)}, lambda: views.verdict(verdict))
    return 0 if verdict.ok else 1


@click.command()
@click.argument("run")
@count("--scenarios", "Draw N weeks, or read a file.", default=str(UNSEEN_WEEKS))
@click.option("--policy", type=click.Choice(POLICIES), help="[default: the run's own]")
@click.option(
    "--tail", type=float, help="The worst share to report.  [default: the run's, or 0.05]"
)
@options.seed
@options.plan
@options.dialect
@options.as_json
def evaluate(run: str, as_json: bool, **arguments: Any) -> None:
    """Replay a plan on unseen weeks.

    The results are added to RUN, in place of earlier ones. With --plan nothing is written, and RUN
    may also be an instance.
    """
    from bacap_ray.cli import screen, views

    with screen.notices():
        evaluation = bacap.evaluate(run, **arguments)
    folder = None if arguments["plan"] else run
    screen.show(as_json, evaluation.summary, lambda: views.evaluation(evaluation, folder))


@click.command()
@click.argument("run")
@option("--out", "An .html page, or the chart as .svg or .png.  [default: RUN/report.html]", "FILE")
@options.overwrite
@options.as_json
def report(run: str, out: str | None, overwrite: bool, as_json: bool) -> None:
    """Write a run's berth chart and figures as one page."""
    from bacap_ray.cli import screen

    with screen.notices():
        written = bacap.write_report(run, out, overwrite=overwrite)
    screen.show(as_json, {"out": written}, lambda: [f"Wrote {written}."])


@click.command()
@click.argument("run")
@click.option("--out", required=True, metavar="FILE", help="An .xlsx or .csv file.")
@options.overwrite
@options.as_json
def export(run: str, out: str, overwrite: bool, as_json: bool) -> None:
    """Write a run's windows and cranes to a spreadsheet."""
    from bacap_ray.cli import screen

    with screen.notices():
        bacap.export(run, out, overwrite=overwrite)
    screen.show(as_json, {"out": out}, lambda: [f"Wrote {out}."])
