import datetime
import json
import signal
import subprocess
import sys
import threading
from pathlib import Path

import devs
import numpy as np
import pandas as pd
import polars as pl
import pytest

pytestmark = pytest.mark.filterwarnings("error::devs.ModelWarning")

COMMAND = Path(sys.executable).with_name("devs")


def command(*words):
    return subprocess.run(
        [COMMAND, *words], capture_output=True, text=True, check=False
    )


def desk(door=None, **settings):
    return {
        "parameters": {"work": 4},
        "components": {
            "door": {"type": "generator", **(door or {"at": [0, 2, 4]})},
            "desk": {"type": "station", "service": "work", **settings},
        },
        "couplings": ["door.out -> desk.in"],
    }


RANDOM = desk({"interval": "exponential(10)"}, service="exponential(work)")


@pytest.mark.filterwarnings("ignore::devs.ModelWarning")
def test_it_gives_what_the_command_gives():
    Path("model.json").write_text(json.dumps(RANDOM))
    flags = (
        "--until 500 --replications 3 --sweep work=1,2.5 --format json --records r.csv"
    )
    printed = command(
        "run", "model.json", *flags.split(), "--series", "s.csv", "--every", "100"
    )
    for model in (RANDOM, "model.json", Path("model.json")):
        result = devs.run(model, until=500, replications=3, sweep={"work": [1, 2.5]})
        assert result.to_dict() == json.loads(printed.stdout)
    for columns, name in [(result.records, "r.csv"), (result.series(100), "s.csv")]:
        pd.testing.assert_frame_equal(
            pd.DataFrame(columns), pd.read_csv(name), check_dtype=False
        )
    for columns in (
        result.summary,
        result.runs,
        result.records,
        result.series(100, 200),
    ):
        assert pl.DataFrame(columns).shape == pd.DataFrame(columns).shape
    first = result.to_dict()["points"][0]["runs"][0]["measures"]
    assert {name: result.runs[name][0] for name in first} == first


def test_the_command_has_its_name_and_its_statuses():
    assert (
        command("new", "shop").stdout
        == "wrote shop.json; now try: devs run shop.json\n"
    )
    refused = command("run", "shoq.json")
    assert refused.returncode == 2 and "did you mean `shop.json`" in refused.stderr


@pytest.mark.parametrize(
    "times",
    [
        np.array([0, 2, 4]),
        pd.Series([0.0, 2.0, 4.0]),
        pl.Series([0, 2, 4]),
        range(0, 6, 2),
        {"file": [0, 2, 4]},
        {"file": pd.DataFrame({"t": [0, 2, 4]}), "column": "t"},
        {"file": pl.DataFrame({"t": [0, 2, 4]}), "column": "t"},
        {"file": {"t": np.array([0, 2, 4])}, "column": "t"},
        {"file": [{"t": 0}, {"t": 2}, {"t": 4}], "column": "t"},
    ],
)
def test_tables_come_in_many_forms(times):
    assert devs.run(desk({"at": times}), set={"work": np.int64(3)}).records["left"] == [
        3,
        6,
        9,
    ]


def test_the_rows_of_an_unsorted_log_stay_together():
    log = pd.DataFrame({"at": [5, 0, 2], "w": [50.0, 1, 2]})
    for at, w in [
        ({"file": log, "column": "at"}, {"file": log, "column": "w"}),
        (log["at"], log.w),
    ]:
        model = desk({"at": at, "set": {"w": w}}, service="job.w")
        assert devs.run(model).records["left"] == [1, 4, 55]
        with pytest.raises(devs.ModelError, match="sort"):
            devs.run(desk({"at": at}, service=log.w))


def test_rows_that_are_left_out_are_told_of():
    with pytest.warns(devs.ModelWarning, match="ends with missing values"):
        devs.run(desk({"at": pd.Series([0, 1, None])}))


