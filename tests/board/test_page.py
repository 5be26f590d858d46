"""The planning board in Chromium, as a planner uses it."""

import re

import openpyxl
import pytest
from playwright.sync_api import expect

import bacap_ray as bacap

expect.set_options(timeout=60_000)
LINE_UP = """Ship,Noted,Expected,ETD,LOA
Ada,2027-02-01 09:00,2027-03-01 02:00,2027-03-01 12:00,200
Bea,2027-02-02 09:00,2027-03-01 08:00,2027-03-01 20:00,300
Cyd,2027-02-03 09:00,2027-03-02 08:00,2027-03-02 18:00,250
"""


def ship(page, name):
    return page.locator(f'[data-vessel="{name}"]')


def lies(page, name, words):
    expect(ship(page, name)).to_have_attribute("title", re.compile(re.escape(words)))


def red(page):
    return page.locator('[data-vessel][aria-invalid="true"]')


def cost(page, kind):
    """The cells for now, saved and the change."""
    return page.locator("#price tr", has_text=kind).locator("td:not(:first-child)")


def drag(page, name, hours=0.0, metres=0.0, grip=None):
    """Every ship here is 200 m long, and stays 4 h."""
    box = ship(page, name).bounding_box()
    x = box["x"] + (box["width"] - 3 if grip else box["width"] / 2)
    y = box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + hours * box["width"] / 4, y + metres * box["height"] / 200, steps=4)
    page.mouse.up()


def answer(page, **values):
    for name, value in values.items():
        field = page.locator(f'#dialog [name="{name}"]')
        is_choice = field.evaluate("field => field.tagName") == "SELECT"
        field.select_option(value) if is_choice else field.fill(value)
    page.click("#dialog button.primary")


def test_from_a_dropped_file_to_a_saved_plan(page, serve, tmp_path):
    page.goto(serve().url)
    files = page.evaluate_handle(
        """text => {
            const dropped = new DataTransfer();
            dropped.items.add(new File([text], "calls.csv"));
            return dropped;
        }""",
        LINE_UP,
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": files})
    expect(page.locator('[name="role length"] option:checked')).to_have_text("LOA (found)")
    page.select_option('[name="role planned_arrival"]', "Expected")
    page.click("#calls >> text=Bea")
    answer(page, moves="999")
    expect(page.locator("#dialog")).to_be_hidden()
    page.fill('[name="quay_length"]', "1,200")
    page.press('[name="quay_length"]', "Tab")
    expect(page.locator("#import-error")).to_contain_text("Quay length: 1,200 is ambiguous")
    expect(page.locator("#solve")).to_be_hidden()
    page.fill('[name="quay_length"]', "600")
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
    board.click("#remove")
    expect(ship(board, "Dot")).to_have_count(0)
    board.click("#add")
    answer(board, vessel="Eve", arrival="Mon 11:00", due="Mon 18:00", moves="6", length_m="100")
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
    expect(board.locator("#message")).to_contain_text("1 of 5 ships moved: Cyd.")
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
    expect(board.locator("#dialog h2")).to_have_text("Replace run?")
    assert bacap.read_run(run).plan["Dot"].start == 14
    answer(board)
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
