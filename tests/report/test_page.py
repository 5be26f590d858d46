import xml.etree.ElementTree as ET

import pytest

import bacap_ray as bacap
from tests.builders import quay, quick_solve, ship, weeks

NAMES = ["<img src=x onerror=alert(1)>", '부산 & "上海"', "</title><script>alert(2)</script>"]


@pytest.fixture(scope="module")
def odd():
    ships = (
        ship(name, arrival, 24, fixed_start=arrival)
        for name, arrival in zip(NAMES, (156, 24, 96), strict=True)
    )
    berths = [bacap.Berth(name="<b>Quay</b>", closed=[(60, 72)])]
    scenarios = weeks([[20, 30, 0], [0, 0, 1]], labels=["<i>one</i>", "two"])
    return quick_solve(quay(*ships, berths=berths, scenarios=scenarios, name=NAMES[0], periods=168))


@pytest.fixture
def open_page(browser, tmp_path):
    page, events = browser.new_page(viewport={"width": 1366, "height": 768}), []
    for kind in ("dialog", "pageerror", "console", "request"):
        page.on(kind, lambda event: events.append(getattr(event, "url", event)))

    def call(result):
        bacap.write_report(result, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        assert events == [page.url]
        return page

    yield call
    page.close()


@pytest.mark.slow
def test_names_stay_text_and_details_show_on_hover_and_focus(odd, open_page):
    page = open_page(odd)
    assert page.inner_text("h1") == NAMES[0]
    assert page.locator("img, i, td b").count() == 0
    page.keyboard.press("Tab")
    assert page.inner_text("#details").startswith(
        f"{NAMES[1]}\nBerth <b>Quay</b>, Tue 00:00 to Wed 00:00"
    )
    page.locator(".stay .bold").nth(1).hover()
    assert page.inner_text("#details").startswith(NAMES[2])


def test_a_wrapped_stay_and_a_closure_are_where_the_clock_says(odd, open_page):
    page = open_page(odd)
    boxes = [
        box.bounding_box()
        for box in page.locator("svg").first.locator(".stay .block, g > .closed").all()
    ]
    left, hour = min(box["x"] for box in boxes), max(box["width"] for box in boxes) / 24
    spans = sorted((round((box["x"] - left) / hour), round(box["width"] / hour)) for box in boxes)
    assert spans == [(0, 12), (24, 24), (60, 12), (96, 24), (156, 12)]


@pytest.mark.slow
def test_200_labels_fit_their_blocks_and_the_page_prints(open_page):
    page = open_page(
        quick_solve(bacap.generate("S3", vessels=200, berths=28, cranes=72), scenarios=10)
    )
    spill = """[...document.querySelectorAll('.stay')].map(stay =>
        stay.querySelector('.bold').getBBox().width
        - stay.querySelector('.edge').getBBox().width)"""
    assert max(page.evaluate(spill)) < 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    assert page.pdf(prefer_css_page_size=True).startswith(b"%PDF")


def test_the_chart_as_svg_png_and_in_a_notebook(odd, tmp_path):
    for name in ("chart.svg", "chart.png"):
        bacap.write_report(odd, tmp_path / name)
    titles = [title.text for title in ET.parse(tmp_path / "chart.svg").findall(".//{*}title")]
    assert all(any(title.startswith(name) for title in titles) for name in NAMES)
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
    assert odd._repr_svg_() == (tmp_path / "chart.svg").read_text()


@pytest.mark.slow
def test_the_page_stays_small_with_very_many_clusters(tmp_path):
    result = quick_solve(bacap.generate("S3"), scenarios=400, clusters=400, scenario_iterations=0)
    bacap.write_report(result, tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 5e6


def test_a_replan_marks_its_moment_and_lists_its_changes(open_page):
    baseline = quick_solve(
        quay(ship("early", 0, 24), ship("late", 96, 24), periods=168), model="det"
    )
    week = bacap.replan(baseline, bacap.News(changed={"late": {"arrival": 100}}), now=48)
    page = open_page(week)
    first, now = (page.locator(kind).first.bounding_box() for kind in (".stay .block", ".now"))
    assert (now["x"] - first["x"]) / first["width"] == pytest.approx(2, abs=0.02)
    assert "Fri 04:00" in page.inner_text("table >> nth=0")
