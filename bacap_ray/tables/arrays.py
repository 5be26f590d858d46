"""A column's Arrow array, which in a Parquet file may be of any type."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bacap_ray.support.arrays import Flags, Floats
from bacap_ray.tables.numbers import duration_text

_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def trimmed(array: Any) -> Any:
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_large_string(array.type) or pa.types.is_string_view(array.type):
        array = array.cast(pa.string())
    return pc.utf8_trim_whitespace(array) if pa.types.is_string(array.type) else array


def is_blank(array: Any) -> Flags:
    blank = (
        pc.equal(array, "").fill_null(True) if pa.types.is_string(array.type) else array.is_null()
    )
    return np.array(blank, bool)


def as_text(array: Any) -> Any:
    """Raises ArrowException for a type that has no spelling."""
    if pa.types.is_duration(array.type):  # Arrow would give its bare number of ticks
        seconds = seconds_in(array).tolist()
        return pa.array(["" if math.isnan(s) else duration_text(s) for s in seconds], pa.string())
    text = pc.cast(array, pa.string())
    if pa.types.is_floating(array.type) or pa.types.is_decimal(array.type):
        text = pc.replace_substring_regex(text, r"(\.\d{3})$", r"\10")  # not thousands
    return text.fill_null("")


def seconds_in(durations: Any) -> Floats:
    ticks = durations.cast(pa.int64()).to_numpy(zero_copy_only=False)
    return ticks / _TICKS_A_SECOND[durations.type.unit]


def row_labels(arrays: Sequence[Any], keys: Sequence[Any]) -> list[str]:
    """Each row's first text. A row that has two texts among `keys` is a record, and gets none."""
    labels = _first_texts(arrays)
    first_key = _first_texts(keys) if keys else None
    for key in keys[1:]:
        labels = pc.if_else(
            pc.and_(pc.not_equal(key, ""), pc.not_equal(key, first_key)), "", labels
        )
    return list(labels.to_pylist())


def _first_texts(arrays: Sequence[Any]) -> Any:
    first = pa.repeat("", len(arrays[0]))
    for array in arrays:
        if pa.types.is_string(array.type):
            first = pc.if_else(pc.equal(first, ""), array.fill_null(""), first)
    return first
