"""Matching headers and names, however a spreadsheet or its user has spelt them."""

import re
import unicodedata

from bacap_ray.model.names import tidy_name


def plain(name: str) -> str:
    """A name without its letter case, spacing and joining marks."""
    return re.sub(
        r"[\s_\-.()\[\]/'\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold()
    )


def as_name(text: str) -> str:
    """Undo the apostrophe, or the ="...", that keeps a text from being taken for a formula."""
    text = re.sub(r"^'(?='*[=+\-@])", "", tidy_name(text))
    return re.sub(r'^="([^"]*)"$', r"\1", text)


def loosely(name: str) -> str:
    """A name without its letter case and spacing, or the .0 that an export adds to a number."""
    name = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"^(\d+)\.0$", r"\1", name)


def unaccented(text: str) -> str:
    """Hangul is taken apart on the way, and so is put together again."""
    letters = (c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", "".join(letters))
