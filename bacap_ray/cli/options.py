"""The options that several commands share, and their flags' names in messages.

The package's messages name Python arguments. On the command line they name the flags instead.
"""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from functools import wraps
from typing import Any

import click

import bacap_ray as bacap
from bacap_ray.model.calls import DOUBTS, ROLES
from bacap_ray.model.notes import Argument, in_python, with_arguments
from bacap_ray.model.settings import (
    CLUSTERS,
    DATE_ORDERS,
    DECIMAL_MARKS,
    ITERATIONS,
    POLICIES,
    SCENARIO_ITERATIONS,
    SCENARIOS,
    TIDE_UNITS,
    Settings,
)

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

FLAGS: dict[str, str] = {}  # by argument; `main` fills it from the commands


def option(flag: str, about: str, kind: Any = None, **more: Any) -> Decorator:
    """Return an option whose default is that of Settings, if it has one of this name.

    `kind` is a type, a list of choices, or the placeholder that the help shows for a text.
    """
    name = flag[2:].replace("-", "_")
    more = {"default": getattr(Settings, name, None), "show_default": True} | more
    if isinstance(kind, str):
        more["metavar"] = kind
    elif kind:
        more["type"] = kind if callable(kind) else click.Choice(list(kind))
    if more["default"] is None:
        del more["default"]  # click would take it for a value, also of a required option
    return click.option(flag, help=about, **more)


def count(flag: str, about: str, metavar: str = "N|FILE", **more: Any) -> Decorator:
    """Return an option that takes either a whole number or a text, such as a file's name."""
    return option(flag, about, metavar, type=count_or_text, **more)


def count_or_text(text: str) -> int | str:
    """Return a whole number as an int, and any other text as it is."""
    return int(text) if re.fullmatch(r"[+-]?[0-9]{1,30}", text) else text


def pairs(context: click.Context, flag: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    """Return the KEY=VALUE texts of a repeated option as a dict. Refuse a key given twice."""
    found: dict[str, str] = {}
    for text in texts:
        key, sign, value = (part.strip() for part in text.partition("="))
        if not (key and sign) or key in found:
            raise click.BadParameter(
                f"{key!r} is given twice" if key in found else f"{text!r} is not {flag.metavar}"
            )
        found[key] = value
    return found


def together(*options: Decorator) -> Decorator:
    """Return one decorator that adds all these options, in this order."""

    def add(command: Command) -> Command:
        for decorate in reversed(options):
            command = decorate(command)
        return command

    return add


def dialect(command: Command) -> Command:
    """Add the options on how files are written. The command gets them as one Dialect."""

    @click.option("--encoding", metavar="NAME", help="The code page of files that are not Unicode.")
    @click.option("--decimal", type=click.Choice(DECIMAL_MARKS), help="Settles numbers like 1,234.")
    @option("--dates", "Settles dates like 03/04/2026.", DATE_ORDERS)
    @option("--tide-unit", "Of a tide table whose header does not say.", TIDE_UNITS)
    @option("--tide-station", "In a tide table that has several.", "NAME")
    @option("--tide-height", "The column of a tide table's heights.", "HEADER")
    @option("--tide-zone", "Of a tide table that does not say, such as UTC or LST.", "ZONE")
    @wraps(command)
    def with_dialect(**arguments: Any) -> Any:
        stated = {field.name: arguments.pop(field.name) for field in fields(bacap.Dialect)}
        return command(dialect=bacap.Dialect(**stated), **arguments)

    return with_dialect


seed = option("--seed", "The seed of all random numbers.", int)
plan = option("--plan", "A table of windows, or another run, to take instead.", "FILE")
placement = together(
    option("--workers", "Ray actors; 0 runs without Ray.  [default: every core]", int),
    option("--address", "Join this Ray cluster.  [default: RAY_ADDRESS]", "HOST:PORT"),
)
search = together(
    count("--scenarios", f"Draw N, or read a file.  [default: the instance's, or {SCENARIOS}]"),
    count("--clusters", f"For kro.  [default: the scenarios' own, or {CLUSTERS}]", "K|auto"),
    option("--policy", "How the replay handles delays.", POLICIES),
    seed,
    option("--chains", "Of the baseline search.", int),
    option("--iterations", f"Per chain.  [default: {ITERATIONS}; fewer for sim and aga]", int),
    option("--time-limit", "For all chains. Alone, it is used in full.", "SECONDS", type=float),
    option(
        "--scenario-iterations", f"For each scenario.  [default: up to {SCENARIO_ITERATIONS}]", int
    ),
    placement,
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)
overwrite = click.option("--overwrite", is_flag=True, help="Replace an earlier result at --out.")
columns = together(
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=HEADER",
        callback=pairs,
        help=f"Name a column. The roles are {', '.join(ROLES)}. A+B joins two columns, and "
        "ROLE= switches a role off.",
    ),
    option(
        "--where",
        "Use only these rows. The value newest keeps the latest time stamp.",
        "HEADER=VALUE",
        multiple=True,
        callback=pairs,
    ),
    option("--sheet", "The workbook's sheet, or the JSON file's list.", "NAME"),
    option("--accept", "Plan in spite of this doubt.", DOUBTS, multiple=True),
    option("--settings", "Read as an earlier import did: its reading.toml.", "FILE"),
)


@contextmanager
def suggesting_columns() -> Iterator[None]:
    """If a file's columns are unclear, add to the error the command that would settle them."""
    from bacap_ray.calls.roles import UnclearColumnsError

    try:
        yield
    except UnclearColumnsError as error:
        command = _command_with(click.get_current_context(), error.suggested)
        raise bacap.InputError(f"{error}\nTry: {command}") from None


def _command_with(context: click.Context, more_columns: Mapping[str, str]) -> str:
    """Return the command that was given, with more columns."""
    given = context.params | {"columns": {**context.params["columns"], **more_columns}}
    words = context.command_path.split()
    for parameter in context.command.params:
        flag, value = parameter.opts[0], given.get(parameter.name or "")
        if isinstance(parameter, click.Argument):
            words.append(str(value))
        elif isinstance(value, dict):
            words += [word for key in value for word in (flag, f"{key}={value[key]}")]
        elif isinstance(value, tuple):
            words += [word for own in value for word in (flag, own)]
        elif value:
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join(words)


def as_flag(argument: Argument) -> str:
    """Return an argument as it is typed on the command line."""
    if argument.name not in FLAGS:
        return in_python(argument)
    flag, value = FLAGS[argument.name], argument.value
    if isinstance(value, dict):
        return " ".join(f"{flag} {shlex.quote(f'{key}={text}')}" for key, text in value.items())
    if isinstance(value, list):
        return " ".join(f"{flag} {own}" for own in value)
    return flag if value is None or value is True else f"{flag} {shlex.quote(str(value))}"


def with_flags(error: str) -> str:
    """Return an error's text with flags in place of the arguments that it names."""
    return with_arguments(error, FLAGS, as_flag)
