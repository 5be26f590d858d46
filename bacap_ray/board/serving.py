"""`serve`: the planning board, on this machine only."""

import hashlib
import logging
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bacap_ray.api.sources import opened
from bacap_ray.board.draft import BoardDraft
from bacap_ray.board.history import History
from bacap_ray.board.session import Session
from bacap_ray.checks.rules import broken_rules
from bacap_ray.engine.search.loading import kernels_for, load_kernels
from bacap_ray.engine.uncertainty.draw import has_ranges
from bacap_ray.model.instance import Instance
from bacap_ray.runs.folder import Run
from bacap_ray.support.errors import FieldError, InputError, check_whole
from bacap_ray.support.notes import log
from bacap_ray.support.storage import PathLike, naming
from bacap_ray.tables.dialect import Dialect

_UNSAVED = ".bacap-board"


def serve(
    source: PathLike | None = None,
    *,
    port: int = 0,
    browser: bool = True,
    dialect: Dialect | None = None,
    ready: Callable[[str], None] | None = None,
) -> None:
    """Serve the planning board until Ctrl-C.

    Args:
        source: A run or an instance folder. Plans are saved beside it or, with none, in the
            working directory.
        port: On 127.0.0.1; 0 takes a free one.
        browser: Open the board in the default browser.
        dialect: Settles what the instance's files leave ambiguous.
        ready: Is called with the board's address, which holds its token.
    """
    from waitress.server import create_server

    from bacap_ray.board.app import MOST_UPLOAD_BYTES, board_app

    check_whole("port", port, 0, 65_535)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page asks for all files at once
    with open_session(source, dialect) as session:
        token = secrets.token_urlsafe(24)
        app, cap = board_app(session, token), MOST_UPLOAD_BYTES
        listener = _listening_socket(port)
        server: Any = create_server(app, sockets=[listener], max_request_body_size=cap)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/{token}/"
        try:
            ready(url) if ready else log.warning(f"The board is at {url}")
            if browser:
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
            server.run()
        finally:
            server.close()


def _listening_socket(port: int) -> socket.socket:
    """Bind a port on loopback. Left to waitress, two boards could share one port on Windows."""
    listener = socket.socket()
    try:
        option = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
        listener.setsockopt(socket.SOL_SOCKET, option, 1)
        listener.bind(("127.0.0.1", port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise FieldError("port", f"{port} cannot be used: {error.strerror}") from None
    return listener


@contextmanager
def open_session(source: PathLike | None, dialect: Dialect | None = None) -> Iterator[Session]:
    if "://" in str(source):
        raise FieldError("source", "must be a folder on this machine")
    subject = None if source is None else opened(source, dialect)
    path = None if source is None else Path(source).resolve()
    folder = path.parent if path else Path.cwd()
    name = hashlib.sha256(os.fsencode(path.name if path else "")).hexdigest()[:12]
    with naming(folder / _UNSAVED):
        (folder / _UNSAVED).mkdir(exist_ok=True)
    try:
        lock = FileLock(folder / _UNSAVED / f"{name}.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path or folder}: is already open on another board") from None
    with lock:
        session = Session(folder, history := History(folder / _UNSAVED / name))
        if history.restore():
            session.message = "Your unsaved work is back. Undo goes through it."
        elif subject:
            _begin(history, subject)
            history.mark_saved(path.name if path and isinstance(subject, Run) else "")
        if draft := history.current:
            load_kernels(kernels_for(draft.instance.terminal, "alns", "replay", "sim"))
        yield session
        if session.job:
            session.job.is_stopped = True


def _begin(history: History, subject: Run | Instance) -> None:
    if isinstance(subject, Instance):
        history.add(BoardDraft(subject))
    else:
        instance = subject.instance
        if not (instance.scenarios or has_ranges(instance)):
            instance = replace(instance, scenarios=subject.scenarios)
        if broken := broken_rules(instance, subject.plan):
            raise InputError(f"The run's plan breaks a rule ({broken[0]}); see `bacap check`")
        history.policy = subject.summary["policy"]
        history.add(BoardDraft(instance, subject.plan))
