"""How long the planning board takes to judge and price a move, and to optimise the rest.

Both are timed from the request to the whole answer, on a real server. With no folders it takes
three instances of about 60 calls: on discrete berths, in metres, and a line-up.
"""

import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import Any

import bacap_ray as bacap
import season
import study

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
    return study.instance(name)


def _ask(url: str, sent: object = None) -> Any:
    body = None if sent is None else json.dumps(sent).encode()
    with _DIRECT.open(
        urllib.request.Request(url, body, {"Content-Type": "application/json"})
    ) as response:
        return json.load(response)


def _time_moves(api: str, count: int) -> list[tuple[float, bool]]:
    """Return each move's seconds, and whether it was priced, which an invalid move is not."""
    chance, ships, found = random.Random(1), _ask(f"{api}/board")["vessels"], []
    for ship in chance.choices(ships, k=count):
        window, later = ship["window"], chance.choice((1, 2))
        move = window | {"start": window["start"] + later, "end": window["end"] + later}
        begun = time.perf_counter()
        board = _ask(f"{api}/action", {"kind": "move", "vessel": ship["name"], **move})
        found.append((time.perf_counter() - begun, board["price"]["now"] is not None))
        _ask(f"{api}/action", {"kind": "undo"})
    return found


def _time_optimising(api: str) -> float:
    begun = time.perf_counter()
    job = _ask(f"{api}/search", {"kind": "optimise", "model": "sim", "seconds": 10})["job"]
    while job:
        time.sleep(0.05)
        job = _ask(f"{api}/job")["job"]
    if "ships moved" not in (message := _ask(f"{api}/board")["message"]):
        raise SystemExit(message)
    return time.perf_counter() - begun


def trial(case: str, quick: bool) -> study.Row:
    """Serve a plan for one instance, and time some moves and searches on its board."""
    with tempfile.TemporaryDirectory() as folder:
        run, instance = Path(folder) / "run", _instance(case, Path(folder))
        options: dict[str, Any] = {"model": "det", "policy": "first-ready", "workers": 0}
        bacap.solve(instance, time_limit=0.5 if quick else 3, out=run, **options)
        command = [sys.executable, "-m", "bacap_ray", "serve", str(run), "--no-browser", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
            try:
                api = json.loads(server.stdout.readline())["url"] + "api"
                moves = _time_moves(api, 3 if quick else _MOVES)
                for name in instance.vessel_names[:_LOCKED]:
                    _ask(f"{api}/action", {"kind": "lock", "vessel": name})
                searches = [_time_optimising(api) for _ in range(1 if quick else _SEARCHES)]
            finally:
                server.kill()
    seconds = [taken for taken, _ in moves]
    return {
        "calls": len(instance.vessels),
        "priced": sum(is_priced for _, is_priced in moves),
        "median": statistics.median(seconds),
        "slowest": max(seconds),
        "optimising": max(searches),
    }


def main() -> None:
    options = study.parser(__doc__, "board-speed", ["berths", "metres", "line-up"]).parse_args()
    keys = [{"case": name, "quick": options.quick} for name in options.instances]
    rows = study.run(trial, keys, options.out)
    header = ["Instance", "Calls", "Moves priced", "Median move", "Slowest move", "Optimising"]
    times = ("median", "slowest", "optimising")
    lines = [[r["case"], r["calls"], r["priced"], *(f"{r[t]:.2f} s" for t in times)] for r in rows]
    study.publish(options.out, header, lines)


if __name__ == "__main__":
    main()
