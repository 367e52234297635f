"""Lists, arrays and data frames as the CSV files that they stand for."""

import csv
import datetime
import io
from collections.abc import Mapping
from typing import Any

from ._native import ModelError

COLUMN = "value"


def as_list(values: Any) -> Any:
    """An array or a series as Python's own values. Anything else stays as it is."""
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    if kind in ("M", "m") and not hasattr(values, "to_list"):
        # With nanoseconds, NumPy would give integers.
        values = values.astype(f"{kind}8[us]")
    for method in ("to_list", "tolist"):
        if hasattr(values, method):
            return getattr(values, method)()
    return list(values) if isinstance(values, tuple | range) else values


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns")


def _columns(table: Any, column: str) -> dict[str, list[Any]]:
    if is_frame(table):
        return {str(name): as_list(table[name]) for name in table.columns}
    if isinstance(table, Mapping):
        return {str(name): as_list(values) for name, values in table.items()}
    if getattr(getattr(table, "dtype", None), "names", None):
        return {name: as_list(table[name]) for name in table.dtype.names}
    rows = as_list(table)
    if isinstance(rows, list) and rows and all(isinstance(it, Mapping) for it in rows):
        names = dict.fromkeys(name for row in rows for name in row)
        return {str(name): [row.get(name) for row in rows] for name in names}
    return {column: rows}


def _cell(value: Any) -> Any:
    if (
        value is None
        or str(value) in ("nan", "NaT", "<NA>")
        and not isinstance(value, str)
    ):
        return ""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        sign = "-" * (value.days < 0)
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, list | dict):
        raise ModelError(f"a table cannot hold {value!r}; give a dict of columns")
    return value.isoformat() if isinstance(value, datetime.date) else value


def as_csv(table: Any, column: str = COLUMN) -> str:
    """`column` names the values of a table that is only a list."""
    columns = _columns(table, column)
    lengths = {len(it) if isinstance(it, list) else -1 for it in columns.values()}
    if len(lengths) != 1 or -1 in lengths:
        raise ModelError(
            "a table is a data frame, a list, or a dict of lists that have one length"
        )
    if len(columns) == 1:
        # A second column keeps the row of a missing value from being an empty line.
        columns = {**columns, "row of the table": list(range(lengths.pop()))}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(_cell, values) for values in columns.values())))
    return text.getvalue()
