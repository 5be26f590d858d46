"""Writing tables as Parquet or CSV."""

import csv
import io
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.parquet

FORMAT_VERSION = 2
VERSION_KEY = b"bacap_ray.format_version"


def parquet_bytes(table: pa.Table) -> bytes:
    """Return a table as a Parquet file, with the format's version in its metadata."""
    sink = pa.BufferOutputStream()
    table = table.replace_schema_metadata({VERSION_KEY: str(FORMAT_VERSION)})
    pyarrow.parquet.write_table(table, sink, compression="zstd", write_page_checksum=True)
    return bytes(sink.getvalue())


def csv_bytes(table: pa.Table) -> bytes:
    """Return a table as a UTF-8 CSV file that is safe to open in a spreadsheet."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_value, table.column_names))
    for batch in table.to_batches(20_000):  # a long table takes much memory as Python's objects
        writer.writerows(zip(*map(_csv_column, batch.columns), strict=True))
    return text.getvalue().encode()


def _csv_column(column: pa.Array) -> Iterable[Any]:
    values = column.to_pylist()
    return values if pa.types.is_integer(column.type) else map(cache(_csv_value), values)


def _csv_value(value: Any) -> Any:
    """Return a value in a form that is read back as the same value."""
    if isinstance(value, str):
        # A spreadsheet would run such a text as a formula. Our reader removes the apostrophe.
        return f"'{value}" if value.lstrip("'").startswith(("=", "+", "-", "@")) else value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, float):
        # A fourth decimal shows that the point in 1.234 does not separate thousands.
        return re.sub(r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\g<1>0", repr(value))
    return value
