"""Telling whether two processes run the same code."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def source_digest(*parts: str) -> str:
    """Of some subpackages, or of all. It is the same wherever the same release is installed."""
    digest = hashlib.sha256()
    package = Path(__file__).parents[1]
    for source in sorted(
        path for part in parts or ["."] for path in (package / part).rglob("*.py")
    ):
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
