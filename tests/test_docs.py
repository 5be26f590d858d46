"""The manual's commands run as written, except that their searches are cut short."""

import re
import shlex
import shutil

import pytest

from tests.builders import QUICK_FLAGS, ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(f"docs/{name}.md" for name in ("tutorial", "desk", "importing", "disruptions", "shifts")),
    ],
)
def test_commands(page, checkout, cli):
    lines = [
        line.removeprefix("python3 run.py ")
        for block in blocks(page, "sh")
        for line in block.splitlines()
    ]
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("bacap ")]
    assert commands
    for command in commands:
        outcome = cli(*command, *(QUICK_FLAGS if command[0] in ("solve", "compare") else []))
        assert outcome.status == 0, (command, outcome.err)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "result"),
    [("commands", "runs/from-python/summary.parquet"), ("desk", "by-python/desk.sqlite")],
)
def test_the_python_example(page, result, checkout):
    (code,) = blocks(f"docs/{page}.md", "python")
    exec(code, {})
    assert (checkout / result).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_sources_exist(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / (target or page.name)
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
    for source in re.findall(r"[.\w/]+/\w+\.py", text):
        assert (ROOT / source).exists() or (ROOT / "bacap_ray" / source).exists()
