"""The commands that make a plan, and the one that opens the planning board."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import bacap_ray as bacap
from bacap_ray.cli import options
from bacap_ray.cli.options import count, option
from bacap_ray.model.settings import (
    ALGORITHMS,
    CLUSTERINGS,
    FEATURES,
    MODELS,
    SKETCH_MODELS,
    SOLVERS,
    UNSEEN_WEEKS,
)


@click.command()
@click.argument("instance")
@option("--out", "A folder, or a URI such as s3://bucket/run.", "RUN", required=True)
@options.overwrite
@click.option("--resume", is_flag=True, help="Go on with an unfinished run at --out.")
@option("--model", ", ".join(f"{name} plans {m.purpose}" for name, m in MODELS.items()), MODELS)
@option("--tail", "For saa and sim: plan for this worst share of the weeks.", "SHARE", type=float)
@option("--from-plan", "Start from a run or a table of windows.", "FILE")
@option("--change-cost", "For each window of that plan that moves.", float)
@options.search
@option("--clustering", "K-means, Gaussian mixture or Ward.  [default: kmeans]", CLUSTERINGS)
@option("--cluster-on", "The costs are those of phase 1.  [default: deviations]", FEATURES)
@option("--algorithm", "aga is the genetic baseline.", ALGORITHMS)
@click.option("--exact", is_flag=True, help="Then solve the MILP, and report the gap.")
@option("--solver", "[default: gurobi if its licence allows]", SOLVERS)
@option("--exact-time-limit", "For the solver.", "SECONDS", type=float)
@options.dialect
@options.as_json
def solve(instance: str, out: str, as_json: bool, **arguments: Any) -> None:
    """Make a plan for a week, or for a line-up."""
    from bacap_ray.cli import screen, views

    def show(result: bacap.Result) -> None:
        screen.show(as_json, result.summary, lambda: views.result(result, out))

    try:
        with screen.progress() as progress:
            result = bacap.solve(instance, out=out, progress=progress, **arguments)
    except (bacap.ExactError, bacap.Interrupted) as error:
        if error.result:
            show(error.result)
        raise
    show(result)


@click.command()
@click.argument("instance")
@option("--out", "For each model's run.  [default: INSTANCE's name + -comparison]", "FOLDER")
@options.overwrite
@count("--unseen", f"The weeks to replay.  [default: {UNSEEN_WEEKS}, or a history's latest third]")
@options.search
@options.dialect
@options.as_json
def compare(instance: str, out: str | None, as_json: bool, **arguments: Any) -> None:
    """Solve every model, and replay all on unseen weeks."""
    from bacap_ray.cli import screen, views

    folder = out or _unused_name(instance)
    with screen.progress() as progress:
        table = bacap.compare(instance, out=folder, progress=progress, **arguments).table
    answer = {"out": folder, "models": table.to_pylist()}
    screen.show(as_json, answer, lambda: views.comparison(table, folder))


@click.command()
@click.argument("file")
@option("--out", "A folder or URI for its tables and its report.", "FOLDER", required=True)
@options.overwrite
@click.option("--resume", is_flag=True, help="Go on with an unfinished study at --out.")
@options.placement
@options.dialect
@options.as_json
def study(file: str, out: str, as_json: bool, **arguments: Any) -> None:
    """Run a grid of solves and what-ifs as one job."""
    from bacap_ray.cli import screen, views

    with screen.progress() as progress:
        found = bacap.study(file, out=out, progress=progress, **arguments)
    answer = {"out": out, "trials": found.trials.num_rows, "results": found.results.to_pylist()}
    screen.show(as_json, answer, lambda: views.study(found, out))


def _unused_name(instance: str) -> str:
    """Return a name for a comparison's folder that is not yet taken."""
    stem = f"{Path(instance).resolve().name}-comparison"
    names = (f"{stem}-{number}" if number > 1 else stem for number in itertools.count(1))
    return next(name for name in names if not Path(name).exists())


@click.command()
@click.argument("run")
@click.option("--updates", required=True, metavar="FILE", help="This week's news.")
@click.option("--out", required=True, metavar="RUN2", help="A folder for this week's plan.")
@options.overwrite
@click.option("--now", metavar="TIME", help="Such as 'Wed 10:00'. What lies before is left alone.")
@click.option("--change-cost", type=float, help="For each move.  [default: a period's late cost]")
@options.seed
@options.dialect
@options.as_json
def replan(run: str, out: str, as_json: bool, **arguments: Any) -> None:
    """Adapt a plan to this week's news."""
    from bacap_ray.cli import screen, views

    with screen.notices():
        result = bacap.replan(run, out=out, **arguments)
    answer = {**result.summary, "changes": result.tables["changes"].to_pylist()}
    screen.show(as_json, answer, lambda: views.replanned(result, out))


_REPAIR = options.together(
    click.argument("run"),
    option("--out", "A folder for the new plan.", "RUN2", required=True),
    options.overwrite,
    options.plan,
    click.option("--lock", "locked", multiple=True, metavar="VESSEL", help="It keeps its window."),
    options.seed,
    option("--time-limit", "For the search.", "SECONDS", type=float),
    options.dialect,
    options.as_json,
)


@click.command()
@_REPAIR
def mend(run: str, out: str, as_json: bool, **arguments: Any) -> None:
    """Make your own windows keep every rule, with few moves.

    With --plan, RUN may also be an instance.
    """
    _repair(bacap.mend, run, out, as_json, arguments)


@click.command()
@_REPAIR
@option("--model", "What the plan is for.", SKETCH_MODELS, default="sim")
def optimise(run: str, out: str, as_json: bool, **arguments: Any) -> None:
    """Improve a plan round the vessels that you lock.

    With --plan, RUN may also be an instance.
    """
    _repair(bacap.optimise, run, out, as_json, arguments)


def _repair(
    search: Callable[..., "bacap.Result"],
    run: str,
    out: str,
    as_json: bool,
    arguments: dict[str, Any],
) -> None:
    """Run `mend` or `optimise`, and print the result."""
    from bacap_ray.cli import screen, views

    with screen.notices():
        result = search(run, out=out, **arguments)
    screen.show(as_json, result.summary, lambda: views.result(result, out))


@click.command()
@click.argument("source", metavar="[DESK|RUN|INSTANCE]", required=False)
@click.option("--port", type=int, default=0, help="On this machine only.  [default: a free one]")
@click.option(
    "--no-browser", "browser", flag_value=False, default=True, help="Only print the address."
)
@options.dialect
@options.as_json
def serve(source: str | None, as_json: bool, **arguments: Any) -> None:
    """Open the planning board in a browser. Ctrl-C ends it, and each confirmed change is kept."""
    from bacap_ray.cli import screen

    def ready(url: str) -> None:
        screen.show(as_json, {"url": url}, lambda: [f"The board is at {url}"])

    with screen.notices():
        bacap.serve(source, ready=ready, **arguments)
