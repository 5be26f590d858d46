"""Matching headers and names, however a spreadsheet or its user has spelt them."""

import re
import unicodedata
from functools import lru_cache

from bacap_ray.model.vessel import tidy_name


def plain(name: str) -> str:
    """Return the form in which headers are compared: no letter case, spacing or punctuation."""
    return re.sub(
        r"[\s_\-.()\[\]/'\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold()
    )


def as_name(text: str) -> str:
    """Return a cell's text as a name.

    This undoes the apostrophe, or the ="...", that keeps a text from being taken for a formula.
    """
    text = tidy_name(text)
    if not text.startswith(("'", "=")):
        return text
    text = re.sub(r"^'(?='*[=+\-@])", "", text)
    return re.sub(r'^="([^"]*)"$', r"\1", text)


@lru_cache(10_000)
def loosely(name: str) -> str:
    """Return the form in which names are compared: no letter case or spacing.

    The .0 that an export adds to a whole number is dropped as well.
    """
    name = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"^(\d+)\.0$", r"\1", name)


def unaccented(text: str) -> str:
    """Return a text without its accents."""
    letters = (c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    # Splitting off the accents also takes Hangul apart, so it is put together again.
    return unicodedata.normalize("NFC", "".join(letters))
