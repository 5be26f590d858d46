"""The `bacap` command: its subcommands, and the exit status of each kind of failure."""

import gc
import os
import re
import signal
import sys
from typing import NoReturn

import click

from bacap_ray.cli import desk, judging, planning, preparing
from bacap_ray.cli.options import FLAGS, with_flags
from bacap_ray.model.errors import BacapError, FieldError, InputError, NoPlanError

_COMMANDS = (
    preparing.import_log, preparing.generate, planning.solve, judging.check, judging.evaluate,
    planning.compare, planning.study, planning.replan, planning.mend, planning.optimise,
    judging.report, judging.export, desk.desk, planning.serve,
)  # fmt: skip


def _flags_of(*commands: click.Command) -> dict[str, str]:
    """Return the flags of some commands by the names of their Python arguments."""
    return {str(p.name): p.opts[0] for c in commands for p in c.params if p.opts[0][0] == "-"}


FLAGS.update(_flags_of(desk.update, *_COMMANDS))


_HELP = {"help_option_names": ["-h", "--help"], "max_content_width": 100}


@click.group(commands=_COMMANDS, context_settings=_HELP)
@click.version_option(package_name="bacap-ray")
def bacap() -> None:
    """Robust weekly berth and quay crane plans for container terminals.

    \b
    From a log of calls to a plan:
      bacap import calls.xlsx --out harbour
      bacap solve harbour --model sim --out plan
    """


def main() -> NoReturn:
    """Set the process up, run the command that it was given, and exit with its status."""
    # A scheduler's request to end is treated like Ctrl-C, so that finished work is kept.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # The libraries make millions of lasting objects as they load, which need no collecting.
    gc.set_threshold(200_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Run a command, print any error without a traceback, and return the exit status."""
    try:
        with bacap.make_context("bacap", list(arguments)) as context:
            return int(bacap.invoke(context) or 0)
    except click.exceptions.Exit as ending:
        return ending.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
        return 130
    except BrokenPipeError:  # the reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (BacapError, OSError, MemoryError) as error:
        click.echo(f"Error: {_message(error, arguments)}", err=True)
        if isinstance(error, InputError):
            return 2
        return 3 if isinstance(error, NoPlanError) else 1


def _message(error: BaseException, arguments: list[str]) -> str:
    """Return an error as the command line words it, with flags and no control characters."""
    if isinstance(error, MemoryError):
        return "out of memory; use fewer scenarios or longer periods"
    command: click.Command = bacap
    for word in arguments[:2]:
        command = getattr(command, "commands", {}).get(word, command)
    if isinstance(error, FieldError) and (flag := _flags_of(command).get(error.field)):
        error = FieldError(flag, error.problem)
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "?", with_flags(str(error)))
