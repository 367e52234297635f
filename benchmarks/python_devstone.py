"""DEVStone with atomics in Python. The argument is like `xdevs,HI,50`. It prints one sample."""

import json
import sys
import time
from typing import Any


def ours(family: str, size: int) -> tuple[float, float, int]:
    import devs

    internal = 0

    class Stone(devs.Atomic):
        inputs = {"in": int}
        outputs = {"out": int}

        def delta_ext(self, elapsed: float, inputs: dict[str, list[int]]) -> None:
            self.hold_in("active", 0)

        def output(self) -> dict[str, int]:
            return {"out": 0}

        def delta_int(self) -> None:
            nonlocal internal
            internal += 1
            self.passivate()

    class Seeder(devs.Atomic):
        outputs = {"out": int}

        def init(self) -> None:
            self.hold_in("active", 0)

        def output(self) -> dict[str, int]:
            return {"out": 0}

        def delta_int(self) -> None:
            self.passivate()

    def level(depth: int) -> dict[str, Any]:
        inner = {"type": f"level{depth - 1}" if depth > 1 else Stone}
        components: dict[str, Any] = {"inner": inner}
        couplings = ["in -> inner.in", "inner.out -> out"]
        if depth > 1:
            components["stone"] = {"type": Stone, "count": size - 1}
            couplings.append("in -> stone[*].in")
        if depth > 1 and family == "HI":
            couplings.append(f"stone[i].out -> stone[i+1].in for i in 0..{size - 2}")
        ports = {"inputs": ["in"], "outputs": ["out"]}
        return {**ports, "components": components, "couplings": couplings}

    start = time.perf_counter()
    simulation = devs.Simulation(
        {
            "formalism": "parallel",
            "models": {f"level{depth}": level(depth) for depth in range(1, size + 1)},
            "components": {"seeder": {"type": Seeder}, "top": {"type": f"level{size}"}},
            "couplings": ["seeder.out -> top.in"],
        }
    )
    built = time.perf_counter()
    simulation.run_until(1)
    return built - start, time.perf_counter() - built, internal


def theirs(family: str, size: int) -> tuple[float, float, int]:
    from xdevs.examples.devstone.devstone import DEVStone  # type: ignore
    from xdevs.sim import Coordinator  # type: ignore

    def run(counts: bool) -> tuple[float, float, int]:
        start = time.perf_counter()
        model = DEVStone("stone", family, size, size, 0, 0, test=counts)
        coordinator = Coordinator(model)
        coordinator.initialize()
        built = time.perf_counter()
        coordinator.simulate_time()
        end = time.perf_counter()
        return built - start, end - built, model.n_internals if counts else 0

    # Counting slows it, so it is done in a run that is not timed.
    return *run(counts=False)[:2], run(counts=True)[2]


if __name__ == "__main__":
    package, family, size = sys.argv[1].split(",")
    build, run, internal = (ours if package == "devs" else theirs)(family, int(size))
    print(json.dumps({"build": build, "run": run, "memory": 0, "work": [internal]}))
