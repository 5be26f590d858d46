"""Writing SVG.

All text passes through `text` or `title`, which escape it. An element's `kind` is its class in the
style sheet.
"""

import html
import math
import re
import unicodedata
from collections.abc import Iterable

SIGNATURE = 'class="bacap"'  # every chart has this class, which its style sheet selects
INK, GREY = "#1c2733", "#66717d"
BLUE, PALE_BLUE = "#0b63a5", "#cfe5f6"
ORANGE, PALE_ORANGE = "#b85400", "#fbd29b"

# Blue against orange is safe for every common kind of colour blindness.
_STYLE = f"""
.bacap {{font-family: 'Segoe UI', Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif;
  font-size: 12px; fill: {INK}}}
.bacap .soft {{fill: {GREY}}}
.bacap .bold {{font-weight: bold}}
.bacap .rule {{stroke: #e4e8ec}}
.bacap .axis {{stroke: #9aa4ae}}
.bacap .block {{fill: {PALE_BLUE}}}
.bacap .late {{fill: {PALE_ORANGE}}}
.bacap .alongside {{fill: #bfe3c6}}
.bacap .plain {{fill: #e6e9ed}}
.bacap .edge {{fill: none; stroke: {INK}; stroke-width: .8}}
.bacap .cranes {{fill: {BLUE}; fill-opacity: .6}}
.bacap .buffer {{stroke: {GREY}; stroke-width: 1.2; stroke-dasharray: 2 2}}
.bacap .due {{fill: {ORANGE}}}
.bacap .thread {{fill: none; stroke: {ORANGE}; stroke-width: .7}}
.bacap .closed {{fill: url(#bacap-hatch); stroke: #9aa4ae; stroke-width: .6}}
.bacap .shallow {{fill: #efe6cf; fill-opacity: .55}}
.bacap .water {{fill: {PALE_BLUE}; stroke: {BLUE}; stroke-width: .8}}
.bacap .limit {{fill: none; stroke: {INK}; stroke-width: 1.5}}
.bacap .now {{stroke: {INK}; stroke-width: 1.5; stroke-dasharray: 6 3; pointer-events: none}}
.bacap .stay:hover .edge, .bacap .stay:focus .edge {{stroke-width: 2.5}}
.bacap .stay:hover .due, .bacap .stay:focus .due {{stroke: {INK}; stroke-width: 3}}
.bacap .stay:focus {{outline: none}}
"""
_HATCH = (
    '<pattern id="bacap-hatch" width="6" height="6" patternUnits="userSpaceOnUse" '
    'patternTransform="rotate(45)"><rect width="6" height="6" fill="#f1f2f4"/>'
    '<rect width="1.6" height="6" fill="#9aa4ae"/></pattern>'
)


def picture(width: float, height: float, name: str, parts: Iterable[str]) -> str:
    """Return a whole SVG document with these parts. `name` is for screen readers."""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {SIGNATURE} width="{width:.0f}" '
        f'height="{height:.0f}" viewBox="0 0 {width:.0f} {height:.0f}" role="group" '
        f'aria-label="{escaped(name)}"><style>{_STYLE}</style><defs>{_HATCH}</defs>'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
    )


def escaped(words: str) -> str:
    """Return a text that is safe in XML, with a stand-in for each character that XML forbids."""
    return html.escape(re.sub("[\x00-\x08\x0b-\x1f\ufffe\uffff]", "\ufffd", words))


def _attributes(kind: str, **values: float | str) -> str:
    named = ({"class": kind} if kind else {}) | values
    texts = {name: v if isinstance(v, str) else f"{round(v, 2):g}" for name, v in named.items()}
    return " ".join(f'{name.replace("_", "-")}="{value}"' for name, value in texts.items())


def rect(kind: str, x: float, y: float, width: float, height: float, **more: float | str) -> str:
    return f"<rect {_attributes(kind, x=x, y=y, width=width, height=height, **more)}/>"


def line(kind: str, x1: float, y1: float, x2: float, y2: float) -> str:
    return f"<line {_attributes(kind, x1=x1, y1=y1, x2=x2, y2=y2)}/>"


def dot(x: float, y: float, radius: float, **more: float | str) -> str:
    return f"<circle {_attributes('', cx=x, cy=y, r=radius, **more)}/>"


def path(kind: str, points: Iterable[tuple[float, float]], **more: float | str) -> str:
    steps = " ".join(f"{round(x, 1):g},{round(y, 1):g}" for x, y in points)
    return f"<polyline {_attributes(kind, points=steps, **more)}/>"


def text(
    words: str, x: float, y: float, kind: str = "", anchor: str = "start", **more: float | str
) -> str:
    return (
        f"<text {_attributes(kind, x=x, y=y, text_anchor=anchor, **more)}>{escaped(words)}</text>"
    )


def title(words: str) -> str:
    """Return the element that gives its parent a tooltip."""
    return f"<title>{escaped(words)}</title>"


def ems(words: str) -> float:
    """Return roughly how wide a text is, as a multiple of the font size."""

    def width(char: str) -> float:
        if unicodedata.east_asian_width(char) in "WF" or char in "MWmw@%":
            return 0.95
        return 0.32 if char in " iIljt.,:'|" else 0.7 if char.isupper() else 0.57

    return sum(width(char) for char in words if not unicodedata.combining(char))


def shortened(words: str, room_ems: float) -> str:
    """Return a text cut to fit. It loses its middle, since names often differ only at the ends."""
    kept = min(len(words), 120)
    short = words
    while kept > 1 and ems(short) > room_ems:
        kept -= 1
        short = f"{words[: (kept + 1) // 2]}…{words[len(words) - kept // 2 :]}"
    return short


def round_steps(low: float, high: float, most: int = 6) -> list[float]:
    """Return round numbers for an axis, from `low` or below to `high` or above."""
    span = max(high - low, abs(high) * 1e-3) or 1.0
    unit = 10 ** math.floor(math.log10(span / most))
    step = next(unit * size for size in (1, 2, 5, 10) if span / (unit * size) <= most)
    first = math.floor(low / step)
    return [step * number for number in range(first, max(first + 1, math.ceil(high / step)) + 1)]
