"""Run the board's main path in Firefox, and open the workbooks in LibreOffice.

    python3 run.py pip install marionette-driver
    python3 run.py python .ci/other_programs.py

It needs `firefox-esr` and `libreoffice-calc`, as Debian has them, and so is no part of `.ci/run`.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MORNINGS = ROOT / "examples/mornings"
sys.path.insert(0, str(ROOT / "scripts"))


def three_mornings_in_firefox(url, folder):
    from marionette_driver import By, Wait
    from marionette_driver.keys import Keys
    from marionette_driver.marionette import Marionette

    browser = Marionette(
        bin=shutil.which("firefox-esr"), headless=True, gecko_log=str(folder / "firefox.log")
    )
    browser.start_session()

    def shown(selector, words=""):
        def found(_):
            elements = browser.find_elements(By.CSS_SELECTOR, selector)
            return next((e for e in elements if e.is_displayed() and words in e.text), None)

        return Wait(browser, timeout=180, ignored_exceptions=Exception).until(
            found, message=selector
        )

    def answer(**values):
        for selector, text in values.items():
            shown(f'#dialog [name="{selector}"]').send_keys(text)
        shown("#dialog .primary").click()
        Wait(browser, timeout=180).until(
            lambda _: not browser.find_elements(By.CSS_SELECTOR, "#dialog[open]")
        )

    def update(day, now):
        # Marionette types only into a field that is shown.
        browser.execute_script('document.getElementById("file").hidden = false')
        browser.find_element(By.ID, "file").send_keys(str(MORNINGS / f"{day}.csv"))
        answer(now=now)
        shown("#keep-update").click()

    try:
        browser.set_window_rect(width=1280, height=800)
        browser.navigate(url)
        shown("#start-desk").click()
        answer(name="North")
        shown("#describe-first").click()
        answer(length_m="950", cranes="9")
        update("monday", "2027-06-07 06:00")
        ship = shown('[data-vessel="MALLOW BRIDGE 064E"]')
        mouse = browser.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(0, 0, origin=ship).pointer_down().pointer_move(
            20, 0, origin=ship
        ).pointer_up().perform()
        shown("#price", "Expected")
        browser.actions.sequence("key", "keys").send_keys(Keys.ARROW_RIGHT).perform()
        shown("#price:not([aria-busy])", "+")
        shown("#keep").click()
        shown("#lock", "Unlock")
        update("tuesday", "2027-06-08 06:00")
        shown("#changes", "CAMPION 405E")
        update("wednesday", "2027-06-09 06:00")
        shown("#publish").click()
        shown("#message", "Published in")
        shown("#tab-review").click()
        shown("#review", "Promises kept")
        browser.navigate((folder / "North/published/index.html").as_uri())
        shown("table", "MALLOW BRIDGE")
    finally:
        browser.cleanup()


def opens_in_libre_office(workbook, words, folder):
    profile = f"-env:UserInstallation={(folder / 'office').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "csv",
        "--outdir",
        folder,
        workbook,
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    text = (folder / f"{workbook.stem}.csv").read_text(errors="replace")
    assert all(word in text for word in words), text


def main():
    from offline import go_offline

    go_offline()
    import bacap_ray as bacap

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [sys.executable, "-m", "bacap_ray", "serve", "--no-browser", "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=folder) as server:
            try:
                three_mornings_in_firefox(json.loads(server.stdout.readline())["url"], folder)
            finally:
                server.kill()
        print("Firefox: three mornings passed.")
        opens_in_libre_office(
            folder / "North/published/schedule.xlsx", ["THRIFT", "2027-06-09 08:00"], folder
        )
        run = bacap.solve(ROOT / "examples/river-quay", model="det", workers=0, iterations=1_000)
        opens_in_libre_office(
            Path(bacap.export(run, folder / "plan.xlsx")), ["Baltic Feeder"], folder
        )
        print("LibreOffice: both workbooks opened.")


if __name__ == "__main__":
    main()
