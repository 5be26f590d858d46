"""Solving the MILP with HiGHS.

HiGHS gets a process of its own, since it can overrun its time limit and does not notice Ctrl-C.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from typing import IO

import numpy as np

from bacap_ray.engine.exact.milp import INTERRUPTED, TIME_LIMIT, Answer, Milp, Start, UnusableError
from bacap_ray.engine.exact.windows import Choices

_GRACE_SECONDS = 2.0


def solve_with_highs(
    milp: Milp, choices: Choices, start: Start | None, ceiling: float, seconds: float
) -> Answer:
    """Return HiGHS's answer within a time limit, or raise an UnusableError.

    The solver reports as it goes. If its process has to be ended, its last report is the answer.
    """
    answers = [Answer(TIME_LIMIT, -np.inf, None)]
    command = [sys.executable, "-m", "bacap_ray.engine.exact.highs_process"]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    pipe, is_interrupted = subprocess.PIPE, False
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, env=variables) as process,
    ):
        listener = threading.Thread(target=_listen, args=(process.stdout, answers))
        listener.start()
        try:
            assert process.stdin is not None
            with contextlib.suppress(BrokenPipeError):
                pickle.dump((milp, choices, start, ceiling, seconds), process.stdin)
                process.stdin.flush()
            with contextlib.suppress(subprocess.TimeoutExpired):
                if process.wait(seconds + _GRACE_SECONDS):
                    errors.seek(0)
                    last_line = errors.read().decode(errors="replace").splitlines()[-1:]
                    raise UnusableError(
                        f"HiGHS failed: {''.join(last_line) or 'it may have run out of memory'}."
                    )
        except KeyboardInterrupt:
            is_interrupted = True
        finally:
            process.kill()
            listener.join()
    return answers[-1]._replace(status=INTERRUPTED) if is_interrupted else answers[-1]


def _listen(reports: IO[bytes], answers: list[Answer]) -> None:
    """Append each report of the HiGHS process to `answers`, until the process ends."""
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            answers.append(pickle.load(reports))
