"""A plan on the board in Chromium, as a planner uses it."""

import re
from dataclasses import replace

import openpyxl
import pytest
from playwright.sync_api import expect

import bacap_ray as bacap
from tests.board.pages import (
    answer,
    confirm,
    cost,
    done,
    drag,
    drop_file,
    lies,
    red,
    role,
    says,
    ship,
)
from tests.builders import quick_solve
from tests.exports import call, write_export

pytestmark = pytest.mark.slow
LINE_UP = """Ship,Noted,Expected,ETD,LOA
Ada,2027-02-01 09:00,2027-03-01 02:00,2027-03-01 12:00,200
Bea,2027-02-02 09:00,2027-03-01 08:00,2027-03-01 20:00,300
Cyd,2027-02-03 09:00,2027-03-02 08:00,2027-03-02 18:00,250
"""


def test_from_a_dropped_file_to_a_saved_plan(page, serve, tmp_path):
    page.goto(serve().url)
    page.click("#from-file")
    expect(page.locator("#start")).to_be_visible()
    drop_file(page, "calls.csv", LINE_UP)
    expect(role(page, "LOA")).to_have_value("length")
    role(page, "Expected").select_option("planned_arrival")
    expect(page.locator("#columns")).to_contain_text("from 2027-03-01 to 2027-03-02")
    page.click("#calls >> text=Bea")
    answer(page, moves="999")
    expect(page.locator("#dialog")).to_be_hidden()
    page.fill('[name="quay_length"]', "long")
    page.press('[name="quay_length"]', "Tab")
    expect(page.locator("#import-error")).to_contain_text("Quay length: 'long' is not a number")
    expect(page.locator("#solve")).to_be_hidden()
    page.fill('[name="quay_length"]', "600 m")
    page.fill('[name="cranes"]', "7")
    page.press('[name="cranes"]', "Tab")
    expect(page.locator("#calls tr", has_text="Bea")).to_contain_text("2027-03-01 08:00")
    expect(page.locator("#assumed")).to_contain_text("moves")
    expect(page.locator("#model")).to_have_value("sim")
    expect(page.locator("#policy")).to_have_value("first-ready")
    page.select_option("#seconds", "120")
    page.click("#solve")
    expect(page.locator("#stage")).to_contain_text("best so far")
    page.click("#stop")
    expect(page.locator("[data-vessel]")).to_have_count(3)
    page.click("#save")
    answer(page, name="first")
    expect(page.locator("#message")).to_contain_text("Saved in")
    terminal = bacap.read_run(tmp_path / "first").instance.terminal
    assert (terminal.berths[0].length_m, terminal.cranes) == (600, 7)
    assert bacap.read_run(tmp_path / "first").instance.vessels[1].moves == 999
    assert bacap.check(tmp_path / "first").ok
    page.click("#outage")
    answer(page, start="2028-03-01 08:00", end="2028-03-02 08:00")
    expect(page.locator("#dialog .fault")).to_contain_text("outside the plan")


def test_another_file_is_not_compared_with_the_saved_plan(board, tmp_path):
    (tmp_path / "calls.csv").write_text("Ship,ETA\nAda,2027-03-01 02:00\n")
    board.click("#new")
    board.set_input_files("#file", tmp_path / "calls.csv")
    expect(board.locator("#notes")).to_contain_text("1 of 1 rows")
    board.click("#solve")
    expect(board.locator("#stage")).to_contain_text("best so far")
    board.click("#stop")
    expect(cost(board, "Planned")).to_have_text(["0.0", "–", ""])


def test_a_drag_snaps_and_a_clash_is_red_until_undone(board):
    drag(board, "Dot", hours=2.3, metres=-110)
    lies(board, "Dot", "Quay at 400 m, Mon 16:00 to Mon 20:00")
    expect(cost(board, "Planned")).to_have_text(["21.0", "0.0", "+21.0"])
    drag(board, "Cyd", metres=-100)
    expect(red(board)).to_have_count(2)
    expect(board.locator("#faults")).to_contain_text(re.compile("Ada.*Cyd|Cyd.*Ada"))
    board.keyboard.press("Control+z")
    expect(red(board)).to_have_count(0)
    board.keyboard.press("Control+y")
    expect(red(board)).to_have_count(2)


