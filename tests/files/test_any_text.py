"""Whatever a file holds, reading it gives a result or an InputError.

BACAP_FUZZ_EXAMPLES sets how many files each test tries.
"""

import contextlib
import itertools
import json
import math
import os

import pyarrow as pa
import pytest
from hypothesis import given, settings, strategies as st

import bacap_ray as bacap
from bacap_ray.instances.tide import read_tide
from bacap_ray.tables.moments import Stamp, read_stamp, usual_hours
from tests.files.test_tide_tables import TERMINAL

fuzzed = settings(max_examples=int(os.environ.get("BACAP_FUZZ_EXAMPLES", "30")))
PIECES = [
    *"0123456789-/.,:;+ TZe%'\"()|", "2027", "05", "31", "24:00", "00:00", "9999", "May", "PM",
    "UTC", "ft", "nan", "inf", "1e308", "²", "٣", "年", "\t",
]  # fmt: skip
DATES = ["2027-07-01 06:00", "2027-07-02 08:30", "01/07/2027 13:00", "2027-07-03", "46569.25"]
NUMBERS = ["250", "1,200", "11.5", "9,4/11,2", "0", "-3", ""]
HEADERS = ["Ship", "ETA", "ETD", "ATB", "Moves", "LOA", "Draft", "Position", "Updated", "Status"]

noise = st.lists(st.sampled_from(PIECES), max_size=8).map("".join)


@st.composite
def near(draw, samples):
    """Draw one of the samples, as it is or with noise put into it."""
    text = draw(st.sampled_from(samples))
    place = draw(st.integers(0, len(text)))
    return text[:place] + draw(st.just("") | noise) + text[place + draw(st.integers(0, 1)) :]


dates, numbers = near(DATES) | st.sampled_from(DATES), near(NUMBERS)
row = st.tuples(st.sampled_from("ABC"), dates, dates, dates, *[numbers] * 4, dates, noise)
documents = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | dates | noise,
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(
            st.sampled_from([*HEADERS, "timestamps", "transportCalls", "statusCodes", ""]), inner
        )
    ),
    max_leaves=20,
)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def assert_read_or_refused(path, text, line_up):
    path.write_text(text, encoding="utf-8")
    with contextlib.suppress(bacap.InputError):
        summary = bacap.import_log(path, line_up=line_up).summary
        assert summary["used"] + sum(summary["set_aside"].values()) == summary["rows"]


def quoted(cells):
    return ",".join('"{}"'.format(cell.replace('"', '""')) for cell in cells)


@pytest.mark.slow
@fuzzed
@given(st.lists(row, min_size=1, max_size=5), st.booleans())
def test_any_dates_and_numbers(scratch, rows, line_up):
    assert_read_or_refused(scratch / "a.csv", "\n".join(map(quoted, [HEADERS, *rows])), line_up)


@pytest.mark.slow
@fuzzed
@given(st.lists(st.tuples(row, st.integers(0, 14)), min_size=1, max_size=5), st.booleans())
def test_any_ragged_rows(scratch, rows, line_up):
    lines = [HEADERS, *((cells * 2)[:width] for cells, width in rows)]
    assert_read_or_refused(scratch / "b.csv", "\n".join(map(",".join, lines)), line_up)


@fuzzed
@given(documents, st.booleans())
def test_any_json(scratch, document, line_up):
    assert_read_or_refused(scratch / "c.json", json.dumps(document), line_up)


@fuzzed
@given(st.lists(st.tuples(dates, near(["0312", "06:30", ""]), numbers), min_size=1, max_size=6))
def test_any_tide_table(scratch, rows):
    lines = map(quoted, [("Date", "Time", "Height"), *rows])
    (scratch / "tide.csv").write_text("\n".join(lines), encoding="utf-8")
    with contextlib.suppress(bacap.InputError):
        tide = read_tide(scratch / "tide.csv", TERMINAL, bacap.Dialect(), must_cover=False)
        assert tide == sorted(tide)


@pytest.mark.parametrize("order", ["day-first", "month-first", "year-first"])
@pytest.mark.parametrize("day", ["2027-{}-{}", "{}/{}/2027", "{}.{}.2028"])
@pytest.mark.parametrize("time", [" 00:00", "T23:59", " 06:30:15"])
def test_the_shortcut_for_long_logs_reads_what_the_reader_of_one_time_does(day, time, order):
    numbers = [f"{number:02}" for number in (2, 0, 4, 12, 13, 29, 30, 31, 32)]
    texts = [day.format(*two) + time for two in itertools.product(numbers, repeat=2)]
    texts += ["", "TBA", "2027-01-02 24:00", "02-01/2027 06:00", "2027-01-02 06:00+02"]
    hours = dict(zip(texts, usual_hours(pa.array(texts), order).tolist(), strict=True))
    read = {text: own for text, own in hours.items() if not math.isnan(own)}
    assert read or order == "year-first"
    assert all(read_stamp(text, order, False, None) == Stamp(own) for text, own in read.items())
