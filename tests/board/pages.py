"""Doing things on the board's pages, as a planner would."""

import re

from playwright.sync_api import expect

expect.set_options(timeout=240_000)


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


def confirm(page, question):
    expect(page.locator("#dialog .fault")).to_contain_text(question)
    page.click("#dialog >> text=Yes, do it")
    done(page)


def done(page):
    expect(page.locator("#dialog")).to_be_hidden()


def says(page, words):
    expect(page.locator("#message")).to_contain_text(words)


def drop_file(page, name, text):
    files = page.evaluate_handle(
        """([name, text]) => {
            const dropped = new DataTransfer();
            dropped.items.add(new File([text], name));
            return dropped;
        }""",
        [name, text],
    )
    page.dispatch_event("main", "drop", {"dataTransfer": files})


def role(page, header):
    return page.get_by_label(f"Role of {header}", exact=True)
