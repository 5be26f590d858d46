"""Every way of saving a file gives the same result as the clean one."""

import csv
import datetime
import io

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest

import bacap_ray as bacap
from bacap_ray.tables.decoding import read_text
from tests import logs

TERMINAL = """name = "{}"
period_hours = 4
periods = 42
cranes = 5
moves_per_crane_hour = 30
[[berths]]
name = "North 1"
"""
NAMES = {"utf-8": "Ærø 부산", "cp1252": "Göteborg", "cp949": "부산항로", "gb18030": "上海快线"}


def tables(name):
    names = [name, "007", "NA", "1E5"]
    return {
        "vessels": [
            [
                "vessel",
                "arrival",
                "due",
                "moves",
                "min_cranes",
                "max_cranes",
                "late_cost",
                "conflict_cost",
                "preferred_berth",
            ],
            *(
                [own, 8.5 + 30 * n, 40 + 30 * n, 1250, 1, 3, 1.5, 3, "North 1"]
                for n, own in enumerate(names)
            ),
        ],
        "scenarios": [
            ["scenario", "vessel", "arrival_delay_h", "extra_handling_h"],
            *([week, own, -1.25, 0.5] for week in ("01", "1") for own in names),
        ],
        "log": [
            logs.HEADER,
            *([name if row[0] == "ALPHA" else row[0], *row[1:]] for row in logs.planted(6)),
        ],
    }


def text_form(delimiter=",", end="\n", encoding=None, cell=str, change=lambda rows: rows):
    def write(path, rows, code_page):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(
            [map(cell, row) for row in change(rows)]
        )
        path.with_suffix(".csv").write_bytes(text.getvalue().encode(encoding or code_page))

    return write


def with_commas(value):
    return (
        f"{value:,}".translate(str.maketrans(".,", ",."))
        if isinstance(value, int | float)
        else str(value)
    )


def workbook(path, rows, _):
    book = openpyxl.Workbook()
    for row in [["Week plan"], [], *rows]:
        book.active.append(row)
    book.save(path.with_suffix(".xlsx"))


def parquet(path, rows, _):
    pyarrow.parquet.write_table(
        pa.table({column[0]: column[1:] for column in zip(*rows, strict=True)}),
        path.with_suffix(".parquet"),
    )


def spelt(spelling):
    return text_form(
        cell=lambda value: (
            value.strftime(spelling) if isinstance(value, datetime.datetime) else str(value)
        )
    )


FORMS = {
    "mark": text_form(encoding="utf-8-sig"),
    "utf-16 with tabs": text_form("\t", "\r\n", "utf-16"),
    "utf-16 without a mark": text_form(encoding="utf-16-be"),
    "decimal commas": text_form(";", cell=with_commas),
    "thousands": text_form(
        cell=lambda value: f"{value:,}" if isinstance(value, int) else str(value)
    ),
    "old mac": text_form(end="\r"),
    "spaces": text_form(cell=lambda value: f" {value} "),
    "headers": text_form(
        change=lambda rows: [[h.upper().replace("_", " ") for h in rows[0]], *rows[1:]]
    ),
    "berth names": text_form(cell=lambda value: str(value).replace("North 1", "NORTH1")),
    "titles": text_form(change=lambda rows: [["Export, week 3"], [], *rows]),
    "empty rows and columns": text_form(
        change=lambda rows: [["", *row, ""] for own in rows for row in (own, [""] * len(own))]
    ),
    "excel": workbook,
    "parquet": parquet,
    "day first": spelt("%d/%m/%Y %H:%M"),
    "month first": spelt("%m/%d/%y %I:%M %p"),
    "month names": spelt("%a %d-%b-%Y %H:%M"),
}


def read_back(folder, form, code_page="utf-8", terminal_encoding=None):
    folder.mkdir()
    (folder / "terminal.toml").write_bytes(
        TERMINAL.format(NAMES[code_page])
        .replace("\n", "\r\n")
        .encode(terminal_encoding or code_page)
    )
    for stem, rows in tables(NAMES[code_page]).items():
        form(folder / stem, rows, code_page)
    instances = bacap.read_instance(folder), bacap.import_log(next(folder.glob("log.*"))).instance
    return [
        (i.terminal, i.vessels, i.scenarios.labels, i.scenarios.deviation_h.tolist())
        for i in instances
    ]


@pytest.mark.parametrize("form", FORMS)
def test_forms(form, tmp_path):
    clean = read_back(tmp_path / "clean", text_form())
    assert [vessel.name for vessel in clean[0][1]][1:] == ["007", "NA", "1E5"]
    assert read_back(tmp_path / "saved", FORMS[form]) == clean


def test_a_short_chinese_name_is_not_taken_for_korean(tmp_path):
    (tmp_path / "name.csv").write_bytes("斌垃巩刊".encode("gbk"))
    assert read_text(tmp_path / "name.csv", bacap.Dialect()) == "斌垃巩刊"


@pytest.mark.parametrize("code_page", NAMES)
def test_code_pages(code_page, tmp_path):
    clean = read_back(tmp_path / "clean", text_form(encoding="utf-8"), code_page, "utf-16")
    assert read_back(tmp_path / "saved", text_form(), code_page) == clean
