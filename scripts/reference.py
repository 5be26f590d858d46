"""Write docs/reference.md from the signatures and docstrings of the public API.

Run it after changing either. `tests/test_reference.py` fails until the page is up to date.
"""

import ast
import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bacap_ray

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"

_INTRODUCTION = """# API reference

These are the names in `bacap_ray.__all__`, which are the whole public API.
[Commands and API](commands.md#python) has an example. This page is made from the docstrings by
`python3 run.py python scripts/reference.py`, so edit those and not the page."""

# The sections of a docstring that become tables, each with the header of its first column.
_TABLES = {"Args:": "Argument", "Attributes:": "Attribute", "Raises:": "Raises"}
_WIDTH = 100


def page() -> str:
    """Return the whole page: an index, and then each function, class and error."""
    groups: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors": []}
    for name in sorted(bacap_ray.__all__):
        groups[_group_of(getattr(bacap_ray, name))].append(name)
    blocks = [_INTRODUCTION]
    for title, names in groups.items():
        links = ", ".join(f"[`{name}`](#{name.lower()})" for name in names)
        blocks.append(textwrap.fill(f"**{title}:** {links}", _WIDTH, break_on_hyphens=False))
    for title, names in groups.items():
        blocks.append(f"## {title}")
        for name in names:
            blocks += [f"### {name}", *_entry(name, getattr(bacap_ray, name))]
    return "\n\n".join(blocks) + "\n"


def _group_of(thing: Any) -> str:
    if not inspect.isclass(thing):
        return "Functions"
    return "Errors" if issubclass(thing, BaseException) else "Classes"


def _entry(name: str, thing: Any) -> Iterator[str]:
    """Yield the blocks of Markdown that describe one public name."""
    if _group_of(thing) == "Errors":
        yield from _prose(thing)
        bases = " and of ".join(f"`{base.__name__}`" for base in thing.__bases__)
        yield f"It is a subclass of {bases}."
        return
    yield _signature(name, thing)
    yield from _prose(thing)
    if inspect.isclass(thing):
        yield from _members(name, thing)


def _members(name: str, kind: type) -> Iterator[str]:
    """Yield a table of a class's public properties, and then each of its public methods."""
    members: dict[str, Any] = {}
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("bacap_ray"):
            members |= {key: value for key, value in vars(base).items() if not key.startswith("_")}
    properties = {
        key: inspect.getdoc(value) or ""
        for key, value in members.items()
        if isinstance(value, property)
    }
    if properties:
        yield _table("Property", properties)
    for key, value in members.items():
        if inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
            yield f"#### {name}.{key}"
            yield _signature(f"{name}.{key}", getattr(kind, key))
            yield from _prose(getattr(kind, key))


def _signature(name: str, thing: Any) -> str:
    """Return a code block with the arguments, their defaults and the type that is returned.

    The types of the arguments are left out, since many are aliases that are not public.
    """
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    made = {f.name: f.default_factory() for f in fields if callable(f.default_factory)}
    arguments = [
        argument.replace(annotation=argument.empty, default=made.get(key, argument.default))
        for key, argument in inspect.signature(thing).parameters.items()
        if key != "self"
    ]
    text = f"{name}{inspect.Signature(arguments)}"
    # A function that is a default would be shown with its address, which differs in each process.
    text = re.sub(r"<function (\w+) at \w+>", r"\1", text)
    if inspect.isroutine(thing):
        # The source has the type in one spelling, whichever version of Python reads it.
        returns = ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0].returns
        text += " -> " + ast.unparse(returns).strip("'")
    return f"```text\n{textwrap.fill(text, _WIDTH, subsequent_indent='    ')}\n```"


def _prose(thing: Any) -> Iterator[str]:
    """Yield a docstring's paragraphs as they are, and its lists of names as tables."""
    for paragraph in (inspect.getdoc(thing) or "").split("\n\n"):
        title, _, body = paragraph.partition("\n")
        if title in _TABLES:
            # An item's further lines are indented more deeply than its first.
            items = [item.partition(":") for item in re.split(r"\n(?=\S)", textwrap.dedent(body))]
            yield _table(_TABLES[title], {name: meaning for name, _, meaning in items})
        else:
            yield paragraph


def _table(header: str, meanings: dict[str, str]) -> str:
    lines = [f"| {header} | Meaning |", "|---|---|"]
    for name, meaning in meanings.items():
        cell = " ".join(meaning.split()).replace("|", r"\|")
        lines.append(f"| `{name}` | {cell} |")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
    print(f"Wrote {PAGE}.")
