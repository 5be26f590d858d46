"""Names, in the one form in which they survive a trip through a table."""

import unicodedata


def tidy_name(name: str) -> str:
    composed = name if name.isascii() else unicodedata.normalize("NFC", name)
    return composed.replace("\u00a0", " ").strip()
