"""The addresses that the pages' scripts call."""

import io
from typing import Any

import flask
from flask import request

from bacap_ray.api.desk_bench import PUBLISHED
from bacap_ray.board import messages
from bacap_ray.board.desk_view import desk_view
from bacap_ray.board.home import Home
from bacap_ray.board.uploads import SentFile
from bacap_ray.board.view import board_view, job_view, week_view
from bacap_ray.board.words import plain_words

# The published page has its style within it, and no script.
_PUBLISHED_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


def _sent(kinds: Any) -> tuple[Any, SentFile | None]:
    """Return the present request's message, and any file that has come with it."""
    if request.mimetype != "multipart/form-data":
        request.get_json()  # it refuses the types that a foreign page could send unasked
        return messages.decoded(request.get_data(), kinds), None
    file = request.files.get("file")
    sent = None if file is None else SentFile(file.filename or "", file.read())
    return messages.decoded(request.form.get("message", ""), kinds), sent


def home_routes(home: Home) -> flask.Blueprint:
    """Return the addresses of the first page."""
    api = flask.Blueprint("home", __name__)

    @api.get("/home")
    def listing() -> dict[str, Any]:
        return home.listing()

    @api.post("/home")
    def start() -> dict[str, Any]:
        home.start_desk(_sent(messages.Start)[0].name)
        return home.listing()

    return api


def plan_routes(home: Home) -> flask.Blueprint:
    """Return the addresses of a plan's page."""
    api = flask.Blueprint("plan", __name__)

    @api.get("/plan/<name>")
    def board(name: str) -> dict[str, Any]:
        with (session := home.plan(name)).lock:
            return board_view(session)

    @api.post("/plan/<name>")
    def take(name: str) -> dict[str, Any]:
        with (session := home.plan(name)).lock:
            session.take(*_sent(messages.PlanMessage))
            return board_view(session)

    @api.get("/plan/<name>/job")
    def job(name: str) -> dict[str, Any]:
        with (session := home.plan(name)).lock:
            return {"job": job_view(session)}

    @api.post("/plan/<name>/stop")
    def stop(name: str) -> dict[str, Any]:
        with (session := home.plan(name)).lock:
            if session.job:
                session.job.is_stopped = True
            return {"job": job_view(session)}

    @api.get("/plan/<name>/week/<int:number>")
    def week(name: str, number: int) -> dict[str, Any]:
        with (session := home.plan(name)).lock:
            return week_view(session, number)

    @api.get("/plan/<name>/download/<any('plan.xlsx', 'chart.png', 'chart.svg'):file>")
    def download(name: str, file: str) -> flask.Response:
        with (session := home.plan(name)).lock:
            content = io.BytesIO(session.bench.download(file))
        return flask.send_file(content, as_attachment=True, download_name=file)

    return api


def desk_routes(home: Home) -> flask.Blueprint:
    """Return the addresses of a desk's page."""
    api = flask.Blueprint("desk", __name__)

    @api.get("/desk/<name>")
    @api.get("/desk/<name>/version/<int:number>")
    def board(name: str, number: int | None = None) -> dict[str, Any]:
        return desk_view(home.desk(name).bench, number)

    @api.post("/desk/<name>")
    def take(name: str) -> dict[str, Any]:
        with (session := home.desk(name)).lock:
            return session.take(*_sent(messages.DeskMessage))

    @api.get("/desk/<name>/review")
    def review(name: str) -> dict[str, Any]:
        since, until = (request.args.get(end) or None for end in ("since", "until"))
        figures = home.desk(name).bench.review(since=since, until=until)
        return figures | {"notes": list(map(plain_words, figures["notes"]))}

    @api.get(f"/desk/<name>/published/<any{PUBLISHED}:file>")
    def published(name: str, file: str) -> flask.Response:
        content = io.BytesIO(home.desk(name).bench.published_file(file).read_bytes())
        response = flask.send_file(content, download_name=file)
        response.headers["Content-Security-Policy"] = _PUBLISHED_POLICY
        return response

    return api
