"""Telling whether two processes run the same code."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE_FOLDER = Path(__file__).parents[1]


@cache
def source_digest() -> str:
    """Return a digest of the package's source, the same wherever one release is installed."""
    digest = hashlib.sha256()
    for source in sorted(PACKAGE_FOLDER.rglob("*.py")):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
