"""From Python's values to the JSON, tables and types that a study takes."""

import datetime
import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ._native import Atomic, ModelError, ModelWarning
from ._tables import COLUMN, Tables, as_list, is_frame
from ._types import Description, describe

Model = str | os.PathLike[str] | Mapping[str, Any]
Types = Iterable[type[Atomic]] | Mapping[str, type[Atomic]]

MOMENTS = (datetime.date, datetime.timedelta)


def warn(texts: Iterable[str]) -> None:
    """For a function that the user calls."""
    for text in texts:
        warnings.warn(text, ModelWarning, stacklevel=3)


def _names(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


class Request:
    def __init__(
        self,
        model: Model,
        parameters: Mapping[str, Any] | None,
        types: Types,
        *,
        keys: Mapping[str, Any] | None = None,
        events: Any = None,
        derive: Mapping[str, str] | None = None,
        measures: str | Iterable[str] = (),
        draw: str | Iterable[str] = (),
        engine: str = "flat",
        threads: int | None = None,
        out: str | os.PathLike[str] | None = None,
    ) -> None:
        self._tables = Tables()
        is_path = events is None or isinstance(events, str | os.PathLike)
        self.events = events if is_path else "<events>"
        self._classes: dict[str, type] = {}
        if isinstance(types, Mapping):
            self._classes.update(types)
        else:
            for cls in types:
                self._name_of(cls)
        self.text: str | None = None
        if isinstance(model, Mapping):
            self.path = Path("model.json")
            self.text = json.dumps(self._plain(model), indent=2, ensure_ascii=False)
        else:
            self.path = Path(model)
        self.parameters = self._entries(parameters, is_data=True)
        self.keys = self._entries(keys, is_data=False)
        self.tables, self.warnings = self._tables.as_csv(), self._tables.warnings
        if not is_path:
            alone = Tables()
            alone.add(events)
            self.tables += [("<events>", csv) for _, csv in alone.as_csv()]
        self.derive = list((derive or {}).items())
        self.measures, self.draw = _names(measures), _names(draw)
        self.engine, self.threads, self.out = engine, threads, out
        self.types: list[Description] = [describe(*it) for it in self._classes.items()]

    def _name_of(self, cls: type) -> str:
        name = getattr(cls, "__name__", repr(cls))
        if self._classes.setdefault(name, cls) is not cls:
            raise ModelError(f"two classes are named `{name}`; rename one")
        return name

    def _entries(
        self, given: Mapping[str, Any] | None, is_data: bool
    ) -> list[tuple[str, str]]:
        entries = () if given is None else given.items()
        return [(key, json.dumps(self._plain(it, is_data))) for key, it in entries]

    def _plain(self, value: Any, is_data: bool = True) -> Any:
        """As JSON has it. Among data, a series, dates and an array of texts become a column."""
        if isinstance(value, str | int) or value is None:
            return value
        if isinstance(value, float):
            if math.isnan(value):
                raise ModelError("a value is NaN; drop or fill what is missing")
            return value if math.isfinite(value) else str(float(value))
        if isinstance(value, Mapping):
            return self._object(value, is_data)
        if isinstance(value, type):
            return self._name_of(value)
        if isinstance(value, Atomic):
            raise ModelError(
                "a `type` is the class itself, with its settings beside it"
            )
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, datetime.date):
            return value.isoformat()
        if is_frame(value):
            raise ModelError(
                'a data frame goes where a file does: {"file": frame, "column": NAME}'
            )
        items = as_list(value)
        if not isinstance(items, list):
            if items is value:
                raise ModelError(
                    f"a model cannot hold {value!r}; give a number, a text or a list"
                )
            return self._plain(items, is_data)
        of_column = (*MOMENTS, str) if hasattr(value, "dtype") else MOMENTS
        is_series = hasattr(value, "name")
        if is_data and (is_series or any(isinstance(it, of_column) for it in items)):
            return self._tables.add_series(getattr(value, "name", None), items)
        return [self._plain(item, is_data) for item in items]

    def _object(self, given: Mapping[str, Any], is_data: bool) -> dict[str, Any]:
        table = given.get("file", "")
        is_list = isinstance(table, list) or hasattr(table, "dtype")
        if (
            is_list
            or is_frame(table)
            or isinstance(table, Mapping)
            and "column" in given
        ):
            column = given.get("column", COLUMN)
            given = {
                **given,
                "file": self._tables.add(table, column),
                "column": column,
            }
        return {
            key: self._plain(value, is_data and key != "experiment")
            for key, value in given.items()
        }
