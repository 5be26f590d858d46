"""Names, in the one form in which they survive a trip through a table."""

import unicodedata


def tidy_name(name: str) -> str:
    return (
        name.strip()
        if name.isascii()
        else unicodedata.normalize("NFC", name).replace("\u00a0", " ").strip()
    )
