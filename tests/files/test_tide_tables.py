"""Tide tables in the forms in which they are published. Each holds the same four tides."""

import datetime
import json

import pytest

import bacap_ray as bacap
from bacap_ray.instances.tide import read_tide

# New York is 4 h behind UTC in July, and its standard time is 5 h behind.
TERMINAL = bacap.Terminal(
    name="Bight",
    period_hours=1,
    periods=12,
    cyclic=False,
    starts=datetime.datetime(2027, 7, 1, 6),
    time_zone="America/New_York",
    cranes=4,
    moves_per_crane_hour=30,
    berths=[bacap.Berth(name="B1")],
)
HOURS, HEIGHTS = (-2.8, 3.5, 9.75, 16), (0.2, 1.9, 0.3, 2.1)


def tides(shift_h=0):
    times = (TERMINAL.starts + datetime.timedelta(hours=hours + shift_h) for hours in HOURS)
    return list(zip(times, HEIGHTS, strict=True))


def table(header, row, shift_h=0):
    rows = (row.format(t=t, m=m, ft=m / 0.3048, cm=m * 100) for t, m in tides(shift_h))
    return "\n".join([header, *rows]) + "\n"


def read(tmp_path, text, name="tide.csv", **dialect):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_tide(tmp_path / name, TERMINAL, bacap.Dialect(**dialect))


def assert_right(found):
    assert [hours for hours, _ in found] == pytest.approx(HOURS)
    assert [height for _, height in found] == pytest.approx(HEIGHTS, abs=0.005)


FORMS = {
    "unknown headers": table("Quando,Quota", "{t},{m}"),
    "hhmm": table("Date,Time,Height (m)", "{t:%Y-%m-%d},{t:%H%M},{m}"),
    "standard time": table("Date,Time (LST),Pred (ft)", "{t:%Y-%m-%d},{t:%H:%M},{ft:.2f}", -1),
    "UT": table("Time (UT),Level (cm)", "{t},{cm:.0f}", 4),
    "offset": table("Time (UTC+9),Height (m)", "{t},{m}", 13),
    "named zone": table("Date and time (PDT),Height (m)", "{t},{m}", -3),
    "zone in cells": table("Time,Height (m)", "{t:%Y-%m-%d %H:%M} GMT,{m}", 4),
    "zone in a column": table("Time,Zone,Height (m)", "{t},UTC,{m}", 4),
    "title and doubled tabs": table(
        "Station: Bight\nUnits: Feet\nTime Zone: GMT\n\nDate\t\tDay\tTime\tPred\t\tHigh/Low",
        "{t:%Y/%m/%d}\t{t:%a}\t{t:%I:%M %p}\t{ft:.2f}\t\tH",
        4,
    ),
    "four to a row": "Date,Time,Height (m),Time,Height (m),Time,Height (m),Time,Height (m)\n"
    + "2027-07-01,"
    + ",".join(f"{t:%H:%M},{m}" for t, m in tides()),
}


@pytest.mark.parametrize("form", FORMS)
def test_published_forms(tmp_path, form):
    assert_right(read(tmp_path, FORMS[form]))


def test_json_forms(tmp_path):
    noaa = {"predictions": [{"t": f"{t:%Y-%m-%d %H:%M}", "v": str(m)} for t, m in tides()]}
    ukho = [{"EventType": "HighWater", "DateTime": t.isoformat(), "Height": m} for t, m in tides(4)]
    for document in (noaa, ukho):
        assert_right(read(tmp_path, json.dumps(document), "tide.json"))


def test_stations_must_be_chosen_between(tmp_path):
    text = table("Site,Time,Height (m)", "Bight,{t},{m}") + table("", "Inlet,{t},{m}", 1)
    with pytest.raises(bacap.InputError, match=r"2 stations: Bight, Inlet.*tide_station"):
        read(tmp_path, text)
    assert_right(read(tmp_path, text, tide_station="bight"))


def test_two_possible_heights_must_be_chosen_between(tmp_path):
    text = table("Time,Predicted,Level", "{t},{m},{ft:.2f}")
    with pytest.raises(bacap.InputError, match="tide_height"):
        read(tmp_path, text)
    assert_right(read(tmp_path, text, tide_height="Predicted"))


def test_a_zone_can_be_given(tmp_path):
    assert_right(read(tmp_path, table("Time,Height (m)", "{t},{m}", 4), tide_zone="UTC"))


def test_a_table_of_another_year_is_refused(tmp_path):
    with pytest.raises(bacap.InputError, match=r"tide\.csv"):
        read(tmp_path, table("Time,Height (m)", "{t},{m}", -365 * 24))