def test_a_run_with_no_end_is_told_of_before_it_starts():
    with pytest.raises(devs.ModelWarning, match="no way to end"):
        devs.run(RANDOM)


def test_a_job_that_lacks_what_the_model_reads_is_told_of():
    components = {"desk": {"type": "station", "service": "job.size"}}
    model = {"inputs": ["in"], "components": components, "couplings": ["in -> desk.in"]}
    simulation = devs.Simulation(model)
    simulation.inject("in", {"size": 1})
    with pytest.warns(devs.ModelWarning, match="no `size`"):
        simulation.inject("in", {"Size": 1})


def test_dates_and_durations_follow_the_clock():
    came = pd.to_datetime(pd.Series(["2025-03-01 08:00", "2025-03-01 08:30"]))
    for times in (came, came.to_numpy().astype("datetime64[ns]"), list(came)):
        model = desk(
            {"at": times}, service=[datetime.timedelta(minutes=90, seconds=30)] * 2
        )
        model["clock"] = {"unit": "minutes", "start": datetime.date(2025, 3, 1)}
        assert devs.run(model).records["left"] == [570.5, 661]


def test_events_may_be_a_frame_and_text_stays_text():
    model = {
        "inputs": ["in"],
        "components": {
            "desk": {"type": "station", "service": "if(job.kind == '007', 1, 2)"}
        },
        "couplings": ["in -> desk.in"],
    }
    events = pd.DataFrame({"time": [1, 5], "port": "in", "kind": ["007", "=x"]})
    records = devs.run(model, events=events).records
    assert (records["left"], records["kind"]) == ([2, 7], ["007", "=x"])


def test_a_folder_knows_the_table_that_its_runs_had():
    model = desk({"at": {"file": [0, 2]}})
    assert devs.run(model, out="runs").runs == devs.run(model, out="runs").runs
    with pytest.raises(devs.ModelError):
        devs.run(desk({"at": {"file": [0, 3]}}), out="runs")


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        (desk(servise=1), {}, "did you mean `service`"),
        (desk(), {"untill": 5}, "did you mean `until`"),
        (desk(), {"set": {"wrok": 5}}, "did you mean `work`"),
        (desk(service=[1, float("nan")]), {}, "NaN"),
        (desk(service={"file": [1, None, 2]}), {}, "<table 1>:3"),
        (desk(service=pd.DataFrame({"a": [1]})), {}, '"column"'),
        (desk(), {"engine": "fast"}, "`flat`"),
        ("absent.json", {}, "no such file"),
    ],
)
def test_a_mistake_raises_the_whole_message(model, keys, words):
    with pytest.raises(devs.ModelError, match=words):
        devs.run(model, **keys)


def test_a_failed_run_leaves_the_others():
    with pytest.raises(devs.RunError, match="`desk`") as caught:
        devs.run(desk(service="work - now"), sweep={"work": [1, 100]})
    assert caught.value.result.runs["work"] == [100]


def test_warnings_are_pythons():
    with pytest.warns(devs.ModelWarning) as caught:
        result = devs.run(desk({"interval": 1}), until=500)
    assert [str(it.message) for it in caught] == result.warnings
    assert caught[0].filename == __file__


def test_other_threads_go_on_and_ctrl_c_ends_the_runs():
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        devs.run(RANDOM, until=1e15, replications=2)


def test_a_notebook_gets_tables_and_pictures(root):
    result = devs.run(desk(), scenarios={"<b>": {"work": 1}, "slow": {"work": 2}})
    assert (
        "<td>&lt;b&gt;</td>" in result._repr_html_()
        and "<b>" not in result._repr_html_()
    )
    assert "slow" in repr(result)
    assert "<svg" in result.diagram()._repr_svg_()
    assert "&lt;svg" in result.report()._repr_html_()
    devs.run(root / "examples/cdpp/blinker.ma", until=300).animation().save("a.gif")
    assert Path("a.gif").read_bytes().startswith(b"GIF")
