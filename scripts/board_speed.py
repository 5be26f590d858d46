"""How long the board takes to price a move, to optimise a plan, and to update a desk.

All are timed from the request to the whole answer, on a real server. With no folders it takes three
plans of about 60 calls (on discrete berths, in metres, and a line-up) and a desk of as many. The
desk's update is timed in Chromium, from the click until the new chart is on the screen.
"""

import json
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bacap_ray as bacap
import harness
import season
from offline import BROWSER_OFFLINE

_CALLS, _MOVES, _LOCKED, _SEARCHES = 60, 40, 10, 3
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _instance(name: str, folder: Path) -> bacap.Instance:
    if name == "line-up":
        export = season.write_export(folder / "export.csv", season.visits_of("steady", 1, 1), 0)
        quay = {"quay_length": season.QUAY_M, "cranes": season.CRANES}
        return bacap.import_log(export, line_up=True, since=season.FIRST_MORNING, **quay).instance
    if name in ("berths", "metres"):
        quay = {"berths": 8} if name == "berths" else {"quay_length": 2400}
        return bacap.generate("S3", seed=1, vessels=_CALLS, cranes=22, **quay)
    return harness.instance(name)


def _ask(url: str, sent: object = None) -> Any:
    body = None if sent is None else json.dumps(sent).encode()
    with _DIRECT.open(
        urllib.request.Request(url, body, {"Content-Type": "application/json"})
    ) as response:
        return json.load(response)


def _send(api: str, kind: str, **fields: object) -> Any:
    return _ask(api, {"kind": kind, "revision": _ask(api)["revision"], **fields})


def _time_moves(api: str, count: int) -> list[tuple[float, bool]]:
    """Return each move's seconds, and whether it was priced, which an invalid move is not."""
    chance, board, found = random.Random(1), _ask(api), []
    for ship in chance.choices(board["vessels"], k=count):
        window, later = ship["window"], chance.choice((1, 2))
        move = window | {"start": window["start"] + later, "end": window["end"] + later}
        begun = time.perf_counter()
        board = _ask(
            api, {"kind": "move", "revision": board["revision"], "call": ship["id"], **move}
        )
        found.append((time.perf_counter() - begun, board["price"]["now"] is not None))
        board = _send(api, "undo")
    return found


def _time_optimising(api: str) -> float:
    begun = time.perf_counter()
    job = _send(api, "search", search="optimise", model="sim", seconds=10)["job"]
    while job:
        time.sleep(0.05)
        job = _ask(f"{api}/job")["job"]
    if "ships moved" not in (message := _ask(api)["message"]):
        raise SystemExit(message)
    return time.perf_counter() - begun


def _time_desk_moves(api: str, count: int) -> list[tuple[float, bool]]:
    chance, desk, found = random.Random(1), _ask(api), []
    _send(api, "price", moves={})  # as the page does when it shows a version
    coming = [call for call in desk["calls"] if call["status"] == "expected" and call["window"]]
    for call in chance.choices(coming, k=count):
        place = {key: call["window"][key] for key in ("berth", "position_m")}
        moves = {
            call["id"]: place | {"start": int(call["window"]["start"]) + chance.choice((1, 2))}
        }
        begun = time.perf_counter()
        quote = _ask(api, {"kind": "price", "revision": desk["revision"], "moves": moves})
        found.append((time.perf_counter() - begun, quote["now"] is not None))
    return found


def _time_updates(
    url: str, desk: bacap.Desk, visits: list[season.Visit], days: range
) -> list[float]:
    from playwright.sync_api import sync_playwright

    seconds = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=BROWSER_OFFLINE
        )
        page = browser.new_page()
        page.goto(url)
        for day in days:
            page.wait_for_selector("[data-vessel]")
            export = season.write_export(desk.folder.parent / "export.csv", visits, 24 * day)
            page.set_input_files("#file", export)
            page.fill('#dialog [name="now"]', str(season.moment(24 * day)))
            begun = time.perf_counter()
            page.click("#dialog button.primary")
            page.wait_for_selector("#dialog", state="hidden", timeout=300_000)
            seconds.append(time.perf_counter() - begun)
            season.follow(desk.show(), visits, 24 * day)
    return seconds


@contextmanager
def _served(source: Path) -> Iterator[str]:
    """Start a server, and yield its address."""
    command = [sys.executable, "-m", "bacap_ray", "serve", str(source), "--no-browser", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield json.loads(server.stdout.readline())["url"]
        finally:
            server.kill()


def trial(case: str, quick: bool) -> harness.Row:
    """Serve one plan or a desk, and time some moves and some searches or updates on its board."""
    count, repeats = (3, 1) if quick else (_MOVES, _SEARCHES)
    with tempfile.TemporaryDirectory() as folder:
        if case == "desk":
            desk = bacap.Desk.new(
                Path(folder, "desk"), quay_length=season.QUAY_M, cranes=season.CRANES
            )
            visits = season.visits_of("steady", 1, 7)
            *_, version = season.mornings(desk, visits, repeats, "sim")
            with _served(desk.folder) as url:
                searches = _time_updates(url, desk, visits, range(repeats, 2 * repeats))
                calls, moves = len(version.calls), _time_desk_moves(f"{url}api/desk/@", count)
        else:
            run, instance = Path(folder) / "run", _instance(case, Path(folder))
            options: dict[str, Any] = {"model": "det", "policy": "first-ready", "workers": 0}
            bacap.solve(instance, time_limit=0.5 if quick else 3, out=run, **options)
            with _served(run) as url:
                api = f"{url}api/plan/@"
                calls, moves = len(instance.vessels), _time_moves(api, count)
                for name in instance.vessel_names[:_LOCKED]:
                    _send(api, "lock", call=name, locked=True)
                searches = [_time_optimising(api) for _ in range(repeats)]
    seconds = [taken for taken, _ in moves]
    return {
        "calls": calls,
        "priced": sum(is_priced for _, is_priced in moves),
        "median": statistics.median(seconds),
        "slowest": max(seconds),
        "optimising": max(searches),
    }


def main() -> None:
    options = harness.parser(
        __doc__, "board-speed", ["berths", "metres", "line-up", "desk"]
    ).parse_args()
    keys = [{"case": name, "quick": options.quick} for name in options.instances]
    rows = harness.run(trial, keys, options.out)
    header = [
        "Instance",
        "Calls",
        "Moves priced",
        "Median move",
        "Slowest move",
        "Optimising or update",
    ]
    times = ("median", "slowest", "optimising")
    lines = [[r["case"], r["calls"], r["priced"], *(f"{r[t]:.2f} s" for t in times)] for r in rows]
    harness.publish(options.out, header, lines)


if __name__ == "__main__":
    main()
