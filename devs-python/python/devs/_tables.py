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


def _columns(table: Any, column: str) -> dict[str, Any]:
    if is_frame(table):
        if len(set(table.columns)) < len(table.columns):
            raise ModelError("two columns of a data frame have one name; rename one")
        index = getattr(table, "index", None)
        if getattr(index, "name", None) not in (None, *table.columns):
            table = table.reset_index()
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


class Tables:
    """Those of one study.

    The loader keeps the rows of one table together when it sorts a log. So a frame is one table
    however often it is named, and a series joins any table of its length, which it is likely from.
    """

    def __init__(self) -> None:
        self._tables: list[tuple[Any, dict[str, list[Any]]]] = []
        self.warnings: list[str] = []

    def add(self, table: Any, column: str = COLUMN) -> str:
        """Returns its name. `column` names the values of a table that is only a list."""
        read = (it for source, it in self._tables if source is table and column in it)
        columns = next(read, None) or _columns(table, column)
        lengths = {len(it) if isinstance(it, list) else -1 for it in columns.values()}
        if len(lengths) != 1 or -1 in lengths:
            raise ModelError(
                "a table is a data frame, a list, or a dict of lists of one length"
            )
        return self._place(table, columns, column)

    def add_series(self, name: Any, values: list[Any]) -> dict[str, str]:
        """Returns how a model file names it."""
        count = sum(len(columns) for _, columns in self._tables)
        column = f"{name or COLUMN} (series {count + 1})"
        return {"file": self._place(None, {column: values}, column), "column": column}

    def _place(self, table: Any, columns: dict[str, list[Any]], column: str) -> str:
        if columns.get(column) and _cell(columns[column][-1]) == "":
            self.warnings.append(
                f"the column `{column}` ends with missing values, and those rows are left out; "
                "drop or fill them"
            )
        for place, (source, known) in enumerate(self._tables):
            is_related = source is table or source is None or table is None
            if is_related and _length(known) == _length(columns):
                self._tables[place] = (
                    source if table is None else table,
                    known | columns,
                )
                return f"<table {place + 1}>"
        self._tables.append((table, columns))
        return f"<table {len(self._tables)}>"

    def as_csv(self) -> list[tuple[str, str]]:
        """Each with its name."""
        return [
            (f"<table {at}>", _csv(it)) for at, (_, it) in enumerate(self._tables, 1)
        ]


def _length(columns: dict[str, list[Any]]) -> int:
    return len(next(iter(columns.values())))


def _csv(columns: dict[str, list[Any]]) -> str:
    if len(columns) == 1:
        # A second column keeps the row of a missing value from being skipped as empty.
        columns = {**columns, "(row)": list(range(_length(columns)))}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(_cell, values) for values in columns.values())))
    return text.getvalue()
