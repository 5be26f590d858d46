"""The options that several commands share."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

import bacap_ray as bacap
from bacap_ray.domain.settings import (
    CLUSTERS,
    DATE_ORDERS,
    DECIMAL_MARKS,
    ITERATIONS,
    POLICIES,
    SCENARIOS,
    Settings,
)

Command = Callable[..., Any]


def count_or_text(text: str) -> int | str:
    return int(text) if re.fullmatch(r"[+-]?[0-9]{1,30}", text) else text


def pairs(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, sign, value = (part.strip() for part in text.partition("="))
        if not (key and sign) or key in found:
            raise click.BadParameter(
                f"{key!r} is given twice" if key in found else f"{text!r} is not {option.metavar}"
            )
        found[key] = value
    return found


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def dialect(command: Command) -> Command:
    """Two options, which the command receives as one Dialect, with `--dates` if it has that."""

    @click.option("--encoding", metavar="NAME", help="The code page of files that are not Unicode.")
    @click.option("--decimal", type=click.Choice(DECIMAL_MARKS), help="Settles numbers like 1,234.")
    @wraps(command)
    def with_dialect(
        encoding: str | None, decimal: str | None, dates: str | None = None, **others: Any
    ) -> Any:
        return command(
            dialect=bacap.Dialect(encoding=encoding, decimal=decimal, dates=dates), **others
        )

    return with_dialect


dates = click.option(
    "--dates", type=click.Choice(DATE_ORDERS), help="Settles dates like 03/04/2026."
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)
seed = click.option(
    "--seed", type=int, default=Settings.seed, show_default=True, help="Of all random numbers."
)
overwrite = click.option("--overwrite", is_flag=True, help="Replace an earlier result at --out.")
plan = click.option(
    "--plan", metavar="FILE", help="A table of windows, or another run, to take instead."
)
search = together(
    click.option(
        "--scenarios",
        type=count_or_text,
        metavar="N|FILE",
        help=f"Draw N, or read a file.  [default: the instance's, or {SCENARIOS}]",
    ),
    click.option(
        "--clusters",
        type=count_or_text,
        metavar="K|auto",
        help=f"For kro.  [default: the scenarios' own, or {CLUSTERS}]",
    ),
    click.option(
        "--policy",
        type=click.Choice(POLICIES),
        default=Settings.policy,
        show_default=True,
        help="How the replay handles delays.",
    ),
    seed,
    click.option(
        "--chains",
        type=int,
        default=Settings.chains,
        show_default=True,
        help="Of the baseline search.",
    ),
    click.option(
        "--iterations", type=int, help=f"Per chain.  [default: {ITERATIONS}; fewer for sim and aga]"
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="For all chains together. Alone, it is used in full.",
    ),
    click.option(
        "--scenario-iterations",
        type=int,
        default=Settings.scenario_iterations,
        show_default=True,
        help="For each scenario.",
    ),
    click.option(
        "--workers", type=int, help="Ray actors; 0 runs without Ray.  [default: every core]"
    ),
    click.option(
        "--address", metavar="HOST:PORT", help="Join this Ray cluster.  [default: RAY_ADDRESS]"
    ),
)
