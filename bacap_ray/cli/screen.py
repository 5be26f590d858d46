"""Printing. Results go to standard output, and progress and notes to standard error."""

import datetime
import json
import logging
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich import progress as bars
from rich.console import Console
from rich.table import Table

from bacap_ray.cli.options import as_flag, with_flags
from bacap_ray.model.notes import Note, log
from bacap_ray.model.progress import Progress, Step

_WIDE = 160  # columns, where the output is not a terminal


def _console(*, stderr: bool = False) -> Console:
    # Names are the user's text, so nothing in them may count as markup.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _WIDE
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def printable(text: str) -> str:
    """Return a text with "?" for each control character, which a terminal would act on."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def show(
    as_json: bool, answer: Mapping[str, Any], view: Callable[[], Iterable[str | Table]]
) -> None:
    """Print a command's result: `answer` as JSON, or else the lines and tables of `view`."""
    if as_json:
        print(json.dumps(_finite(answer), allow_nan=False), flush=True)
        return
    console = _console()
    for part in view():
        is_text = isinstance(part, str)
        console.print(printable(part) if isinstance(part, str) else part, soft_wrap=is_text)


def _finite(value: Any) -> Any:
    """Return a value with None for each infinite or undefined number, which JSON cannot hold."""
    if isinstance(value, Mapping):
        return {key: _finite(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_finite(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def table(header: Sequence[str], rows: Iterable[Sequence[object]], texts: int = 1) -> Table:
    """Return a table whose first `texts` columns are aligned left, and the numbers right."""
    grid = Table(box=None, pad_edge=False, header_style="bold")
    for column, title in enumerate(header):
        grid.add_column(title, justify="left" if column < texts else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(printable(str(cell)) for cell in row))
    return grid


class _Notices(logging.Handler):
    """A log handler that prints each note once, with flags in place of Python arguments."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console, self._shown = console, set[str]()

    def emit(self, record: logging.LogRecord) -> None:
        given = record.msg
        message = given.words(as_flag) if isinstance(given, Note) else with_flags(str(given))
        if message not in self._shown:
            self._shown.add(message)
            self._console.print(f"Note: {printable(message)}", style="yellow", soft_wrap=True)


@contextmanager
def notices() -> Iterator[Console]:
    """Print the notes that are given inside the block on standard error."""
    handler = _Notices(console := _console(stderr=True))
    log.addHandler(handler)
    try:
        yield console
    finally:
        log.removeHandler(handler)


@contextmanager
def progress() -> Iterator[Progress]:
    """Show notes and progress: as bars on a terminal, or else as a line for each stage."""
    with notices() as console:
        name, best = bars.TextColumn("{task.description}"), bars.TextColumn("{task.fields[best]}")
        columns = name, bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn(), best
        plain: dict[str, Any] = {"redirect_stdout": False, "redirect_stderr": False}
        display = bars.Progress(*columns, console=console, refresh_per_second=4, **plain)
        stages: dict[str, bars.TaskID] = {}
        tenths: dict[str, int] = {}  # how far each stage was when its last line was printed

        def update(step: Step) -> None:
            if step.stage not in stages:
                stages[step.stage] = display.add_task(step.stage, total=1.0, best="")
                if console.is_terminal:
                    display.start()
                else:
                    console.print(f"{step.stage} ...")
            best = "" if step.best is None else f"best {step.best:,.2f}"
            if step.seconds_left is not None:
                best = f"{datetime.timedelta(seconds=round(step.seconds_left))} left"
                if not console.is_terminal and int(10 * step.done) > tenths.get(step.stage, -1):
                    tenths[step.stage] = int(10 * step.done)
                    console.print(f"{step.stage}: {step.done:.0%} done, {best}")
            display.update(stages[step.stage], completed=step.done, best=best)

        try:
            yield update
        finally:
            if display.live.is_started:
                display.stop()
