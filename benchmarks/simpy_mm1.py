"""M/M/1 in SimPy, up to the time given as the argument. It prints one sample as JSON."""

import json
import random
import sys
import time
from collections.abc import Generator

import simpy


def main(until: float) -> None:
    env = simpy.Environment()
    desk = simpy.Resource(env)
    served, response = 0, 0.0

    def customer() -> Generator[simpy.Event, object, None]:
        nonlocal served, response
        arrived = env.now
        with desk.request() as turn:
            yield turn
            yield env.timeout(random.expovariate(1.25))
        served += 1
        response += env.now - arrived

    def source() -> Generator[simpy.Event, object, None]:
        while True:
            yield env.timeout(random.expovariate(1.0))
            env.process(customer())

    random.seed(1)
    env.process(source())
    start = time.perf_counter()
    env.run(until)
    seconds = time.perf_counter() - start
    print(json.dumps({"build": 0, "run": seconds, "memory": 0, "work": [served]}))


if __name__ == "__main__":
    main(float(sys.argv[1]))
