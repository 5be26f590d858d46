"""Helpers for a column's Arrow array, which in a Parquet file may be of any type."""

import math
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacap_ray.model.arrays import Flags, Floats
from bacap_ray.tables.numbers import duration_text

_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def trimmed(array: Any) -> Any:
    """Return a column as one simple array, with the white space round its texts removed."""
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_large_string(array.type) or pa.types.is_string_view(array.type):
        array = array.cast(pa.string())
    return pc.utf8_trim_whitespace(array) if pa.types.is_string(array.type) else array


def is_blank(array: Any) -> Flags:
    """Return, for each cell, whether it is null or an empty text."""
    if pa.types.is_string(array.type):
        return np.array(pc.equal(array, "").fill_null(True), bool)
    return np.array(array.is_null(), bool)


def as_text(array: Any) -> Any:
    """Return a column's values as texts. Raise ArrowException if its type has no text form."""
    if pa.types.is_duration(array.type):  # Arrow would give its bare number of ticks
        seconds = seconds_in(array).tolist()
        return pa.array(["" if math.isnan(s) else duration_text(s) for s in seconds], pa.string())
    text = pc.cast(array, pa.string())
    if pa.types.is_floating(array.type) or pa.types.is_decimal(array.type):
        # A fourth decimal shows that the point in 1.234 does not separate thousands.
        text = pc.replace_substring_regex(text, r"(\.\d{3})$", r"\10")
    return text.fill_null("")


def seconds_in(durations: Any) -> Floats:
    """Return an array of durations in seconds, with NaN for a null."""
    ticks = durations.cast(pa.int64()).to_numpy(zero_copy_only=False)
    return ticks / _TICKS_A_SECOND[durations.type.unit]
