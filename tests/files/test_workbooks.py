"""What a spreadsheet shows is what is read, in every kind of workbook."""

import datetime
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest
import xlwt
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH

import bacap_ray as bacap
from bacap_ray.model import limits
from tests import logs
from tests.builders import quay, ship

HEADER = ["vessel", "arrival", "due", "moves", "min_cranes", "max_cranes", "late_cost"]
HEADER += ["conflict_cost", "draft_m"]
KESTREL, HERON = ["Kestrel", 1, 9, 6, 1, 2, 3, 5, 12.5], ["Heron", 4, 15, 7, 1, 3, 2, 6, 9]


def cells_of(rows):
    """Yield the cells of rows, in which a cell is a value or a value and its number format."""
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, None))


def rewrite(path, change):
    with zipfile.ZipFile(path) as saved:
        parts = {name: saved.read(name) for name in saved.namelist()}
    with zipfile.ZipFile(path, "w") as copy:
        for name, content in parts.items():
            copy.writestr(name, change(content))


def xlsx(stem, rows, merged=(), mac=False, iso=False):
    book = openpyxl.Workbook(iso_dates=iso)
    book.epoch = MAC_EPOCH if mac else book.epoch
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Week")
    for row, column, value, form in cells_of(rows):
        cell = sheet.cell(row + 1, column + 1, value)
        cell.number_format = form or cell.number_format
    for cells in merged:
        sheet.merged_cells.add(cells)  # unlike `merge_cells`, this keeps the hidden values
    book.save(stem.with_suffix(".xlsx"))
    return stem.with_suffix(".xlsx")


def strict(stem, rows, **options):
    def rename(content):
        for part in (b"spreadsheetml", b"officeDocument", b"drawingml"):
            usual = b"http://schemas.openxmlformats.org/%s/2006/" % part
            content = content.replace(usual, b"http://purl.oclc.org/ooxml/%s/" % part)
        return content

    path = xlsx(stem, rows, iso=True, **options)
    rewrite(path, rename)
    return path


def xls(stem, rows, merged=(), mac=False):
    book = xlwt.Workbook()
    book.dates_1904 = mac
    book.add_sheet("Notes").write(0, 0, "Read me first")
    sheet = book.add_sheet("Week")
    for row, column, value, form in cells_of(rows):
        form = "yyyy-mm-dd hh:mm" if isinstance(value, datetime.datetime) else form
        if value == "#REF!":
            sheet.row(row).set_cell_error(column, value)
        else:
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=form))
    for left, top, right, bottom in map(range_boundaries, merged):
        sheet.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
    book.save(stem.with_suffix(".xls"))
    return stem.with_suffix(".xls")


@pytest.fixture(params=[xlsx, strict, xls])
def save(request):
    return request.param


@pytest.fixture
def stem(tmp_path):
    bacap.write_instance(quay(ship("A"), periods=168), tmp_path)
    (tmp_path / "vessels.csv").unlink()
    return tmp_path / "vessels"


def read(path, *fields):
    vessels = bacap.read_instance(path.parent).vessels
    return [tuple(getattr(vessel, field) for field in fields) for vessel in vessels]


def test_names_and_numbers(save, stem, caplog):
    path = save(stem, [HEADER, [(7, "000"), *KESTREL[1:-1], 1.234], ["부산", *HERON[1:]]])
    assert read(path, "name", "moves", "draft_m") == [("007", 6, 1.234), ("부산", 7, 9)]
    assert [text for text in caplog.messages if "only the sheet" not in text] == []


@pytest.mark.parametrize("hidden", [None, 3])
def test_merged_cells_count_for_each_and_are_named(hidden, save, stem, caplog):
    rows = [HEADER, KESTREL, [*HERON[:4], 2, None, 2, 6, hidden]]
    path = save(stem, rows, merged=["E3:F3", "I2:I3"])
    assert read(path, "max_cranes", "draft_m") == [(2, 12.5), (2, 12.5)]
    assert "(I2:I3 and 1 more)" in caplog.text


def test_merging_for_the_layout_adds_no_row_or_column(save, stem, caplog):
    """The title, the header and a vessel are two rows high, and the last column is two wide."""
    upper, lower = [*HEADER[:4], "Cranes", None, *HEADER[6:]], [None] * 4 + HEADER[4:6]
    merged = ["A1:J1", "E2:F2", "I2:J3", "I4:J5", "I6:J6", *(f"{c}2:{c}3" for c in "ABCDGH")]
    merged += [f"{column}4:{column}5" for column in "ABCDEFGH"]
    path = save(stem, [["Week 12"], upper, lower, KESTREL, [], HERON], merged=merged)
    assert read(path, "name", "max_cranes", "draft_m") == [("Kestrel", 2, 12.5), ("Heron", 3, 9)]
    assert [text for text in caplog.messages if "only the sheet" not in text] == []


