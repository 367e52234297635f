"""A model's experiment, and what it found."""

import json
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from . import _native
from ._pictures import Picture, summary_table
from ._request import Model, Request, Types, warn
from ._tables import as_list

Columns = dict[str, list[Any]]

ALL_LEVELS = 2**32 - 1


class Result:
    """What a study found. Each table is a dict of columns, as a data frame takes it."""

    def __init__(self, results: _native.Results, request: Request) -> None:
        self._results, self._request = results, request
        self.warnings: list[str] = request.warnings + results.warnings()

    def to_dict(self) -> dict[str, Any]:
        """What `devs run --format json` prints."""
        document: dict[str, Any] = json.loads(self._results.write("json"))
        return document

    @cached_property
    def summary(self) -> Columns:
        """A row for each point and measure, with its mean and half-width."""
        return self._results.table("summary")[0]

    @cached_property
    def runs(self) -> Columns:
        """A row for each run, with a column for each measure."""
        return self._results.table("runs")[0]

    @property
    def records(self) -> Columns:
        """A row for each visit to a station or resource. The runs are made again for it."""
        if "_records" not in vars(self):
            self._records, warnings = self._results.table("records")
            warn(warnings)
        return self._records

    def series(self, every: float, period: float | None = None) -> Columns:
        """Each measure for each span of time. The runs are made again for it."""
        folded = None if period is None else json.dumps(as_list(period))
        columns, warnings = self._results.table(
            "series", json.dumps(as_list(every)), folded
        )
        warn(warnings)
        return columns

    def report(self) -> Picture:
        """The model and its results as one HTML page."""
        return Picture(self._results.write("report"), "text/html")

    def diagram(self, depth: int = ALL_LEVELS) -> Picture:
        """The model's components and couplings."""
        return _diagram(self._request, depth)

    def animation(self) -> Picture:
        """The first run of the first cell space."""
        return Picture(self._results.write("animation"), "image/gif")

    def __repr__(self) -> str:
        return self._results.write("table").decode().rstrip()

    def _repr_html_(self) -> str:
        results = self._results
        return summary_table(self.summary, results.main_measures(), results.answer())


def run(
    model: Model,
    *,
    set: Mapping[str, Any] | None = None,
    types: Types = (),
    events: Any = None,
    derive: Mapping[str, str] | None = None,
    measures: str | Iterable[str] = (),
    draw: str | Iterable[str] = (),
    engine: str = "flat",
    threads: int | None = None,
    out: str | os.PathLike[str] | None = None,
    **keys: Any,
) -> Result:
    """Runs the experiment of a model, which is a path or a dict.

    `keys` override those of its `experiment`, such as `until`, `replications` and `sweep`.
    The other arguments are as the flags of `devs run`; `types` are atomics of your own.
    """
    request = Request(
        model,
        set,
        types,
        keys=keys,
        events=events,
        derive=derive,
        measures=measures,
        draw=draw,
        engine=engine,
        threads=threads,
        out=out,
    )
    study = _native.Study(request)
    # These come first, since one may say that the run will never end.
    early = request.warnings + study.load()
    warn(early)
    results, error = study.run()
    result = Result(results, request)
    if error is not None:
        vars(error)["result"] = result
        raise error
    warn(it for it in result.warnings if it not in early)
    return result


def diagram(
    model: Model,
    *,
    set: Mapping[str, Any] | None = None,
    types: Types = (),
    depth: int = ALL_LEVELS,
) -> Picture:
    """Draws a model's components and couplings, down to this level."""
    return _diagram(Request(model, set, types), depth)


def _diagram(request: Request, depth: int) -> Picture:
    return Picture(_native.Study(request).diagram(depth).encode(), "image/svg+xml")
