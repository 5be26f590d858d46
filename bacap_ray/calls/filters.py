"""Setting rows aside before they are read: by the user's filters, and as the file hides them."""

from collections import Counter
from collections.abc import Mapping

from bacap_ray.calls.columns import OpenLog
from bacap_ray.calls.values import Rows, read_stamps
from bacap_ray.model.calls import NEWEST, ImportSettings, Reason
from bacap_ray.model.errors import InputError, first_few, suggestion
from bacap_ray.model.notes import Argument, note
from bacap_ray.tables.dates import date_order
from bacap_ray.tables.reader import Table
from bacap_ray.tables.spelling import loosely, plain

_ONE_STAMP_HOURS = 1  # an export takes a while to stamp its rows


def filters_of(remembered: ImportSettings, given: ImportSettings) -> dict[str, str]:
    """Return the filters that hold. An empty value takes a remembered one back."""
    emptied = {plain(header) for header, value in given.where.items() if not value}
    forgotten = emptied & set(map(plain, remembered.where))
    both = {**remembered.where, **given.where}
    return {header: value for header, value in both.items() if plain(header) not in forgotten}


def chosen_rows(log: OpenLog, how: ImportSettings) -> Rows:
    """Return a log's rows, with those set aside that are not to be read."""
    rows = Rows(log.table.rows.tolist())
    _filter(log.table, how.where, how.dates, rows)
    hidden = frozenset() if "hidden-rows" in how.accept else log.hidden
    left_out = []
    for index, number in enumerate(rows.numbers):
        if number in log.shifted:
            rows.aside[index] = Reason.RAGGED, ""
        elif number in hidden and index not in rows.aside:
            rows.aside[index] = Reason.HIDDEN, ""
            left_out.append(number)
    if left_out:
        note(
            "doubt-hidden-rows",
            "These rows are hidden in the spreadsheet, and are left out: {calls}. To read them, "
            "use {remedy}.",
            calls=map(str, left_out),
            remedy=Argument("accept", ["hidden-rows"]),
            doubt="hidden-rows",
            rows=left_out,
        )
    return rows


def _filter(table: Table, where: Mapping[str, str], order: str | None, rows: Rows) -> None:
    for header, value in where.items():
        texts = table.under(header) or []
        wanted = {text for text in set(texts) if loosely(text) == loosely(value)}
        if not wanted and value.casefold() == NEWEST:
            wanted = _newest(table, header, sorted(set(texts)), order)
        if not wanted:
            known = [text for text, _ in Counter(texts).most_common(10)]
            raise InputError(
                f"{table.path}: no row has {header} = {value!r}{suggestion(value, known)}; it has "
                f"{', '.join(first_few(known))}"
            )
        for index, text in enumerate(texts):
            if text not in wanted:
                rows.aside[index] = Reason.FILTERED, f"{header} is not {value}"


def _newest(table: Table, header: str, texts: list[str], order: str | None) -> set[str]:
    try:
        hours = read_stamps(texts, table.dialect.dates or date_order(texts, order))
    except InputError as error:
        raise InputError(f"{table.path}, column {header}: {error}") from None
    stamps = {text: own for text, own in zip(texts, hours, strict=True) if own is not None}
    if not stamps:
        raise InputError(f"{table.path}: the column {header} holds no times, so none is newest")
    last = max(stamps.values())
    return {text for text, own in stamps.items() if own >= last - _ONE_STAMP_HOURS}
