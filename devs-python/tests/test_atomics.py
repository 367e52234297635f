import math
import signal
import traceback

import devs
import pytest


class Server(devs.Atomic):
    inputs = {"in": devs.Job}
    outputs = {"out": devs.Job}

    def __init__(self, service: devs.Quantity = "exponential(0.5)"):
        self.service, self.jobs = service, []
        self.response, self.in_system = devs.Tally(), devs.Level()

    def delta_ext(self, elapsed, inputs):
        self.jobs += inputs["in"]
        self.in_system.set(len(self.jobs))
        if self.phase == "passive":
            self.hold_in("busy", self.service(self.jobs[0]))

    def output(self):
        return {"out": self.jobs[0]}

    def delta_int(self):
        self.response.observe(self.now - self.jobs.pop(0).created)
        self.in_system.add(-1)
        if self.jobs:
            self.hold_in("busy", self.service(self.jobs[0]))
        else:
            self.passivate()


class Source(devs.Atomic):
    outputs = {"out": devs.Job}
    job_attributes = {"size": float, "kind": ["a", "b"]}

    def __init__(self, mean=1.0):
        self.mean, self.gaps = mean, devs.Stream()

    def init(self):
        self.delta_int()

    def output(self):
        return {"out": self.new_job(size=0.25, kind="a")}

    def delta_int(self):
        self.sigma = self.gaps.exponential(self.mean)


def pair(first, second):
    return {"components": {"a": first, "b": second}, "couplings": ["a.out -> b.in"]}


def fed(cls, **settings):
    return {
        "inputs": ["in"],
        "outputs": ["out"],
        "components": {"it": {"type": cls, **settings}},
        "couplings": ["in -> it.in", "it.out -> out"],
    }


def test_a_queue_in_python_agrees_with_theory_and_with_the_station():
    model = pair({"type": Source}, {"type": Server})
    point = devs.run(model, until=2000, warmup=100, replications=10).to_dict()[
        "points"
    ][0]
    for name in ("b.response", "b.in_system"):
        estimate = point["summary"][name]
        assert abs(estimate["mean"] - 1) < 2 * estimate["half_width"] < 0.2
    # The stream of a setting has that name in both.
    model = pair({"type": Source}, {"type": "station", "service": "exponential(0.5)"})
    station = devs.run(model, until=2000, warmup=100, replications=10).runs[
        "b.response"
    ]
    assert station == pytest.approx(
        [run["measures"]["b.response"] for run in point["runs"]]
    )


def test_built_in_types_read_what_it_sets():
    desk = {
        "type": "station",
        "service": "if(job.kind == 'a', 4 * job.size, 0)",
        "servers": 99,
    }
    records = devs.run(pair({"type": "Source"}, desk), types=[Source], until=9).records
    assert records["left"][0] - records["arrived"][0] == pytest.approx(1)
    assert records["source"][0] == "a"


class Alarm(devs.Atomic):
    inputs = {"in": None}
    outputs = {"out": float}

    def __init__(self, style: str, rings: int = 1):
        self.style, self.rings = style, rings
        self.hold_in("set", 10)

    def delta_ext(self, elapsed, inputs):
        assert inputs == {"in": [None]}
        if self.style == "subtracts":
            self.sigma -= elapsed

    def output(self):
        return {"out": list(range(self.rings))}

    def delta_int(self):
        self.passivate()


@pytest.mark.parametrize("style", ["subtracts", "ignores"])
def test_an_input_keeps_the_deadline(style):
    simulation = devs.Simulation(fed(Alarm, style=style, rings="1 + 1"))
    for time in (0.1, 3.3):
        simulation.inject("in", time=time)
    assert simulation.run_until(20) == [(10, "out", 0), (10, "out", 1)]
    assert (simulation.now, simulation.next_time) == (20, math.inf)
    assert simulation.state("it").phase == "passive"


class Echo(devs.Atomic):
    inputs = {"in": object}
    outputs = {"out": object}
    held = None

    def ta(self):
        return math.inf if self.held is None else 2

    def delta_ext(self, elapsed, inputs):
        self.held = inputs["in"][-1]

    def delta_con(self, inputs):
        self.held = "both"

    def output(self):
        return {"out": self.held}

    def delta_int(self):
        self.held = None


def test_objects_pass_as_they_are_and_ta_counts_from_each_transition():
    simulation, parcel = (
        devs.Simulation({**fed(Echo), "formalism": "parallel"}),
        {"a": 1},
    )
    for time, value in [(0, "lost"), (1, parcel), (3, "tie")]:
        simulation.inject("in", value, time)
    assert simulation.step() == []
    first, second = simulation.run_until(9)
    assert (first.time, second) == (3, (5, "out", "both")) and first.value is parcel


def test_an_exception_names_the_component_and_the_time_and_keeps_its_traceback():
    class Broken(Server):
        def delta_int(self):
            return 1 / 0

    model = pair({"type": "generator", "at": [3]}, {"type": Broken, "service": 4})
    with pytest.raises(
        devs.RunError, match="(?s)(?=.*`b`)(?=.*7).*ZeroDivisionError"
    ) as caught:
        devs.run(model)
    assert (
        traceback.extract_tb(caught.value.__cause__.__traceback__)[-1].name
        == "delta_int"
    )


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"output": lambda self: {"otu": 1}}, "no output 'otu'"),
        ({"output": lambda self: {"out": 1}}, "takes job values"),
        ({"output": lambda self: 1}, "must return a dict"),
        ({"init": lambda self: self.hold_in("x", -1)}, "negative"),
        ({"init": lambda self: devs.Tally().observe(1)}, "attribute of `self`"),
        ({"__init__": lambda self: devs.Stream().uniform()}, "from `init` on"),
        ({"ta": 5}, "must be a method"),
        ({"delta_int": lambda self: (yield 1)}, "no `yield`"),
        (
            {"init": lambda self: self.hold_in("x", 1), "delta_int": lambda self: 1},
            "returned 1",
        ),
        ({"timeAdvance": lambda self: 1}, "must be named `ta`"),
        ({"outputs": ["out"]}, "a dict from names to types"),
        ({"inputs": {"in": float}}, "needs `delta_ext`"),
    ],
)
def test_slips_are_named(members, words):
    with pytest.raises(devs.Error, match=words):
        devs.run(
            {"components": {"a": {"type": type("Slip", (Source,), members)}}}, until=99
        )


def test_a_measure_that_is_replaced_is_told_of():
    class Careless(Server):
        def init(self):
            self.response = 0

    with pytest.warns(devs.ModelWarning, match="`self.response` was replaced"):
        devs.run({"components": {"a": {"type": Careless}}})


def test_ctrl_c_in_an_atomic_ends_all_runs():
    calls = []

    class Interrupted(Source):
        def output(self):
            calls.append(self.now)
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        devs.run({"components": {"a": {"type": Interrupted}}}, until=99, replications=5)
    assert len(calls) == 1
