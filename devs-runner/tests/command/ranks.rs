//! One run that is split over MPI ranks. The flat engine in one process is the reference.

use std::sync::{Arc, Mutex};

use devs_core::__ranks::{Link, Traffic};
use devs_core::{AnyMessage, Coupled, Engine, Options, ValueType};
use devs_models::Delay;

use crate::sandbox::{Sandbox, assert_mentions};

const SPLIT: &str = "--engine conservative --split ranks";

#[test]
fn what_ranks_cannot_do_is_refused_before_mpi_starts() {
    let sandbox = Sandbox::new();
    for (command, flags, words) in [
        ("run", "", if cfg!(feature = "mpi") { "mpirun -n" } else { "--features mpi" }),
        ("run", "--threads 2", "one thread"),
        ("run", "--max-steps 9", "`max_steps` needs all steps in one order"),
        ("run", "--records visits.csv", "`--records` makes runs again"),
        ("run", "--report page.html", "`--report` makes runs again"),
        ("trace", "", "`trace` cannot be split"),
        ("check", "", "`check` cannot be split"),
    ] {
        let error = sandbox.fail(&format!("{command} examples/ring.json {SPLIT} {flags}"), 2);
        assert_mentions(&error, &[words]);
    }
    let error = sandbox.fail("run examples/ring.json --split ranks", 2);
    assert_mentions(&error, &["--engine conservative"]);
}

#[cfg(feature = "mpi")]
mod mpi {
    use super::*;
    use crate::sandbox::Reply;

    /// Whole times make ties, also with the inputs and the ends of batches. Jobs cross in batches,
    /// with a text and an exact time.
    const WORKS: &str = r#"{
      "inputs": ["in"],
      "parameters": { "work": 1 },
      "components": {
        "g": { "type": "generator", "interval": 2, "set": { "kind": "discrete(['a', 'b'], [1, 1])", "due": "now + 0.1" } },
        "pack": { "type": "batch", "size": 2 },
        "there": { "type": "delay", "duration": 1 },
        "unpack": { "type": "separate" },
        "desk": { "type": "station", "service": "work", "capacity": 4 },
        "back": { "type": "delay", "duration": "1 + exponential(1)" },
        "end": { "type": "sink", "observe": "if(job.kind == 'a', now - job.due, 0)" }
      },
      "couplings": ["g.out -> pack.in", "pack.out -> there.in", "there.out -> unpack.in", "in -> desk.in",
                    "in -> pack.in", "unpack.out -> desk.in", "desk.out -> back.in", "back.out -> end.in"],
      "experiment": { "until": 40 }
    }"#;

    fn on_ranks(sandbox: &Sandbox, ranks: usize, words: &str) -> Reply {
        let launch = format!(
            "-n {ranks} --oversubscribe --allow-run-as-root --mca oob_tcp_if_include lo --mca btl self,vader \
             --mca mpi_yield_when_idle 0"
        );
        let devs = sandbox.command(&format!("run {words} {SPLIT}"));
        let mut mpirun = std::process::Command::new("mpirun");
        mpirun.args(launch.split(' ')).arg(devs.get_program()).args(devs.get_args());
        let output = mpirun.current_dir(sandbox.path("")).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Reply { status: output.status.code().unwrap(), out, err }
    }

    #[track_caller]
    fn assert_same(sandbox: &Sandbox, ranks: usize, study: &str, tuning: &str) {
        let reply = on_ranks(sandbox, ranks, &format!("{study} --format json {tuning}"));
        assert_eq!(reply.status, 0, "{}", reply.err);
        assert_mentions(&reply.err, &[&format!("partitions: {ranks}")]);
        assert_eq!(reply.out, sandbox.succeed(&format!("run {study} --format json")), "{study}");
    }

    #[test]
    fn studies_give_the_bytes_of_one_process() {
        let (sandbox, ring) = (Sandbox::new(), "examples/ring.json --until 40");
        let derived = "--derive slow=quantile(desk[*].wait,0.9) --measure desk[7].wait";
        assert_same(&sandbox, 4, &format!("{ring} --sweep n=8,9 --replications 2 --warmup 5"), "");
        assert_same(
            &sandbox,
            3,
            &format!("{ring} --method batch_means {derived}"),
            "--sync demand",
        );
        assert_same(&sandbox, 2, &format!("{ring} --warmup auto"), "--sync windows");
    }

    #[test]
    fn ties_inputs_and_jobs_are_as_in_one_process() {
        let sandbox = Sandbox::with(WORKS);
        sandbox.write("in.csv", "time,port\n0,in\n3,in\n3,in\n4.5,in\n10,in\n40,in\n");
        for formalism in ["classic", "parallel"] {
            let study = format!("model.json --events in.csv --warmup 10 --formalism {formalism}");
            assert_same(&sandbox, 3, &study, "");
        }
    }

    #[test]
    fn a_failure_on_one_rank_ends_all_with_its_error() {
        let sandbox = Sandbox::with(WORKS.replace(r#""work", "cap"#, r#""work - now / 9", "cap"#));
        let reply = on_ranks(&sandbox, 3, "model.json --partition desk=2");
        let alone = sandbox.fail("run model.json", 1);
        assert_eq!(reply.status, 1);
        assert_mentions(&reply.err, &[alone.lines().find(|it| it.contains("`desk` at")).unwrap()]);
    }

    #[test]
    fn a_model_that_does_not_split_is_refused() {
        let sandbox = Sandbox::with(WORKS);
        for (ranks, model, words) in [
            (2, "examples/mm1.json", "couplings with no lookahead join all atomics"),
            (2, "examples/line.json", "needs all its atomics at once"),
            (4, "model.json", "splits into 3 parts"),
        ] {
            let reply = on_ranks(&sandbox, ranks, model);
            assert_eq!((reply.status, &*reply.out), (2, ""), "{}", reply.err);
            assert_mentions(&reply.err, &[words]);
        }
    }
}

/// The first of two ranks, which carries no type. The other says whatever this one has said.
#[derive(Debug, Default)]
struct Echo(Mutex<Vec<u8>>);

impl Link for Echo {
    fn place(&self) -> (usize, usize) {
        (0, 2)
    }

    fn send(&self, _: usize, _: Traffic, bytes: &[u8]) {
        *self.0.lock().unwrap() = bytes.into();
    }

    fn receive(&self, _: Option<usize>, _: Traffic, _: bool) -> Option<(usize, Vec<u8>)> {
        Some((1, self.0.lock().unwrap().clone()))
    }

    fn abort(&self, reason: &str) -> ! {
        panic!("{reason}")
    }

    fn carries(&self, _: ValueType) -> bool {
        false
    }

    fn pack(&self, _: &dyn AnyMessage, _: &mut Vec<u8>) -> Result<(), String> {
        unreachable!("it carries nothing")
    }

    fn unpack(&self, _: &mut &[u8]) -> Box<dyn AnyMessage> {
        unreachable!("it carries nothing")
    }
}

#[test]
fn a_type_that_cannot_cross_is_refused_by_name_at_the_start() {
    let build = || {
        let mut model = Coupled::closed();
        let (a, b) = (model.add("a", Delay::new(1)), model.add("b", Delay::new(1)));
        model.connect(a.outputs.job, b.inputs.job);
        Ok(model)
    };
    let options = Options::new().engine(Engine::Conservative).across(Arc::new(Echo::default()));
    let error = options.build_and_start(&build).unwrap_err().to_string();
    assert_mentions(&error, &["::Job` cannot cross", "from `a` to `b`", "Registry::message"]);
}
