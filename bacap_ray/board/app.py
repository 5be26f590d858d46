"""The board's addresses, and the guards in front of them."""

import hmac
import io
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

import flask
from flask import request
from werkzeug.exceptions import HTTPException

from bacap_ray.board.session import Session
from bacap_ray.board.uploads import imported_view
from bacap_ray.board.view import board_view, job_view, week_view
from bacap_ray.board.words import error_words
from bacap_ray.model.errors import BacapError, InputError

MOST_UPLOAD_BYTES = 50_000_000
# Python takes a file's type from the Windows registry, where any program may have changed it. A
# browser would then neither run the page nor style it.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def board_app(session: Session, token: str) -> flask.Flask:
    """Return the web application of a session. Every address in it lies under `/token/`."""
    page = Path(__file__).with_name("page")
    app = flask.Flask(__name__, static_folder=page, static_url_path=f"/{token}")
    app.config["MAX_CONTENT_LENGTH"] = MOST_UPLOAD_BYTES
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.before_request(lambda: _guard(token))
    app.after_request(_with_headers)
    app.add_url_rule(f"/{token}/", "page", lambda: app.send_static_file("index.html"))
    app.register_blueprint(_api(session), url_prefix=f"/{token}/api")
    for kind in (BacapError, OSError, HTTPException):
        app.register_error_handler(kind, _refusal)
    return app


def _refusal(error: Exception) -> tuple[dict[str, Any], int]:
    """Return an error as the JSON and the status that the page expects."""
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    status = 409 if isinstance(error, FileExistsError) else 400
    return {"error": error_words(error)}, status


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
    response.headers.update(_HEADERS)
    if response.status_code == 200 and (suffix := PurePosixPath(request.path).suffix) in _TYPES:
        response.mimetype = _TYPES[suffix]
    elif response.status_code == 200 and request.endpoint == "page":
        response.mimetype = _TYPES[".html"]
    return response


def _sent() -> dict[str, Any]:
    """Return the JSON object that the present request carries."""
    if not isinstance(sent := request.get_json(), dict):
        raise InputError("The request must be a JSON object.")
    return sent


def _api(session: Session) -> flask.Blueprint:
    """Return the addresses that the page's scripts call."""
    api = flask.Blueprint("api", __name__)

    def route(rule: str, method: str) -> Callable[[Callable[..., Any]], None]:
        """Return a decorator that serves a function at an address, under the session's lock.

        If the function returns None, the whole board is sent as the answer.
        """

        def add(answer: Callable[..., Any]) -> None:
            def locked(**parts: Any) -> Any:
                with session.lock:
                    return answer(**parts) or board_view(session)

            api.add_url_rule(rule, answer.__name__, locked, methods=[method])

        return add

    @route("/board", "GET")
    def board() -> None:
        pass

    @route("/action", "POST")
    def action() -> None:
        session.act(_sent())

    @route("/search", "POST")
    def search() -> dict[str, Any]:
        session.start(*map(_sent().get, ("kind", "model", "seconds")))
        return job()

    @route("/stop", "POST")
    def stop() -> dict[str, Any]:
        if session.job:
            session.job.is_stopped = True
        return job()

    def job() -> dict[str, Any]:
        return {"job": job_view(session)}

    route("/job", "GET")(job)

    @route("/week/<int:number>", "GET")
    def week(number: int) -> dict[str, Any]:
        return week_view(session, number)

    @route("/import", "POST")
    def upload() -> dict[str, Any]:
        file = request.files["file"]
        return imported_view(session, file.filename or "", file.read(), request.form)

    @route("/save", "POST")
    def save() -> None:
        session.refuse_if_busy()
        place = session.bench.save(
            str(_sent().get("name", "")), overwrite=_sent().get("overwrite") is True
        )
        session.message = f"Saved in {place}"

    @route("/download/<any('plan.xlsx', 'chart.png', 'chart.svg'):name>", "GET")
    def download(name: str) -> flask.Response:
        content = io.BytesIO(session.bench.download(name))
        return flask.send_file(content, as_attachment=True, download_name=name)

    return api