@pytest.mark.parametrize("mac", [False, True])
@pytest.mark.parametrize("form", ["h:mm", "[h]:mm"])
def test_hours_beyond_a_day_in_either_date_system(form, mac, save, stem):
    row = ["Kestrel", (7.5 / 24, form), (30 / 24, form), *KESTREL[3:], (0, form), (1, form)]
    path = save(stem, [[*HEADER, "delay_min_h", "delay_max_h"], row], mac=mac)
    assert read(path, "arrival", "due", "delay_min_h", "delay_max_h") == [(7.5, 30, 0, 24)]


def test_the_1904_system_has_negative_times(save, stem):
    rows = [[*HEADER, "delay_min_h", "delay_max_h"], [*KESTREL, (-1.5 / 24, "h:mm"), 2]]
    assert read(save(stem, rows, mac=True), "delay_min_h") == [(-1.5,)]


@pytest.mark.parametrize("mac", [False, True])
def test_a_log_keeps_its_dates(mac, save, tmp_path):
    rows = logs.planted(6)
    clean = bacap.import_log(logs.write_log(tmp_path / "log.csv", rows))
    saved = bacap.import_log(save(tmp_path / "log", [logs.HEADER, *rows], mac=mac))
    assert saved.instance.vessels == clean.instance.vessels


def test_a_strict_workbook_spells_times_out(stem):
    path = strict(stem, [HEADER, ["Kestrel", datetime.time(7, 30), datetime.time(9), *KESTREL[3:]]])
    rewrite(path, lambda content: content.replace(b"09:00:00", b"30:00:00.000"))
    assert read(path, "arrival", "due") == [(7.5, 30)]
    rewrite(path, lambda content: content.replace(b"30:00:00.000", b"1900-01-01T06:00:00"))
    with pytest.raises(bacap.InputError, match="row 2, column due"):
        read(path)


@pytest.mark.parametrize(
    ("save", "cell"), [(xlsx, "=I2"), (strict, "=I2"), (xlsx, "#REF!"), (xls, "#REF!")]
)
def test_a_formula_without_a_value_is_not_blank(save, cell, stem):
    with pytest.raises(bacap.InputError, match=f"row 3, column draft_m: '{cell}'"):
        read(save(stem, [HEADER, KESTREL, [*HERON[:-1], cell]]))


def test_a_workbook_that_is_too_large_or_cut_short(save, stem, monkeypatch, capfd):
    path = save(stem, [HEADER, KESTREL])
    with monkeypatch.context() as patch, pytest.raises(bacap.InputError, match="limit is 1,000;"):
        patch.setattr(limits, "EXCEL_BYTES", 1_000)
        read(path)
    path.write_bytes(path.read_bytes()[:2_000])
    with pytest.raises(bacap.InputError, match="not a readable Excel workbook"):
        read(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("suffix", "part"), [(".xlsb", "xl/workbook.bin"), (".ods", "content.xml")]
)
def test_a_kind_that_is_not_read_gets_advice(suffix, part, stem):
    with zipfile.ZipFile(stem.with_suffix(suffix), "w") as archive:
        archive.writestr(part, b"")
    with pytest.raises(bacap.InputError, match=rf"\({suffix}\).* save it as .xlsx or CSV"):
        read(stem)
    assert read(xlsx(stem, [HEADER, HERON]), "name") == [("Heron",)]


def test_a_web_page_named_like_a_workbook_gets_advice(stem):
    stem.with_suffix(".xls").write_text("\n<html><table><tr><td>vessel</td></tr></table></html>")
    with pytest.raises(bacap.InputError, match=r"is a web page.* save it as .xlsx or CSV"):
        read(stem)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_parquet_durations_and_times_are_hours(unit, stem):
    def durations(*minutes):
        spans = [None if m is None else datetime.timedelta(minutes=m) for m in minutes]
        return pa.array(spans, pa.duration(unit))

    def saved(**changes):
        columns = dict(zip(HEADER, zip(KESTREL, HERON, strict=True), strict=True))
        pyarrow.parquet.write_table(pa.table(columns | changes), stem.with_suffix(".parquet"))
        return stem

    path = saved(
        arrival=pa.array([datetime.time(7, 30), datetime.time(0)]),
        due=durations(1800, 600),
        delay_min_h=durations(-90, None),
        delay_max_h=durations(2, None),
    )
    assert read(path, "arrival", "due") == [(7.5, 30), (0, 10)]
    assert read(path, "delay_min_h", "delay_max_h") == [(-1.5, 2 / 60), (None, None)]
    with pytest.raises(bacap.InputError, match="column moves: '0:02:00' is not a finite number"):
        read(saved(moves=durations(2, 3)))
