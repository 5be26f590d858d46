"""The board's web application, and the guards in front of it."""

import hmac
from pathlib import Path, PurePosixPath
from typing import Any

import flask
from flask import request
from werkzeug.exceptions import HTTPException

from bacap_ray.board.home import Home
from bacap_ray.board.routes import desk_routes, home_routes, plan_routes
from bacap_ray.board.words import error_words
from bacap_ray.model.errors import BacapError, Question, StaleError

MOST_UPLOAD_BYTES = 50_000_000
# Python takes a file's type from the Windows registry, where any program may have changed it. A
# browser would then neither run the page nor style it.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
}


def board_app(home: Home, token: str) -> flask.Flask:
    """Return the web application. Every address in it lies under `/token/`."""
    page = Path(__file__).with_name("page")
    app = flask.Flask(__name__, static_folder=page, static_url_path=f"/{token}")
    app.config["MAX_CONTENT_LENGTH"] = MOST_UPLOAD_BYTES
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.before_request(lambda: _guard(token))
    app.after_request(_with_headers)
    app.add_url_rule(f"/{token}/", "page", lambda: app.send_static_file(f"{home.first_page}.html"))
    for routes in (home_routes, plan_routes, desk_routes):
        app.register_blueprint(routes(home), url_prefix=f"/{token}/api")
    for kind in (BacapError, OSError, HTTPException):
        app.register_error_handler(kind, _refusal)
    return app


def _refusal(error: Exception) -> tuple[dict[str, Any], int]:
    """Return an error as the JSON and the status that the page expects."""
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    if isinstance(error, StaleError | Question):
        kind = "stale" if isinstance(error, StaleError) else "question"
        return {"error": error_words(error), "kind": kind}, 409
    return {"error": error_words(error)}, 400


def _guard(token: str) -> None:
    """Refuse a request that has no token, or that does not come from the board's own page.

    Another site can make a browser ask for loopback, or point a name of its own at it.
    """
    port, names = request.environ["SERVER_PORT"], ["127.0.0.1", "localhost"]
    hosts = [f"{name}:{port}" for name in names]
    if str(port) == "80":  # a browser leaves the usual port out
        hosts += names
    host, origin = request.headers.get("Host"), request.headers.get("Origin")
    if host not in hosts or origin not in (None, f"http://{host}"):
        flask.abort(403, "The board answers only its own page, on this machine.")
    if not hmac.compare_digest(request.path.lstrip("/").partition("/")[0].encode(), token.encode()):
        flask.abort(403, "Open the whole address that the command has printed.")


def _with_headers(response: flask.Response) -> flask.Response:
    """Add the security headers to a response, and give the page's files their right types."""
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    response.headers["Cache-Control"] = "no-store"
    if response.status_code == 200 and (suffix := PurePosixPath(request.path).suffix) in _TYPES:
        response.mimetype = _TYPES[suffix]
    elif response.status_code == 200 and request.endpoint == "page":
        response.mimetype = _TYPES[".html"]
    return response