def test_a_stretched_stay_takes_fewer_cranes(board):
    lies(board, "Dot", "2 × ")
    drag(board, "Dot", hours=4, grip="end")
    lies(board, "Dot", "Mon 14:00 to Mon 22:00\n1 × ")
    expect(board.locator('.load[title="1 cranes in use"]')).to_have_count(1)


def test_keys_move_a_ship_in_time_and_from_berth_to_berth(board):
    ship(board, "Dot").focus()
    for key in ("ArrowRight", "Shift+ArrowRight", "ArrowDown"):
        board.keyboard.press(key)
    lies(board, "Dot", "Jetty, Mon 15:00 to Mon 20:00")
    board.keyboard.press("ArrowLeft")
    board.keyboard.press("ArrowLeft")
    expect(red(board)).to_have_attribute("data-vessel", "Dot")
    expect(board.locator("#faults")).to_contain_text("arriv")


def test_calls_closures_and_cranes_are_edited_and_undone(board):
    ship(board, "Dot").dblclick()
    answer(board, moves="many")
    expect(board.locator("#dialog .fault")).to_contain_text("'many' is not a number")
    answer(board, moves="12")
    expect(red(board)).to_have_attribute("data-vessel", "Dot")
    board.click("#drop")
    expect(ship(board, "Dot")).to_have_count(0)
    board.click("#add")
    answer(board, name="Eve", arrival="Mon 11:00", due="Mon 18:00", moves="6", length_m="100")
    lies(board, "Eve", "Mon 11:00")
    expect(red(board)).to_have_count(0)
    board.click("#close")
    answer(board, berth="Quay", start="Mon 07:00", end="Mon 08:00", from_m="0", to_m="50")
    expect(red(board)).to_have_attribute("data-vessel", "Bea")
    board.click("#outage")
    answer(board, crane="QC2", start="Mon 03:00", end="Mon 04:00")
    expect(red(board)).to_have_count(2)
    board.click("#blocks summary")
    board.locator("#blocks tr", has_text="Quay 0–50 m").locator("button").click()
    expect(red(board)).to_have_count(1)
    for _ in range(6):
        board.click("#undo")
    expect(board.locator("#undo")).to_be_disabled()
    expect(red(board)).to_have_count(0)
    lies(board, "Dot", "Mon 14:00")


def test_a_move_is_priced_on_the_same_weeks(board):
    now, saved, change = cost(board, "Expected").all_inner_texts()
    assert (now, change) == (saved, "+0.0")
    expect(board.locator("#hold-ups tr").nth(1)).to_contain_text("Ada")  # Bea follows it at once
    drag(board, "Bea", metres=500)
    expect(cost(board, "Planned").first).to_have_text("5.0")
    expect(board.locator("#hold-ups")).not_to_contain_text("Ada")
    assert (
        cost(board, "Expected").all_inner_texts()[1]
        == saved
        != cost(board, "Expected").first.inner_text()
    )
    board.click("#undo")
    expect(cost(board, "Expected")).to_have_text([now, saved, change])


def test_saving_leaves_the_weeks_as_they_were(board):
    ship(board, "Ada").press("Delete")
    expect(ship(board, "Ada")).to_have_count(0)
    now = cost(board, "Expected").first.inner_text()
    board.click("#save")
    answer(board, name="fewer")
    expect(cost(board, "Expected")).to_have_text([now, now, "+0.0"])


def test_one_week_is_played_out(board):
    def week_cost(rank):
        board.locator("#week").fill(str(rank))
        expect(board.locator("#week-words")).to_contain_text(f"Number {rank + 1} of")
        expect(board.locator(".visit").first).to_be_visible()
        return float(re.search(r"costs ([\d.]+)\.", board.inner_text("#week-words"))[1])

    assert week_cost(0) < float(cost(board, "Expected").first.inner_text()) < week_cost(199)


