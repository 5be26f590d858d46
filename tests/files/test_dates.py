"""Dates are read however a log spells them, and what is no date is not guessed."""

import datetime

import pytest

import bacap_ray as bacap
from bacap_ray.tables.dates import date_order, read_moment

SPELLINGS = [
    "2024-03-14 17:05", "2024-03-14T17:05:00+09:00", "2024-03-14 17:05:00.000000Z", "202403141705",
    "2024/3/14 5:05 PM", "2024-03-14 17:05:00 PM", "14.03.2024 17.05", "14/03/2024 1705",
    "3/14/2024 5:05:00 pm", "Thu 14 Mar 2024 17:05", "March 14, 2024 5:05 PM", "14-Mar-24 17:05",
    "2024년 3월 14일 오후 5:05", "2024. 3. 14. 오후 5:05", "2024年3月14日 17:05", "45365.7118056",
    "14/03/2024 17h05", "2024-03-14 (목) 17:05", "14 March 2024 17:05 CET",
    "jueves, 14 de marzo de 2024 a las 17:05", "quinta-feira, 14 de março de 2024 às 17:05",
    "jeu. 14 mars 2024 à 17h05", "Do., 14. März 2024 um 17:05 Uhr", "Do 14.03.2024 17:05",
    "2024년 3월 14일 목요일 17:05", "2024年3月14日 星期四 17点05分", "14-3月-24 17:05",
    "14-三月-2024 17:05", "Mar 14 2024 17:05", "Mar. 14, 2024 17:05", "14/mar/2024 17:05",
]  # fmt: skip


@pytest.mark.parametrize("text", SPELLINGS)
def test_spellings(text):
    assert read_moment(text, date_order([text])) == datetime.datetime(2024, 3, 14, 17, 5)


@pytest.mark.parametrize(
    "text", ["soon", "17:05", "14 Mar", "2024-02-30 10:00", "2024-03-14 25:00", "12"]
)
def test_what_is_no_date_is_not_guessed(text):
    with pytest.raises(ValueError, match="not a date"):
        read_moment(text, "day-first")


def test_an_order_that_no_date_settles_names_the_option():
    with pytest.raises(bacap.InputError, match=r"dates='day-first'.* or .*dates='month-first'"):
        date_order(["03/04/2024 10:00", "05/04/2024 10:00"])


@pytest.mark.parametrize(
    "names",
    [
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "jan fev mar abr mai jun jul ago set out nov dez",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    ],
)
def test_month_names(names):
    months = [read_moment(f"5 {name} 2024 08:00", "day-first").month for name in names.split()]
    assert months == list(range(1, 13))


def test_mar_is_tuesday_before_a_whole_date():
    assert read_moment("mar 2 abr 2024 08:00", "day-first") == datetime.datetime(2024, 4, 2, 8)


def test_two_digit_years_may_come_first():
    assert date_order([f"24/03/{day} 10:00" for day in range(10, 30)]) == "year-first"
