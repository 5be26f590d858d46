"""One board: its drafts, their verdicts and prices, the search that is running, and saving."""

import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bacap_ray.api.assembly import assemble
from bacap_ray.api.result import Result
from bacap_ray.board.draft import BoardDraft, changed
from bacap_ray.board.forms import Action
from bacap_ray.board.history import History
from bacap_ray.board.prices import Pricer
from bacap_ray.board.searches import SEARCHES
from bacap_ray.board.verdict import Judged, judge
from bacap_ray.board.words import error_words
from bacap_ray.engine.search.loading import (
    are_compiled,
    kernels_for,
    kernels_of_solve,
    load_kernels,
)
from bacap_ray.model.instance import Instance
from bacap_ray.model.names import is_device_name
from bacap_ray.model.plan import Plan, Stay, Window, is_moved
from bacap_ray.model.settings import POLICIES, Settings
from bacap_ray.planning.algorithm import Solution
from bacap_ray.planning.chains import Search
from bacap_ray.planning.evaluation import evaluation_tables, replay_windows
from bacap_ray.planning.inputs import Inputs
from bacap_ray.planning.pricing import priced
from bacap_ray.runs.folder import is_run
from bacap_ray.support.errors import BacapError, FieldError, InputError, check_choice, first_few
from bacap_ray.support.progress import Step
from bacap_ray.support.storage import Folder

BOARD_MODELS = ("sim", "saa", "det")


@dataclass
class Job:
    step: Step
    is_stopped: bool = False

    def progress(self, step: Step) -> None:
        self.step = step
        if self.is_stopped and step.done < 1:
            raise KeyboardInterrupt  # which ends a search as Ctrl-C does


