"""The problem of `equations/` that the argument names, in SciPy. It prints one sample."""

import json
import sys
import time
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp  # type: ignore  # CI does not install it.

CELLS = 20_000


def inverters(method: str = "LSODA", tolerance: float = 1e-3) -> float:
    def rates(now: float, v: Any) -> Any:
        pulse = np.interp(now, [5, 10, 15, 17], [0, 5, 5, 0])
        gate = np.concatenate(([pulse], v[:-1])) - 1
        return 5 - v - 100 * (np.maximum(gate, 0) ** 2 - np.maximum(gate - v, 0) ** 2)

    def switch(_: float, v: Any) -> Any:
        return v[-1] - 2.5

    start = np.tile([5, 0.006247], 250)
    band = {"lband": 1, "uband": 0} if method == "LSODA" else {}
    # Without a longest step it would jump over the pulse.
    keys = {"rtol": tolerance, "atol": tolerance, "max_step": 1, "t_eval": [], **band}
    return float(
        solve_ivp(rates, (0, 130), start, method, events=switch, **keys).t_events[0][0]
    )


def front(method: str = "RK23", tolerance: float = 1e-4) -> float:
    def rates(_: float, u: Any) -> Any:
        before = np.concatenate(([1], u[:-1]))
        return CELLS * (before - u) - 1000 * u * (u - 0.5) * (u - 1)

    start = (np.arange(CELLS) < CELLS / 3).astype(float)
    band = {"lband": 1, "uband": 0} if method == "LSODA" else {}
    keys = {"rtol": tolerance, "atol": tolerance, "t_eval": [0.5], **band}
    return float(solve_ivp(rates, (0, 1), start, method, **keys).y.mean())


def lorenz(method: str = "LSODA", tolerance: float = 1e-6) -> float:
    def rates(_: float, state: Any) -> Any:
        a, b, c = state
        return [10 * (b - a), a * (28 - c) - b, a * b - 8 / 3 * c]

    keys = {"rtol": tolerance, "atol": tolerance, "t_eval": [10]}
    return float(solve_ivp(rates, (0, 11), [1, 1, 1], method, **keys).y[2][0])


if __name__ == "__main__":
    began = time.perf_counter()
    result = {"inverters": inverters, "front": front, "lorenz": lorenz}[sys.argv[1]]()
    seconds = time.perf_counter() - began
    print(json.dumps({"build": 0, "run": seconds, "memory": 0, "work": [result]}))
