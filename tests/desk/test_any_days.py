"""Random exports and decisions, in any order, keep the desk's rules."""

import contextlib
import itertools
import random

import pytest

import bacap_ray as bacap
from tests.exports import BERTHS, METRES, at, by_ship, call, hours, span, write_export

NAMED_CRANES = "".join(f'[[quay_cranes]]\nname = "C{n}"\n' for n in range(1, 5)) + "from_m = 400\n"
TERMINALS = [
    METRES,
    BERTHS.format('closed = [["Wed 06:00", "Wed 18:00"]]'),
    METRES.replace("cranes = 8", 'gangs = "fixed"') + NAMED_CRANES,
]


class Port:
    """A port that heeds no plan: ships slip, vanish, berth on top of each other, and overrun."""

    def __init__(self, chance, is_in_metres):
        self.chance, self.is_in_metres, self.now = chance, is_in_metres, 0.0
        self.rows, self.voyages = [], itertools.count(1)

    def pass_time(self):
        chance = self.chance
        self.now += chance.choice([0, 0.5, 2, 9, 24, 24, 60])
        self.rows = [row for row in self.rows if (row["ATD"] or self.now) > self.now - 30]
        for row in self.rows:
            self._advance(row)
        while sum(row["Status"] == "Expected" for row in self.rows) < 6:
            eta, ship = self.now + chance.randrange(1, 200), chance.randrange(8)
            cells = {
                "Voyage": f"{next(self.voyages)}N",
                "LOA": 120 + 30 * ship,
                "Status": "Expected",
            }
            cells |= dict.fromkeys(("ATB", "ATD", "Position" if self.is_in_metres else "Berth"))
            stay = chance.randrange(4, 30)
            self.rows.append(call(f"S{ship}", eta, eta + stay, Moves=50 * stay, **cells))

    def _advance(self, row):
        chance, luck = self.chance, self.chance.random()
        is_here = any(r["Ship"] == row["Ship"] and r["Status"] == "Alongside" for r in self.rows)
        if row["Status"] == "Alongside" and row["ETD"] <= self.now:
            row |= (
                {"ETD": self.now + 3} if luck < 0.3 else {"ATD": row["ETD"], "Status": "Departed"}
            )
        elif row["Status"] in ("Expected", "Anchored"):
            stay = row["ETD"] - row["ETA"]
            if luck < 0.05 and row["Status"] == "Expected":
                row |= {"Status": "Cancelled"}
            elif row["ETA"] > self.now and luck < 0.4:
                eta = max(self.now + 1, row["ETA"] + chance.randrange(-10, 60))
                row |= {"ETA": eta, "ETD": eta + stay}
            elif row["ETA"] <= self.now and (is_here or luck < 0.3):
                row |= {"Status": "Anchored"}
            elif row["ETA"] <= self.now:
                place = (
                    {"Position": chance.randrange(0, 450)}
                    if self.is_in_metres
                    else {"Berth": chance.choice(["B1", "B2"])}
                )
                row |= {"Status": "Alongside", "ATB": self.now, "ETD": self.now + stay} | place

    def open_rows(self):
        rows = (row for row in self.rows if row["Status"] not in ("Departed", "Cancelled"))
        return {f"{row['Ship']} {row['Voyage']}": row for row in rows}


def decide(desk, chance, now):
    own = chance.choice(desk.show().calls)
    start = at(round(now) + chance.randrange(1, 60))
    end = start + (at(chance.randrange(1, 30)) - at(0))
    decisions = [
        lambda: desk.correct(own.id, moves=chance.randrange(100, 2000)),
        lambda: desk.correct(own.id, length_m=chance.randrange(100, 400), max_cranes=2),
        lambda: desk.correct(own.id, arrival=start),
        lambda: desk.add(f"Extra {chance.randrange(99)}", start),
        lambda: desk.drop(own.id),
        lambda: desk.lock(own.id),
        lambda: desk.lock(own.id, start=start),
        lambda: desk.close(start, end, berth=own.berth),
        lambda: desk.take_out(chance.randrange(1, 5), start, end),
    ]
    with contextlib.suppress(bacap.InputError):
        chance.choice(decisions)()


def assert_chosen_windows_are_free(version):
    """The plan's own choices clash with nothing, and lie after now and after the ship has come."""
    placed = [own for own in version.calls if own.start]
    for one in (own for own in placed if own.status != "alongside"):
        assert one.start >= max(version.now, one.arrival)
        for other in placed:
            if other is not one and one.start < other.end and other.start < one.end:
                if one.position_m is None:
                    assert one.berth != other.berth
                else:
                    low, high = sorted((one, other), key=lambda own: own.position_m)
                    assert low.position_m + low.length_m + 20 <= high.position_m


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(9))
def test_any_order_of_days(seed, new_desk, tmp_path):
    chance, terminal = random.Random(seed), TERMINALS[seed % 3]
    desk, port, has_decisions = new_desk(terminal), Port(chance, "length_m" in terminal), seed >= 3
    options = {"model": ("sim", "det")[seed % 2], "out": tmp_path / "run", "overwrite": True}
    shown, ids = [], {}
    for _ in range(10):
        port.pass_time()
        export = write_export(tmp_path / "export.csv", chance.sample(port.rows, len(port.rows)))
        before, version = desk.show(), desk.update(export, now=at(port.now), **options)
        if chance.random() < 0.15:
            assert desk.undo().calls == before.calls
            ids = {label: own.id for label, own in by_ship(before).items()}
            version = desk.update(export, now=at(port.now), **options)
        assert bacap.check(tmp_path / "run").ok
        calls, rows = by_ship(version), port.open_rows()
        assert all(ids.setdefault(label, own.id) == own.id for label, own in calls.items())
        for label, row in rows.items():
            if row["Status"] == "Alongside":
                own = calls[label]
                assert (own.position_m, hours(own.start)) == (row.get("Position"), row["ATB"])
                assert own.berth == row.get("Berth", "Quay")
                assert hours(own.end) >= row["ETD"]
        if not has_decisions:
            assert calls.keys() == rows.keys()
            assert all(own.start for own in calls.values())
        again = desk.update(export, now=at(port.now))
        assert not again.changes
        assert list(map(span, again.calls)) == list(map(span, version.calls))
        for _ in range(chance.randrange(3) if has_decisions else 0):
            decide(desk, chance, port.now)
            shown.append(desk.show())
        shown.append(version)
    for version in shown:
        assert_chosen_windows_are_free(version)
        assert desk.show(version.version) == version