class Session:
    """Callers hold `lock`."""

    def __init__(self, folder: Path, history: History) -> None:
        self.folder, self.history = folder, history
        self.lock = threading.RLock()
        self.job: Job | None = None
        self.message = ""  # how the last search ended, if not with a plan
        self.imported: tuple[str, Instance] | None = None  # a file's name, and how it was last read
        self._pricers: list[Pricer] = []
        self._saved_costs: tuple[Any, Any] = (None, None)

    @property
    def draft(self) -> BoardDraft:
        if not (draft := self.history.current):
            raise InputError("There is nothing on the board yet.")
        return draft

    def refuse_if_busy(self) -> None:
        if self.job:
            raise InputError("A search is running. Wait for it, or stop it.")
        self.message = ""

    def act(self, action: Action) -> None:
        self.refuse_if_busy()
        if action.get("kind") in ("undo", "redo"):
            self.history.go(1 if action["kind"] == "redo" else -1)
        elif action.get("kind") == "policy":
            check_choice("policy", action.get("policy"), POLICIES)
            self.history.policy = action["policy"]
            self.history.go(0)
        else:
            self.history.add(changed(self.draft, action))

    def pricer(self, instance: Instance) -> Pricer:
        policy = self.history.policy
        for known in self._pricers:
            if known.instance is instance and known.policy == policy:
                return known
        load_kernels(kernels_for(instance.terminal, "replay"))
        self._pricers = [*self._pricers[-6:], Pricer(instance, policy)]
        return self._pricers[-1]

    def judged(self, draft: BoardDraft) -> Judged:
        saved = self.history.saved
        known = {n: s for n, s in saved.windows.items() if isinstance(s, Stay)} if saved else {}
        return judge(draft, self.pricer(draft.instance).data, known)

    def saved_costs(self) -> dict[str, Any] | None:
        saved, key = self.history.saved, (id(self.history.saved), self.history.policy)
        if self._saved_costs[0] != key:
            found = self.judged(saved) if saved and saved.windows else None
            is_valid = saved and found and not found.faults
            costs = (
                self.pricer(saved.instance).costs(found.plan)
                if saved and found and is_valid
                else None
            )
            self._saved_costs = key, costs
        return self._saved_costs[1]

    def valid_plan(self) -> Plan:
        if not self.draft.windows:
            raise InputError("There is no plan yet; solve first.")
        faults, plan = self.judged(self.draft)
        for sentences in faults.values():
            raise InputError(f"The plan breaks a rule, so mend it first: {sentences[0]}.")
        return plan

    def result(self) -> Result:
        """The draft as an ordinary run, whose objective is its planned cost."""
        inputs = Inputs(
            self.draft.instance, Settings(model="det", policy=self.history.policy), None
        )
        facts = {"workers": 0, "nodes": 1, "total_seconds": 0.0}
        return assemble(inputs, Solution(priced(inputs, self.valid_plan()), Search([]), facts))

    def save(self, name: str, *, overwrite: bool) -> Path:
        self.refuse_if_busy()
        place = self.folder / name
        if not re.fullmatch(r"\w[\w .()-]{0,99}", name) or place.is_symlink():
            raise FieldError("name", "must be a plain name, of letters, digits, spaces and . ( ) -")
        if name.endswith((" ", ".")) or is_device_name(name):
            raise FieldError("name", f"Windows cannot have a folder named {name!r}; choose another")
        result = self.result()
        if not overwrite and is_run(Folder(place)):
            raise FileExistsError(f"There is already a run named {name}.")
        if sample := self.pricer(result.instance).sample:
            found = replay_windows(result.instance, result.plan, sample, self.history.policy, None)
            result.tables.update(evaluation_tables(found))
        result.write(place, overwrite=overwrite)
        if result.plan != self.draft.windows:
            self.history.add(replace(self.draft, windows=result.plan))
        self.history.mark_saved(name)
        return place

    def start(self, kind: Any, model: Any, seconds: Any) -> threading.Thread:
        self.refuse_if_busy()
        check_choice("search", kind, list(SEARCHES))
        check_choice("model", model, BOARD_MODELS)
        draft = self.draft
        settings = Settings(model=model, policy=self.history.policy, time_limit=seconds)
        self.job = job = Job(Step("Starting", 0.0))
        thread = threading.Thread(target=self._run, args=(job, kind, draft, settings), daemon=True)
        thread.start()
        return thread

    def _run(self, job: Job, kind: str, draft: BoardDraft, settings: Settings) -> None:
        message = "The search failed; see the terminal."
        try:
            kernels = kernels_of_solve(draft.instance.terminal, settings)
            if not are_compiled(kernels):
                job.progress(Step("Compiling a part of the search for its first use", 0.0))
            load_kernels(kernels)
            plan = SEARCHES[kind](draft, settings, job.progress)
            locked = {name: draft.windows[name] for name in draft.locked & draft.windows.keys()}
            with self.lock:
                self.history.add(
                    self._with_own_ends(replace(draft, windows=plan, last_moved=None), locked)
                )
            message = _outcome(kind, plan, draft.windows)
        except KeyboardInterrupt:
            message = "The search was stopped before it had a plan."
        except (BacapError, OSError) as error:
            message = error_words(error)
        finally:
            with self.lock:
                self.job, self.message = None, message

    def _with_own_ends(self, found: BoardDraft, locked: Mapping[str, Window]) -> BoardDraft:
        """The search may have cut a locked stay short, which is undone if no rule breaks."""
        for name, window in locked.items():
            longer = replace(found, windows={**found.windows, name: window})
            if window.end != found.windows[name].end and not self.judged(longer).faults:
                found = longer
        return found


def _outcome(kind: str, plan: Plan, before: Mapping[str, Window]) -> str:
    if not before:
        return ""
    moved = [name for name, window in before.items() if is_moved(plan[name], window)]
    words = f"{len(moved)} of {len(plan)} ships moved{': ' * bool(moved)}"
    words += f"{', '.join(first_few(moved))}."
    if kind == "mend" and moved:
        words += " Optimising the rest may cost less. To keep a ship where you put it, lock it."
    return words
