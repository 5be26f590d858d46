"""Nothing is lost: not by a kill, a full disk, a second writer, or the wrong export."""

import contextlib
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import bacap_ray as bacap
from bacap_ray.desk.store import FILE
from tests.exports import at, by_ship, call, write_export

ROWS = [call(f"S{n}", 10 + 20 * n, 25 + 20 * n, ATB=None) for n in range(5)]


@pytest.fixture
def desk(desk, update):
    update(desk, 5, *ROWS)
    return desk


def update_in_a_process(desk, prelude):
    """Run an update after some code that makes it fail. With a small cache, SQLite writes early."""
    rows = [row | {"Remark": "x" * 9000} for row in ROWS]
    export = write_export(desk.folder.parent / "next.csv", rows)
    code = f"""
import os, resource, signal, sys
from bacap_ray.cli.main import run
from bacap_ray.desk.store import Store
add_version = Store.add_version
def hooked(store, version):
    store._connection.execute("PRAGMA cache_size = 1")
    {prelude}
Store.add_version = hooked
sys.exit(run(sys.argv[1:]))
"""
    command = [sys.executable, "-c", code, "desk", "update", desk.folder, export, "--now", at(6)]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True)


@pytest.mark.slow
def test_a_kill_in_the_middle_of_writing_leaves_the_last_version(desk, update):
    before, size = desk.show(), (desk.folder / FILE).stat().st_size
    done = update_in_a_process(desk, "add_version(store, version); os.kill(os.getpid(), 9)")
    assert done.returncode == -signal.SIGKILL
    assert (desk.folder / FILE).stat().st_size > size
    assert desk.show() == before
    assert update(desk, 7, *ROWS).version == 2


@pytest.mark.slow
def test_a_full_disk_leaves_the_last_version(desk):
    before, size = desk.show(), (desk.folder / FILE).stat().st_size
    limit = f"resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"
    done = update_in_a_process(desk, f"{limit}; add_version(store, version)")
    assert (done.returncode != 0, "Traceback" in done.stderr) == (True, False)
    assert "The desk is as it was" in " ".join(done.stderr.split())
    assert desk.show() == before


def test_writers_at_once_take_turns(desk):
    with ThreadPoolExecutor(5) as pool:
        versions = list(pool.map(lambda n: desk.correct(f"S{n}", moves=500 + n), range(5)))
    assert sorted(version.version for version in versions) == [2, 3, 4, 5, 6]
    assert [own.moves for own in desk.show().calls] == [500, 501, 502, 503, 504]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: b"Ship,ETA\n" * 1000,
        lambda data: data[:4096] + bytes(len(data) - 4096),
    ],
)
def test_a_damaged_file_is_named_and_left_as_it_is(spoil, desk, update):
    path = desk.folder / FILE
    path.write_bytes(spoilt := spoil(path.read_bytes()))
    for act in (desk.show, desk.review, lambda: update(desk, 6, *ROWS)):
        with pytest.raises(bacap.InputError, match="is damaged"):
            act()
    assert path.read_bytes() == spoilt


def test_a_newer_format_asks_for_an_upgrade(desk):
    with contextlib.closing(sqlite3.connect(desk.folder / FILE)) as connection:
        connection.execute("PRAGMA user_version = 99")
    with pytest.raises(bacap.InputError, match="upgrade bacap-ray"):
        desk.show()


@pytest.mark.parametrize(
    ("now", "rows", "words"),
    [(4, ROWS, "before the desk's latest update"), (6, ROWS[:1], "lacks most of the open calls")],
)
def test_a_doubtful_export_is_refused_with_the_way_to_insist(now, rows, words, desk, cli, tmp_path):
    command = (
        "desk",
        "update",
        desk.folder,
        write_export(tmp_path / "a.csv", rows),
        "--now",
        at(now),
    )
    outcome = cli(*command)
    assert (outcome.status, desk.show().version) == (2, 1)
    assert all(part in " ".join(outcome.err.split()) for part in (words, "--force"))
    assert len(cli(*command, "--force", "--json").json["calls"]) == len(rows)


def test_an_old_export_with_a_new_time_is_refused(desk, update):
    update(desk, 12, ROWS[0] | {"ATB": 10}, *ROWS[1:])
    with pytest.raises(bacap.InputError, match="seems older"):
        update(desk, 13, *ROWS)
    assert by_ship(desk.show())["S0"].status == "alongside"


def test_a_desk_is_never_made_over_other_files(desk):
    with pytest.raises(bacap.InputError, match="not an empty folder"):
        bacap.Desk.new(desk.folder, quay_length=500)
    with pytest.raises(bacap.InputError, match="is not a desk"):
        bacap.Desk(desk.folder.parent)


@pytest.mark.slow
def test_a_version_does_not_grow_with_the_desks_age(new_desk, update):
    desk = new_desk()
    for day in range(40):
        update(
            desk,
            24 * day,
            *(call(f"S{n}", 24 * n + 3, 24 * n + 9) for n in range(day - 1, day + 3)),
        )
    with contextlib.closing(sqlite3.connect(desk.folder / FILE)) as connection:
        sizes = [size for (size,) in connection.execute("SELECT length(record) FROM versions")]
    assert sizes[40] < 1.1 * sizes[5]
    assert len(desk.show(all=True).calls) == 43
