"""Invented call logs with a planted schedule."""

import csv
import datetime

import numpy as np

MONDAY = datetime.datetime(2024, 1, 8)
# Hour of the week, stay, moves and berth.
SCHEDULE = {
    "ALPHA": (10, 20, 1700, "B1"),
    "BRAVO": (40, 12, 650, "B2"),
    "CARGO": (75, 26, 2900, "B1"),
    "DELTA": (110, 10, 560, "B2"),
    "OWL": (167, 14, 800, "B2"),  # around Sunday midnight
}
HEADER = ["Service", "ATB", "ATD", "Berth", "Moves"]


def moment(hours):
    return MONDAY + datetime.timedelta(minutes=round(hours * 60))


def calls_of(name, hour, stay, moves, berth, weeks, scatter=3.0):
    chance = np.random.default_rng(int(hour))
    for week in weeks:
        arrival, share = 168 * week + hour + chance.normal(0, scatter), chance.normal(1, 0.06)
        yield [name, moment(arrival), moment(arrival + stay * share), berth, round(moves * share)]


def planted(weeks=20):
    return [row for name, own in SCHEDULE.items() for row in calls_of(name, *own, range(weeks))]


def by_name(found):
    return {vessel.name: vessel for vessel in found.instance.vessels}


def noted(found, words):
    return any(words in note for note in found.notes)


def write_log(path, rows, header=HEADER, spelling="%Y-%m-%d %H:%M"):
    with path.open("w", newline="", encoding="utf-8") as file:
        cells = (
            [c.strftime(spelling) if isinstance(c, datetime.datetime) else c for c in row]
            for row in rows
        )
        csv.writer(file).writerows([header, *cells])
    return path


# A ship, its hours of arrival and departure, its berth and its length.
LINE_UP_HEADER = ["Vessel", "ETA", "ETD", "Berth", "LOA"]
LINE_UP = [
    ("HERON", -10, 10, "B1", 300),
    ("PLOVER", 6.25, 20, "B2", 180),
    ("CURLEW", 30, 54, "B1", 330),
    ("PLOVER", 150, 162, "B2", 180),
    ("DUNLIN", 300, 312, "B1", 200),
]


def dated(calls=LINE_UP):
    return [[ship, moment(comes), moment(goes), *rest] for ship, comes, goes, *rest in calls]
