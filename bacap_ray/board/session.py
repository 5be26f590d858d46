"""A plan that is open on the board: its workbench, its search, and the message on its page."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

from bacap_ray.api.sources import Dialect, PathLike
from bacap_ray.api.workbench import Workbench, open_workbench
from bacap_ray.board import messages
from bacap_ray.board.actions import changed
from bacap_ray.board.uploads import Attempt, SentFile, read_file
from bacap_ray.board.words import error_words, moves_in_words, note_words
from bacap_ray.model.errors import BacapError, InputError, StaleError, check_choice
from bacap_ray.model.notes import collected_notes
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
        failed_reading: The latest reading of a file, if it gave no calls.
    """

    def __init__(self, bench: Workbench, message: str) -> None:
        self.bench, self.message, self.lock = bench, message, threading.RLock()
        self.job: Job | None = None
        self.failed_reading: Attempt | None = None

    def take(self, message: messages.PlanMessage, file: SentFile | None = None) -> None:
        """Carry out one message of the planner's. A bad or a stale one changes nothing."""
        history = self.bench.history
        if self.job:
            raise InputError("A search is running. Wait for it, or stop it.")
        if message.revision != history.revision:
            raise StaleError
        said = []
        with collected_notes() as notes:
            match message:
                case messages.Undo():
                    history.go(-1)
                case messages.Redo():
                    history.go(1)
                case messages.Policy():
                    check_choice("policy", message.policy, POLICIES)
                    history.policy = message.policy
                    history.go(0)
                case messages.Search():
                    self._start(message)
                case messages.Save():
                    place = self.bench.save(message.name, overwrite=message.confirmed)
                    said.append(f"Saved in {place}")
                case messages.Read():
                    self.failed_reading = read_file(self.bench, self._file(file), message.form)
                    notes[:] = [own for own in notes if own.kind == "work-not-carried"]
                case _:
                    history.add(changed(self.bench, message))
        if not isinstance(message, messages.Read):
            self.failed_reading = None
        self.bench.has_other_work = False
        self.message = " ".join([*said, *map(note_words, notes)])

    def _file(self, sent: SentFile | None) -> SentFile:
        """Return the file to read: the one that was sent, or else the one that was read last."""
        sketch = self.bench.history.current
        if sent:
            return sent
        if self.failed_reading:
            return self.failed_reading.file
        if not (sketch and sketch.origin):
            raise InputError("Choose a file first.")
        return SentFile(sketch.origin.file_name, sketch.origin.content)

    def _start(self, search: messages.Search) -> None:
        check_choice("model", search.model, SKETCH_MODELS)
        seconds = search.seconds if search.search == "solve" else None
        settings = Settings(
            model=search.model, policy=self.bench.history.policy, time_limit=seconds
        )
        arguments = Job(Step("Starting", 0.0)), search.search, self.bench.sketch, settings
        self.job = arguments[0]
        self.bench.history.go(0)  # so that a message from before the search is stale after it
        threading.Thread(target=self._run, args=arguments, daemon=True).start()

    def _run(self, job: Job, kind: str, sketch: Sketch, settings: Settings) -> None:
        """Run a search, add its plan to the history, and leave a message on how it ended."""
        message = "The search failed; see the terminal."
        try:
            plan = self.bench.search(kind, sketch, settings, job.progress)
            with self.lock:
                if kind == "solve" and self.bench.is_no_better(sketch, plan, settings.model):
                    message = "The search found nothing better than this plan, which stays."
                    return
                self.bench.history.add(replace(sketch, windows=plan, last_moved=None))
            message = moves_in_words(sketch.instance.terminal, sketch.windows, plan)
        except KeyboardInterrupt:
            message = "The search was stopped before it had a plan."
        except (BacapError, OSError) as error:
            message = error_words(error)
        finally:
            with self.lock:
                self.job, self.message = None, message


@contextmanager
def open_session(source: PathLike | None, dialect: Dialect | None = None) -> Iterator[Session]:
    """Open a run, an instance or nothing. A search that is left running is stopped."""
    with ExitStack() as stack:
        with collected_notes() as notes:
            bench = stack.enter_context(open_workbench(source, dialect))
        words = (note_words(own) for own in notes if own.kind != "compiling")
        yield (session := Session(bench, " ".join(words)))
        if session.job:
            session.job.is_stopped = True
