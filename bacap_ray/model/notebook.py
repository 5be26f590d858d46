"""The short tables in which objects show themselves in a notebook."""

import html
from collections.abc import Sequence

_MOST_ROWS = 20


def html_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Return a title and the first rows of a table as HTML. All text is escaped."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_shown(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows[:_MOST_ROWS])
    more = f"<p>and {len(rows) - _MOST_ROWS:,} more</p>" if len(rows) > _MOST_ROWS else ""
    return f"<p>{html.escape(title)}</p><table>{line('th', header)}{body}</table>{more}"


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{round(value, 2):,.10g}"
    return "–" if value is None else html.escape(str(value))