def test_the_rest_is_optimised_round_a_locked_ship(board):
    drag(board, "Ada", metres=250)
    expect(red(board)).to_have_count(2)
    board.keyboard.press("l")
    lies(board, "Ada", "Locked")
    board.click("#optimise")
    expect(board.locator("#message")).to_contain_text("ships moved")
    expect(red(board)).to_have_count(0)
    lies(board, "Ada", "Quay at 250 m, Mon 02:00 to Mon 06:00")
    board.click("#undo")
    expect(red(board)).to_have_count(2)


def test_a_mend_moves_the_fewest_ships(board):
    drag(board, "Dot", metres=-300)  # which is dearer, and breaks no rule
    lies(board, "Dot", "at 200 m")
    drag(board, "Cyd", metres=-100)
    expect(red(board)).to_have_count(2)
    board.click("#mend")
    expect(board.locator("#message")).to_contain_text(
        re.compile(r"1 of 5 ships moved.\sCyd: \d+ m along")
    )
    expect(red(board)).to_have_count(0)
    lies(board, "Dot", "at 200 m")


def test_saving_never_replaces_unasked_nor_keeps_a_broken_plan(board, run):
    drag(board, "Dot", hours=-1)
    expect(red(board)).to_have_count(1)
    board.click("#save")
    answer(board, name="run")
    expect(board.locator("#dialog .fault")).to_contain_text("breaks a rule")
    board.click("#dialog >> text=Cancel")
    drag(board, "Dot", hours=2)
    expect(red(board)).to_have_count(0)
    board.click("#save")
    answer(board, name="run")
    expect(board.locator("#dialog .fault")).to_contain_text("Replace it?")
    assert bacap.read_run(run).plan["Dot"].start == 14
    confirm(board, "Replace it?")
    expect(cost(board, "Planned")).to_have_text(["10.0", "10.0", "+0.0"])
    assert (bacap.read_run(run).plan["Dot"].start, bacap.check(run).ok) == (15, True)


def test_unsaved_work_survives_a_reload_and_a_killed_server(page, serve, run):
    page.goto((server := serve(run)).url)
    drag(page, "Dot", hours=2)
    lies(page, "Dot", "Mon 16:00 to")
    page.reload()
    lies(page, "Dot", "Mon 16:00 to")
    server.kill()
    page.click("#undo")
    expect(page.locator("#message")).to_contain_text("server has ended")
    page.goto(serve(run).url)
    lies(page, "Dot", "Mon 16:00 to")
    page.click("#undo")
    lies(page, "Dot", "Mon 14:00 to")


@pytest.mark.parametrize("button", ["#workbook", "#picture"])
def test_downloads_show_the_plan_on_the_board(board, button, tmp_path):
    drag(board, "Dot", metres=-150)
    with board.expect_download() as download:
        board.click(button)
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    if button == "#picture":
        assert path.read_bytes().startswith(b"\x89PNG")
    else:
        rows = openpyxl.load_workbook(path).worksheets[0].values
        assert 350 in next(row for row in rows if "Dot" in row)


def test_names_stay_text(board):
    name = "<img src=x onerror=alert(1)>"
    ship(board, name).dblclick()
    expect(board.locator("#dialog h2")).to_have_text(name)
    expect(board.locator("#ship-name")).to_have_text(name)
    expect(board.locator("img")).to_have_count(0)


def test_a_double_click_acts_once(board, run):
    for berth in ("Quay", "Jetty"):
        board.click("#close")
        for name, value in {"start": "Mon 23:00", "end": "Mon 23:30"}.items():
            board.fill(f'#dialog [name="{name}"]', value)
        board.select_option('#dialog [name="berth"]', berth)
        board.dblclick("#dialog button.primary", delay=60)
        done(board)
    expect(board.locator("#blocks tr")).to_have_count(2)
    board.click("#blocks summary")
    board.locator("#blocks button").first.dblclick(delay=150)
    expect(board.locator("#blocks tr")).to_have_text([re.compile("Jetty")])
    board.click("#save")
    board.dblclick("#dialog button.primary", delay=150)
    expect(board.locator("#dialog .fault")).to_contain_text("Replace it?")
    assert not bacap.read_run(run).instance.terminal.berths[1].closed


