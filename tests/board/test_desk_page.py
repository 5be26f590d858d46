"""A planner's day on a desk's page, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

import bacap_ray as bacap
from tests.board.pages import answer, cost, done, drop_file, lies, red, role, says, ship
from tests.builders import ROOT

pytestmark = pytest.mark.slow
MORNINGS = ROOT / "examples/mornings"


@pytest.fixture
def desk(page, serve, tmp_path):
    made = bacap.Desk.new(tmp_path / "desk", terminal=MORNINGS / "terminal.toml")
    made.update(MORNINGS / "monday.csv", now="2027-06-07 06:00", model="det")
    page.goto(serve("desk").url)
    page.wait_for_selector("[data-vessel]")
    return page


def update(page, day, now):
    drop_file(page, f"{day}.csv", (MORNINGS / f"{day}.csv").read_text())
    page.fill('#dialog [name="now"]', now)
    page.dblclick("#dialog button.primary")
    done(page)


def test_three_mornings_from_an_empty_folder(page, serve, tmp_path):
    page.goto((server := serve()).url)
    page.click("#start-desk")
    answer(page, name="North Quay")
    page.click("#describe-first")
    page.fill('.berth-lines [name="length_m"]', "950")
    page.fill('.berth-lines [name="sections"]', "West 0-350, Middle 350-700, East 700-950")
    page.fill('#dialog [name="cranes"]', "9")
    page.keyboard.press("Enter")
    done(page)
    page.set_input_files("#file", MORNINGS / "monday.csv")
    expect(role(page, "Restows")).to_have_value("restows")
    role(page, "Restows").select_option("")
    answer(page, now="2027-06-07 06:00")
    expect(page.locator("[data-vessel]")).to_have_count(12)
    page.click("#keep-update")
    ship(page, "VETCH EXPRESS 119W").dblclick()
    expect(page.locator('#dialog [name="moves"]')).to_have_value("2400")
    answer(page, moves="2,600")
    done(page)
    page.click("#publish")
    says(page, "Published in")

    update(page, "tuesday", "2027-06-08 06:00")
    expect(page.locator("#verdict")).to_contain_text("1 new")
    change = page.locator("#changes li", has_text="CAMPION 405E berths 14 h later")
    expect(change).to_contain_text("Its arrival and departure changed")
    change.click()
    expect(page.locator(".ghost.selected")).to_be_visible()
    server.kill()

    page.goto(serve().url)
    page.click("text=North Quay")
    page.wait_for_selector("[data-vessel]")
    update(page, "wednesday", "2027-06-09 06:00")
    ship(page, "VETCH EXPRESS 119W").click()
    expect(page.locator("#ship-facts")).to_contain_text("2,600 moves")
    page.click("#publish")
    with page.expect_popup() as opened:
        page.click("#published")
    expect(opened.value.locator("tr", has_text="SEDGE 311N")).to_contain_text("cancelled")
    page.click("#tab-review")
    expect(page.locator("#review .total td").nth(1)).to_have_text("5")
    assert len(bacap.Desk(tmp_path / "North Quay").versions()) == 6


def test_an_update_is_taken_back_and_earlier_versions_are_only_looked_at(desk):
    update(desk, "tuesday", "2027-06-08 06:00")
    desk.dblclick("#take-back")
    expect(ship(desk, "LOVAGE 173N")).to_have_count(0)
    expect(desk.locator("#versions option")).to_have_count(4)
    desk.select_option("#versions", "2")
    ship(desk, "LOVAGE 173N").press("Delete")
    expect(desk.locator("#add")).to_be_hidden()
    desk.click("#latest")
    expect(desk.locator("#versions")).to_have_value("3")


def test_a_move_is_priced_then_kept_or_discarded(desk):
    box = ship(desk, "BURNET 057N").bounding_box()
    desk.mouse.move(box["x"] + 20, box["y"] + 20)
    desk.mouse.down()
    desk.mouse.move(box["x"] + 20, box["y"] - 130, steps=4)
    desk.mouse.up()
    expect(red(desk).first).to_be_visible()
    desk.keyboard.press("Control+z")
    expect(desk.locator("#keep")).to_be_hidden()
    ship(desk, "MALLOW BRIDGE 064E").click()
    for _ in range(2):
        desk.keyboard.press("ArrowRight")
    expect(cost(desk, "Planned").last).to_have_text("+8.0")
    desk.click("#publish")
    says(desk, "Keep or discard")
    desk.dblclick("#keep")
    lies(desk, "MALLOW BRIDGE 064E", "Thu 10 Jun 04:00")
    expect(desk.locator("#lock")).to_have_text("Unlock")
    desk.keyboard.press("ArrowRight")
    expect(desk.locator("#keep")).to_be_visible()
    desk.keyboard.press("Escape")
    desk.keyboard.press("Control+z")
    lies(desk, "MALLOW BRIDGE 064E", "Thu 10 Jun 02:00")


def test_calls_closures_and_cranes_are_decided(desk):
    desk.click("#add")
    answer(desk, name="<b>Eve</b>", arrival="Fri 11 Jun 20:00", moves="400", length_m="150")
    lies(desk, "<b>Eve</b>", "Fri 11 Jun 20:00")
    desk.click("#close")
    answer(desk, start="Thu 10 Jun 06:00", end="Thu 10 Jun 05:00", from_m="700")
    expect(desk.locator("#dialog .fault")).to_contain_text("To: must be after")
    answer(desk, end="Thu 10 Jun 18:00")
    expect(desk.locator("#changes")).to_contain_text("Its place is closed")
    desk.click("#outage")
    answer(desk, crane="QC2", start="Sun 13 Jun 06:00", end="Sun 13 Jun 18:00")
    expect(desk.locator("#blocks tr")).to_have_count(2)
    desk.locator("#blocks button").first.dblclick()
    expect(desk.locator("#blocks tr")).to_have_text([re.compile("QC2 out")])
    ship(desk, "THRIFT 276S").press("Delete")
    desk.click("#dropped summary")
    desk.click("#dropped button")
    expect(ship(desk, "THRIFT 276S")).to_be_visible()


def test_the_next_days_are_seen_at_a_glance(desk):
    desk.set_viewport_size({"width": 1280, "height": 720})
    assert desk.locator("header").bounding_box()["height"] < 50
    now, teasel = desk.locator(".now").bounding_box(), ship(desk, "TEASEL 088N").bounding_box()
    assert teasel["x"] < now["x"] < teasel["x"] + teasel["width"]
    expect(ship(desk, "SEDGE 311N")).to_be_in_viewport()
    expect(ship(desk, "SEDGE 311N")).to_contain_text(re.compile(r"free \d+%"))
    expect(desk.locator(".range")).to_have_count(10)

    def colours(*names):
        return {
            ship(desk, name).evaluate("b => b.style.getPropertyValue('--fill')") for name in names
        }

    assert len(colours("TEASEL 088N", "SEDGE 311N")) == 2
    desk.select_option("#colour", "Agent")
    assert len(colours("TEASEL 088N", "SEDGE 311N")) == 1
    desk.click("#tab-calls")
    desk.fill("#filter", "dune")
    desk.locator("#calls th", has_text="Moves").locator("button").dblclick()
    names = ["YARROW STAR", "GLASSWORT", "MALLOW BRIDGE", "SORREL BAY"]
    expect(desk.locator("#calls td:first-child")).to_have_text(names)


def test_shifts_are_set_on_the_page_and_an_order_is_priced(desk):
    desk.click("#shifts")
    for start in ("06:00", "18:00"):
        desk.click("text=Add a shift")
        desk.locator('.shift-lines [name="start"]').last.fill(start)
        desk.locator('.shift-lines [name="crew_cost"]').last.fill("3")
    answer(desk, turnaround_h="1,5")
    done(desk)
    night = desk.locator('[data-shift="2027-06-07T18:00"]')
    night.click()
    answer(desk, crews="9")
    says(desk, "The expected cost goes from")
    expect(night).to_have_class(re.compile("ordered"))
    expect(night.locator("div").first).to_have_text("9")
    desk.click("#shifts")
    expect(desk.locator('.shift-lines [name="start"]')).to_have_count(2)
    expect(desk.locator('#dialog [name="turnaround_h"]')).to_have_value("1.5")
