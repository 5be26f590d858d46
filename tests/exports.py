"""Invented exports of a terminal. A time is a number of hours from a Monday's midnight."""

import csv
import datetime

ZERO = datetime.datetime(2027, 5, 3)
TIMES = ("ETA", "ATA", "ETB", "ATB", "ETD", "ATD")
BERTHS = 'cranes = 8\n[[berths]]\nname = "B1"\n{}\n[[berths]]\nname = "B2"\n'
METRES = """cranes = 8
[[berths]]
name = "Quay"
continuous = true
length_m = 800
clearance_m = 20
"""


def at(hours):
    return ZERO + datetime.timedelta(minutes=round(60 * hours))


def hours(moment):
    return moment and (moment - ZERO).total_seconds() / 3600


def call(ship, eta, etd=None, **cells):
    return {"Ship": ship, "ETA": eta, "ETD": etd, "LOA": 200} | cells


def write_export(path, rows):
    def cell(header, value):
        is_time = header in TIMES and isinstance(value, int | float)
        return at(value) if is_time else value

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows({key: cell(key, value) for key, value in row.items()} for row in rows)
    return path


def by_ship(version):
    """Return a version's calls by their ships, with any voyage after the name."""
    return {f"{own.ship} {own.voyage}".strip(): own for own in version.calls}


def span(own):
    return hours(own.start), hours(own.end)


def noted(version, words):
    return any(words in note for note in version.notes)
