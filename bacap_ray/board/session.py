"""One open board: its workbench, the search that is running, and the message on the page."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from bacap_ray.api.sources import Dialect, PathLike
from bacap_ray.api.workbench import SEARCHES, Workbench, open_workbench
from bacap_ray.board.actions import Action, changed
from bacap_ray.board.words import error_words, note_words
from bacap_ray.model.errors import BacapError, InputError, check_choice, first_few
from bacap_ray.model.instance import Instance
from bacap_ray.model.notes import collected_notes
from bacap_ray.model.plan import Plan, Window, is_moved
from bacap_ray.model.progress import Step
from bacap_ray.model.settings import POLICIES, SKETCH_MODELS, Settings
from bacap_ray.model.sketch import Sketch


@dataclass
class Job:
    """A search that runs on a thread of its own, and how far it is."""

    step: Step
    is_stopped: bool = False

    def progress(self, step: Step) -> None:
        """Record a step of the search, or end the search if the planner has stopped it."""
        self.step = step
        if self.is_stopped and step.done < 1:
            raise KeyboardInterrupt  # this ends a search as Ctrl-C does


class Session:
    """The state that the page's requests share. Whoever uses it must hold `lock`.

    Attributes:
        job: The search that is running, if there is one.
        message: What the page says about the latest action or search.
        upload: The name of the file that was dropped last, and the instance that it gave.
    """

    def __init__(self, bench: Workbench) -> None:
        self.bench, self.lock = bench, threading.RLock()
        self.job: Job | None = None
        self.message = ""
        self.upload: tuple[str, Instance] | None = None
        if bench.was_restored:
            self.message = "Your unsaved work is back. Undo goes through it."

    def refuse_if_busy(self) -> None:
        """Refuse a change while a search is running. Otherwise, clear the last message."""
        if self.job:
            raise InputError("A search is running. Wait for it, or stop it.")
        self.message = ""

    def act(self, action: Action) -> None:
        """Carry out one action of the planner's. A bad one changes nothing."""
        self.refuse_if_busy()
        history = self.bench.history
        if action.get("kind") in ("undo", "redo"):
            history.go(1 if action["kind"] == "redo" else -1)
        elif action.get("kind") == "policy":
            check_choice("policy", action.get("policy"), POLICIES)
            history.policy = action["policy"]
            history.go(0)
        else:
            with collected_notes() as notes:
                history.add(changed(self.bench, action))
            self.message = " ".join(map(note_words, notes))

    def start(self, kind: Any, model: Any, seconds: Any) -> threading.Thread:
        """Start a search. `seconds` applies only to a first plan, since the others are quick."""
        self.refuse_if_busy()
        check_choice("search", kind, list(SEARCHES))
        check_choice("model", model, SKETCH_MODELS)
        time_limit = seconds if kind == "solve" else None
        settings = Settings(model=model, policy=self.bench.history.policy, time_limit=time_limit)
        sketch = self.bench.sketch
        self.job = job = Job(Step("Starting", 0.0))
        thread = threading.Thread(target=self._run, args=(job, kind, sketch, settings), daemon=True)
        thread.start()
        return thread

    def _run(self, job: Job, kind: str, sketch: Sketch, settings: Settings) -> None:
        """Run a search, add its plan to the history, and leave a message on how it ended."""
        message = "The search failed; see the terminal."
        try:
            plan = self.bench.search(kind, sketch, settings, job.progress)
            with self.lock:
                self.bench.history.add(replace(sketch, windows=plan, last_moved=None))
            message = _outcome(kind, plan, sketch.windows)
        except KeyboardInterrupt:
            message = "The search was stopped before it had a plan."
        except (BacapError, OSError) as error:
            message = error_words(error)
        finally:
            with self.lock:
                self.job, self.message = None, message


@contextmanager
def open_session(source: PathLike | None, dialect: Dialect | None = None) -> Iterator[Session]:
    """Open a board on a run, an instance or nothing. A search that is left running is stopped."""
    with open_workbench(source, dialect) as bench:
        yield (session := Session(bench))
        if session.job:
            session.job.is_stopped = True


def _outcome(kind: str, plan: Plan, before: Mapping[str, Window]) -> str:
    """Return a message that says which ships a search has moved."""
    if not before:
        return ""
    moved = [name for name, window in before.items() if is_moved(plan[name], window)]
    if not moved:
        return f"0 of {len(plan)} ships moved."
    words = f"{len(moved)} of {len(plan)} ships moved: {', '.join(first_few(moved))}."
    if kind == "mend":
        words += " Optimising the rest may cost less. To keep a ship where you put it, lock it."
    return words
