"""A desk that is open on the board, and what each of its page's messages does."""

import contextlib
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, assert_never

from bacap_ray.api.desk_bench import DeskBench, Moved, TerminalEdit, tide_preview
from bacap_ray.api.uploads import DoubtError, Upload
from bacap_ray.board import messages
from bacap_ray.board.desk_view import CORRECTABLE, desk_view, quote_view
from bacap_ray.board.shifts import shifts_in
from bacap_ray.board.terminal_form import edit_of, tide_dialect
from bacap_ray.board.texts import as_moment, as_number
from bacap_ray.board.uploads import Form, SentFile, findings_of, settings_in, upload_of
from bacap_ray.board.words import error_words, note_words, plain_words
from bacap_ray.model.dates import short_time
from bacap_ray.model.errors import BacapError, FieldError, InputError, check_choice
from bacap_ray.model.notes import collected_notes
from bacap_ray.model.terminal import Terminal

_TIMES = ("arrival", "departure", "latest_departure")


class DeskSession:
    """The desk's file holds all of its state. Whoever uses the session must hold `lock`."""

    def __init__(self, folder: Path) -> None:
        self.bench, self.lock = DeskBench(folder), threading.RLock()
        self._doubt = ""
        threading.Thread(target=self._load_search, daemon=True).start()

    def _load_search(self) -> None:
        with contextlib.suppress(BacapError):  # the page will show it
            if picture := self.bench.standing().picture:
                self.bench.load_search(picture)

    def take(self, message: messages.DeskMessage, file: SentFile | None = None) -> dict[str, Any]:
        """Carry out a message, and return the answer. A bad or a stale one changes nothing."""
        bench, said = self.bench, ""
        bench.revision = message.revision
        match message:
            case messages.Price():
                return quote_view(*bench.quotes(_moves(message.moves)))
            case messages.Look():
                return self._findings(_needed(file), message.form)
            case messages.LookAtTide():
                return self._tide_findings(_needed(file), message.values)
            case messages.Update():
                self._update(_needed(file), message)
            case messages.Keep():
                bench.keep_moves(_moves(message.moves))
            case messages.Describe():
                bench.edit_terminal(edit_of(message, file))
            case messages.Shifts():
                entries, hours = shifts_in(message)
                values = {"shifts": entries or None, "turnaround_h": hours or None}
                bench.edit_terminal(TerminalEdit(values))
            case messages.Order():
                said = self._order(message)
            case messages.Publish():
                told = bench.publish()
                said = " ".join(
                    [f"Published in {told['folder']}.", *map(plain_words, told["notes"])]
                )
            case messages.Undo():
                bench.undo(last=True)
            case messages.Restore():
                bench.restore(message.call)
            case _:
                self._decide(message)
        return desk_view(bench) | {"message": said}

    def _order(self, message: messages.Order) -> str:
        """Order a shift's crews, and return what that does to the cost."""
        bench, text = self.bench, message.crews.strip()
        before = bench.quotes({})[0].expected
        version = bench.order(message.shift, as_number("crews", text) if text else None)
        bench.revision = str(version.version)
        after = bench.quotes({})[0].expected
        if before is None or after is None:
            return ""
        return f"The expected cost goes from {before.mean():,.1f} to {after.mean():,.1f}."

    def _decide(self, message: messages.CallMessage) -> None:
        bench, terminal = self.bench, self._terminal()
        match message:
            case messages.Lock():
                (bench.lock if message.locked else bench.unlock)(message.call)
            case messages.Edit():
                if message.values:
                    bench.correct(message.call, **_call_values(terminal, message.values))
            case messages.Add():
                texts = dict(message.values)
                voyage = texts.pop("voyage", "").strip()
                values = _call_values(terminal, texts)
                if (arrival := values.pop("arrival", None)) is None:
                    raise FieldError("arrival", "is needed")
                if not message.name.strip():
                    raise FieldError("name", "is needed")
                bench.add(message.name, arrival, voyage=voyage, **values)
            case messages.Drop():
                bench.drop(message.call)
            case messages.Close():
                ends = {"from_m": message.from_m, "to_m": message.to_m}
                metres = {end: as_number(end, text) for end, text in ends.items() if text.strip()}
                bench.close(*_span(terminal, message), berth=message.berth, **metres)
            case messages.Outage():
                bench.take_out(message.crane, *_span(terminal, message))
            case messages.Lift():
                bench.reopen(message.id)
            case _:
                assert_never(message)

    def _terminal(self) -> Terminal:
        if not (picture := self.bench.standing().picture):
            raise InputError("The desk has had no export yet.")
        return picture.terminal

    def _findings(self, file: SentFile, form: Form) -> dict[str, Any]:
        """Return how an export would be read, with the columns that the desk remembers."""
        remembered = self.bench.standing().how
        how = replace(settings_in(form), where={})
        try:
            return findings_of(upload_of(file, form).look(how, remembered, True))
        except BacapError as error:
            return findings_of(error=error_words(error))

    def _tide_findings(self, file: SentFile, values: Form) -> dict[str, Any]:
        """Return a tide table's first days as a curve, before the desk takes it."""
        zone = values.get("time_zone", "").strip() or None
        with collected_notes() as notes, Upload(*file, tide_dialect(values)).on_disk() as path:
            first, last, curve = tide_preview(path, tide_dialect(values), zone)
        return {
            "first": short_time(first) + f", {first:%Y}",
            "last": short_time(last) + f", {last:%Y}",
            "curve": curve,
            "notes": list(map(note_words, notes)),
        }

    @contextlib.contextmanager
    def _remembering_doubt(self) -> Iterator[None]:
        """Remember a doubt that stops an update, so that a yes accepts that doubt and no other."""
        try:
            yield
        except DoubtError as error:
            self._doubt = error.kind
            raise

    def _forgotten_filter(self, form: Form) -> dict[str, str]:
        """Return what takes back the filter that the form has shown, if it now has another."""
        shown = list(self.bench.standing().how.where)[-1:]
        return {header: "" for header in shown if form.get("where", header) != header}

    def _update(self, file: SentFile, message: messages.Update) -> None:
        form, upload = message.form, upload_of(file, message.form)
        how, now = settings_in(form), form.get("now", "").strip()
        accepted = list(how.accept)
        if message.confirmed and self._doubt:
            accepted.append(self._doubt)
        self._doubt, force = "", message.confirmed and not self._doubt
        with self._remembering_doubt(), upload.on_disk() as path:
            self.bench.update(
                path,
                sheet=how.sheet,
                accept=accepted,
                now=now or None,
                columns=how.columns,
                where=self._forgotten_filter(form) | dict(how.where),
                force=force,
                dialect=upload.dialect,
            )


def _needed(file: SentFile | None) -> SentFile:
    if file is None:
        raise InputError("Choose a file first.")
    return file


def _moves(windows: dict[str, messages.Window]) -> dict[str, Moved]:
    return {key: Moved(own.berth, own.position_m, own.start) for key, own in windows.items()}


def _span(terminal: Terminal, message: messages.Close | messages.Outage) -> tuple[Any, Any]:
    return as_moment("start", message.start, terminal), as_moment("end", message.end, terminal)


def _call_values(terminal: Terminal, texts: messages.Texts) -> dict[str, Any]:
    """Return a call's values as its form gives them. An empty text takes a correction back."""
    values: dict[str, Any] = {}
    for name, text in texts.items():
        check_choice("field", name, CORRECTABLE)
        if not text.strip():
            values[name] = None
        elif name in _TIMES:
            values[name] = as_moment(name, text, terminal)
        else:
            values[name] = text if name == "berth" else as_number(name, text)
    return values
