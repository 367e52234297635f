"""DEVS simulation: run a model's experiment, drive one run, or write atomics."""

from ._native import (
    VERSION,
    Atomic,
    Counter,
    Error,
    Job,
    Level,
    ModelError,
    ModelWarning,
    Quantity,
    RunError,
    Stream,
    Tally,
)
from ._pictures import Picture
from ._simulation import Output, Simulation
from ._study import Result, diagram, run

__version__ = VERSION
__all__ = [
    "Atomic",
    "Counter",
    "Error",
    "Job",
    "Level",
    "ModelError",
    "ModelWarning",
    "Output",
    "Picture",
    "Quantity",
    "Result",
    "RunError",
    "Simulation",
    "Stream",
    "Tally",
    "diagram",
    "run",
]
