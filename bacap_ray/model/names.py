"""Names, in the forms in which they survive a trip through a table or to another machine."""

import re
import unicodedata

_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


def tidy_name(name: str) -> str:
    """Return a name as it comes back from a table: composed, with plain spaces, and trimmed."""
    composed = name if name.isascii() else unicodedata.normalize("NFC", name)
    return composed.replace("\u00a0", " ").strip()


def is_device_name(name: str) -> bool:
    """Return whether Windows takes this name of a file or folder for a device, as it does NUL."""
    return bool(_DEVICE.match(name))