def test_a_second_tab_acts_only_on_what_it_has_shown(board):
    other = board.context.new_page()
    other.goto(board.url)
    ship(other, "Bea").click()
    ship(board, "Ada").press("Delete")
    expect(ship(board, "Ada")).to_have_count(0)
    other.click("#drop")
    says(other, "had changed meanwhile")
    expect(other.locator("[data-vessel]")).to_have_count(4)
    expect(ship(other, "Bea")).to_be_visible()


def test_the_same_ship_answers_after_an_edit_a_lock_or_a_tab(board):
    ship(board, "Dot").click()
    board.keyboard.press("Enter")
    answer(board, late_cost="11")
    done(board)
    board.keyboard.press("ArrowRight")
    lies(board, "Dot", "Mon 15:00 to")
    board.click("#lock")
    lies(board, "Dot", "Locked")
    board.click("#lock")
    expect(board.locator("#lock")).to_have_text("Lock")
    board.keyboard.press("ArrowRight")
    lies(board, "Dot", "Mon 16:00 to")
    ship(board, "Ada").click()
    for _ in range(4):
        board.keyboard.press("Tab")
    expect(board.locator("#ship-name")).to_have_text("Ada")
    board.keyboard.press("n")
    expect(board.locator("#ship-name")).to_have_text("Cyd")


def test_the_start_form_keeps_up_with_the_board(page, serve, tmp_path):
    path = tmp_path / "calls.csv"
    path.write_text(LINE_UP.replace("Expected", "ETA"))
    page.goto(serve().url + "plan.html")
    expect(page.locator("#start")).to_be_visible()
    page.set_input_files("#file", path)
    page.locator("#calls tr", has_text="Cyd").get_by_text("Drop").click()
    expect(page.locator("#calls tr")).to_have_count(3)
    page.fill('[name="cranes"]', "7")
    page.click("#solve")  # the field is read only now, and the click must not be lost
    expect(page.locator("#stage")).to_contain_text("best so far")
    page.click("#stop")
    expect(page.locator("[data-vessel]")).to_have_count(2)
    page.click("#new")
    path.write_text(LINE_UP.replace("Expected", "ETA").replace("Ada", "Ann"))
    page.fill('[name="cranes"]', "5")
    page.press('[name="cranes"]', "Tab")
    expect(page.locator("#import-error")).to_contain_text("has changed since you chose it")
    page.set_input_files("#file", path)
    expect(page.locator("#calls tr")).to_have_text([re.compile(n) for n in ("Call", "Ann", "Bea")])
    page.reload()
    page.click("#new")
    expect(page.locator('[name="cranes"]')).to_have_value("5")
    page.click("#undo")
    expect(page.locator('[name="cranes"]')).to_have_value("7")


def test_a_fortnight_fits_a_laptop(page, serve, tmp_path):
    rows = [call(f"Ship {n}", 6 * n, 6 * n + 6 + n % 9, LOA=120 + 20 * (n % 9)) for n in range(55)]
    export = write_export(tmp_path / "calls.csv", rows)
    instance = bacap.import_log(export, line_up=True, quay_length=1500, cranes=13).instance
    costly = [replace(v, late_cost=1e5, conflict_cost=9e5) for v in instance.vessels]
    quick_solve(replace(instance, vessels=costly), model="det", out=tmp_path / "run")
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(serve("run").url)
    expect(page.locator("[data-vessel] > div:first-child")).to_have_count(55)
    assert page.locator("header").bounding_box()["height"] < 50
    assert page.locator("aside").evaluate("panel => panel.scrollWidth <= panel.clientWidth")
    assert "week" not in page.inner_text("aside")
