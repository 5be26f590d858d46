"""`serve`: the planning board, on this machine only."""

import logging
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

from bacap_ray.api.sources import Dialect, PathLike
from bacap_ray.board.home import open_home
from bacap_ray.model.errors import FieldError, check_whole
from bacap_ray.model.notes import note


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
        source: A desk, a run or an instance folder. Plans are saved beside it. With none, the
            board lists the desks and runs of the working directory, and can start a desk there.
        port: The port on 127.0.0.1. With 0, a free one is taken.
        browser: Whether to open the board in the default browser.
        dialect: Settles what the instance's files leave ambiguous.
        ready: A function that is called with the board's address, which holds its token.
    """
    from waitress.server import create_server

    from bacap_ray.board.app import MOST_UPLOAD_BYTES, board_app

    check_whole("port", port, 0, 65_535)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page asks for all files at once
    with open_home(source, dialect) as home:
        token = secrets.token_urlsafe(24)
        app, cap = board_app(home, token), MOST_UPLOAD_BYTES
        listener = _listening_socket(port)
        server: Any = create_server(app, sockets=[listener], max_request_body_size=cap)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/{token}/"
        try:
            if ready:
                ready(url)
            else:
                note("board-ready", "The board is at {url}", url=url)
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
