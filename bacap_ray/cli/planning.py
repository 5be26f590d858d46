"""The commands that make a plan."""

import itertools
from pathlib import Path
from typing import Any

import click

import bacap_ray as bacap
from bacap_ray.cli import options
from bacap_ray.domain.settings import (
    ALGORITHMS,
    CLUSTERINGS,
    FEATURES,
    MODELS,
    SOLVERS,
    UNSEEN_WEEKS,
    Settings,
)


@click.command()
@click.argument("instance")
@click.option(
    "--out", required=True, metavar="RUN", help="A folder, or a URI such as s3://bucket/run."
)
@options.overwrite
@click.option("--resume", is_flag=True, help="Go on with an unfinished run at --out.")
@click.option(
    "--model", type=click.Choice(MODELS), default=Settings.model, show_default=True,
    help="Plan for no delays, the worst week, each cluster's worst, the mean week, or the replay.",
)  # fmt: skip
@click.option("--from-plan", metavar="FILE", help="Start from a run or a table of windows.")
@click.option(
    "--change-cost", type=float, default=0.0, help="For each window of that plan that moves."
)
@options.search
@click.option(
    "--clustering",
    type=click.Choice(CLUSTERINGS),
    help="K-means, Gaussian mixture or Ward.  [default: kmeans]",
)
@click.option(
    "--cluster-on",
    type=click.Choice(FEATURES),
    help="The costs are those of phase 1.  [default: deviations]",
)
@click.option(
    "--algorithm",
    type=click.Choice(ALGORITHMS),
    default=Settings.algorithm,
    show_default=True,
    help="aga is the genetic baseline.",
)
@click.option("--exact", is_flag=True, help="Then solve the MILP, and report the gap.")
@click.option(
    "--solver", type=click.Choice(SOLVERS), help="[default: gurobi if its licence allows]"
)
@click.option(
    "--exact-time-limit",
    type=float,
    metavar="SECONDS",
    default=Settings.exact_time_limit,
    show_default=True,
    help="For the solver.",
)
@options.dialect
@options.as_json
def solve(instance: str, out: str, as_json: bool, **arguments: Any) -> None:
    """Make a weekly plan."""
    from bacap_ray.cli import screen, views

    def show(result: bacap.Result) -> None:
        screen.show(as_json, result.summary, lambda: views.result(result, out))

    try:
        with screen.progress() as progress:
            result = bacap.solve(instance, out=out, progress=progress, **arguments)
    except (bacap.ExactError, bacap.Interrupted) as error:
        show(error.result)
        raise
    show(result)


@click.command()
@click.argument("instance")
@click.option(
    "--out",
    metavar="FOLDER",
    help="For each model's run.  [default: INSTANCE's name + -comparison]",
)
@options.overwrite
@click.option(
    "--unseen",
    type=options.count_or_text,
    metavar="N|FILE",
    help=f"The weeks to replay.  [default: {UNSEEN_WEEKS}, or a history's latest third]",
)
@options.search
@options.dialect
@options.as_json
def compare(instance: str, out: str | None, as_json: bool, **arguments: Any) -> None:
    """Solve every model, and replay all on unseen weeks."""
    from bacap_ray.cli import screen, views

    folder = out or _unused_name(instance)
    with screen.progress() as progress:
        table = bacap.compare(instance, out=folder, progress=progress, **arguments).table
    screen.show(
        as_json,
        {"out": folder, "models": table.to_pylist()},
        lambda: views.comparison(table, folder),
    )


def _unused_name(instance: str) -> str:
    stem = f"{Path(instance).resolve().name}-comparison"
    names = (f"{stem}-{number}" if number > 1 else stem for number in itertools.count(1))
    return next(name for name in names if not Path(name).exists())


@click.command()
@click.argument("run")
@click.option("--updates", required=True, metavar="FILE", help="This week's news.")
@click.option("--out", required=True, metavar="RUN2", help="A folder for this week's plan.")
@options.overwrite
@click.option("--now", metavar="TIME", help="Such as 'Wed 10:00'. What lies before is left alone.")
@click.option(
    "--change-cost",
    type=float,
    help="For each window that moves.  [default: a period's median late cost]",
)
@options.seed
@options.dialect
@options.as_json
def replan(run: str, out: str, as_json: bool, **arguments: Any) -> None:
    """Adapt a plan to this week's news."""
    from bacap_ray.cli import screen, views

    with screen.notices():
        result = bacap.replan(run, out=out, **arguments)
    answer = result.summary | {"changes": result.tables["changes"].to_pylist()}
    screen.show(as_json, answer, lambda: views.replanned(result, out))
