"""One run, which its caller steps, feeds and reads."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from . import _native
from ._request import Model, Request, Types, warn

ANY_STEPS = 2**63


class Output(NamedTuple):
    """A value that has left the model."""

    time: float
    port: str
    value: Any


class Simulation:
    """One replication of a model, at time 0.

    Of the keys of `experiment`, `seed`, `warmup` and `burst_limit` apply. It ends when you say so.
    """

    def __init__(
        self,
        model: Model,
        *,
        set: Mapping[str, Any] | None = None,
        types: Types = (),
        events: Any = None,
        replication: int = 0,
        seed: int | None = None,
        warmup: float | None = None,
        burst_limit: int | None = None,
    ) -> None:
        given = {"seed": seed, "warmup": warmup, "burst_limit": burst_limit}
        keys = {key: value for key, value in given.items() if value is not None}
        request = Request(model, set, types, keys=keys, events=events)
        self._run = _native.Study(request).start(replication)
        warn(request.warnings + self._run.load_warnings())

    @property
    def now(self) -> float:
        """The simulated time."""
        return self._run.now()

    @property
    def next_time(self) -> float:
        """The time of the next step; infinite if nothing is left to happen."""
        return self._run.next_time()

    def step(self) -> list[Output]:
        """Makes one step, and returns what left the model in it."""
        return [Output(*it) for it in self._run.advance(math.inf, 1)]

    def run_until(self, time: float) -> list[Output]:
        """Makes all steps up to and at this time, and returns what left the model."""
        return [Output(*it) for it in self._run.advance(time, ANY_STEPS)]

    def inject(self, port: str, value: Any = None, time: float | None = None) -> None:
        """Schedules a value for an input, by default now. A dict stands for a new job."""
        warn(
            f"the job has no `{name}`, which the model reads and does not set, "
            "so it reads as 0 or as empty"
            for name in self._run.inject(port, value, time)
        )

    def measures(self) -> dict[str, float | None]:
        """All measures up to now. A mean of nothing is None."""
        return dict(self._run.measures())

    def state(self, path: str) -> Any:
        """An atomic of your own itself, and of any other the state that a trace shows."""
        return self._run.state(path)

    def warnings(self) -> list[str]:
        """What the components have to say of a run that ends now."""
        return self._run.warnings()
