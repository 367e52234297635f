//! Each protocol really happens.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use devs_core::{Formalism, Options, Simulation, Time, Translation};

use crate::fixtures::*;

#[test]
fn a_relay_of_the_least_rank_acts_right_after_whichever_feeds_it() {
    for (feeder, expected) in [(2, ["n1", "n2", "n0"]), (1, ["n1", "n0", "n2"])] {
        for options in
            engines(&Options::new().threads(3).place("n0", 0).place("n1", 1).place("n2", 2))
        {
            let model = network([node(0, &[]), node(1, &[5]), node(1, &[5])], &[(feeder, 0)]);
            let mut simulation = options.start(model).unwrap();
            let lines = story(&mut simulation, 9, true);
            let order =
                lines.iter().filter_map(|line| line.split_once(" Internal ")?.1.split(' ').next());
            assert_eq!(Vec::from_iter(order), expected);
            assert_eq!(simulation.engine_report().unwrap().partitions(), 3);
        }
    }
}

#[test]
fn null_messages_are_counted() {
    // `n0` acts at 0 and 10, and `n1` at 1 and 11. Only `n0` promises, once in each unit of an epoch.
    let null_messages = |options: &Options| {
        let model = network([node(1, &[0, 10]), node(1, &[])], &[(0, 1)]);
        let mut simulation = options.start(model).unwrap();
        simulation.run_until(100).unwrap();
        simulation.engine_report().unwrap().null_messages()
    };
    let engines = engines(&Options::new().threads(2).place("n0", 0).place("n1", 1));
    // With null messages the epochs are 0..1, 1..3 and 10..14; in windows they start at 0, 1, 10 and 11.
    // The promises at 0 and 10 go with a message.
    let [always, windows, on_demand, ..] = engines.each_ref().map(null_messages);
    assert_eq!([always, windows], [1 + 2 + 4 - 2, 4 - 2]);
    // The last promise of the second and third epochs is not asked for.
    assert!((2..=always).contains(&on_demand), "{on_demand}");
}

#[test]
fn a_straggler_sets_off_a_cascade_of_anti_messages() {
    // `n0` is held up until `n3` has had the far consequences of a timeout of `n1`, which `n0` then rewinds.
    let model = |is_held: bool| {
        let has_got_far = Arc::new(AtomicBool::new(!is_held));
        let flag = has_got_far.clone();
        let tell: Hook = Arc::new(move |_| flag.store(true, SeqCst));
        let nodes = [
            Node { on_input: Some(wait_for(has_got_far)), ..node(1, &[]) },
            Node { rewinds: true, ..node(1, &[2005]) },
            node(1, &[]),
            Node { on_input: Some(tell), ..node(1, &[]) },
            node(1, &[2000]),
            clock(),
        ];
        network(nodes, &[(4, 0), (0, 1), (1, 2), (2, 3)])
    };
    let expected = story(&mut Simulation::new(model(false)).unwrap(), 3000, true);
    let base = placed(&[0, 1, 2, 3, 0, 0]);
    for options in &engines(&base)[3..] {
        let mut simulation = options.start(model(true)).unwrap();
        assert_same(&story(&mut simulation, 3000, true), &expected, options);
        let report = simulation.engine_report().unwrap();
        assert!(report.rollbacks() >= 3 && report.anti_messages() >= 2, "{report}");
        let makes_calls = format!("{options:?}").contains("makes_wolf_calls: true");
        assert_eq!(count(&simulation, "wolf calls") > 0, makes_calls, "{report}");
    }
}

#[test]
fn a_cycle_with_no_lookahead_stays_together_and_says_why() {
    let model = || {
        network(
            [node(1, &[0]), node(1, &[])].map(|node| Node { promise: 0, ..node }),
            &[(0, 1), (1, 0)],
        )
    };
    let expected = story(&mut Simulation::new(model()).unwrap(), 30, true);
    for options in engines(&Options::new().threads(2)) {
        let mut simulation = options.start(model()).unwrap();
        assert_same(&story(&mut simulation, 30, true), &expected, &options);
        assert!(simulation.engine_report().unwrap().to_string().contains("no lookahead"));
        let apart = options.place("n0", 0).place("n1", 1).start(model()).err().unwrap();
        assert!(apart.to_string().contains("cannot be apart"), "{apart}");
    }
}

#[test]
fn a_lookahead_before_a_relay_parts_nothing_and_the_report_says_so() {
    let model = network([node(1, &[0]), node(0, &[])], &[(0, 1), (1, 0)]);
    let simulation = engines(&Options::new().threads(2))[0].start(model).unwrap();
    let report = simulation.engine_report().unwrap().to_string();
    assert!(report.contains("go round those with one"), "{report}");
}

#[test]
fn a_process_that_would_block_asks_for_a_null_message() {
    // Neither has anything for the other, so neither gets on without asking.
    let quiet = || network([clock(), node(1, &[]), node(1, &[])], &[(1, 2), (2, 1)]);
    let [always, _, on_demand, ..] = engines(&placed(&[0, 0, 1])).map(|options| {
        let mut simulation = options.start(quiet()).unwrap();
        simulation.run_until(3000).unwrap();
        (count(&simulation, "requests"), count(&simulation, "null messages"))
    });
    assert!(
        always.0 == 0 && on_demand.0 > 0 && on_demand.1 <= always.1,
        "{always:?} {on_demand:?}"
    );
}

#[test]
fn a_message_that_is_not_yet_used_is_cancelled_directly() {
    // `n1` sends its timeout on to `n2`, whose thread is held up by `n4` until `n1` has been rewound.
    // `n5` tells how far `n1` is.
    let model = |is_held: bool| {
        let [has_sent, is_rewound] = [(); 2].map(|()| Arc::new(AtomicBool::new(!is_held)));
        let late: Hook = Arc::new({
            let (has_sent, is_rewound) = (has_sent.clone(), is_rewound.clone());
            move |cx| {
                if cx.now() == Time::from(2005) { &has_sent } else { &is_rewound }
                    .store(true, SeqCst)
            }
        });
        let nodes = [
            Node { on_input: Some(wait_for(has_sent)), ..node(1, &[]) },
            Node { rewinds: true, ..node(1, &[2005]) },
            node(1, &[]),
            node(1, &[2000]),
            Node { on_input: Some(wait_for(is_rewound)), ..node(1, &[]) },
            Node { on_input: Some(late), ..node(1, &[]) },
            clock(),
        ];
        network(nodes, &[(3, 0), (3, 4), (0, 1), (1, 2), (1, 5)])
    };
    let expected = story(&mut Simulation::new(model(false)).unwrap(), 3000, true);
    let options = &engines(&placed(&[0, 1, 2, 3, 2, 1, 0]))[5];
    let mut simulation = options.start(model(true)).unwrap();
    assert_same(&story(&mut simulation, 3000, true), &expected, options);
    assert!(count(&simulation, "cancelled directly") > 0);
}

#[test]
fn an_answer_does_not_outlive_a_message_that_is_cancelled_during_a_rollback() {
    // At 2005, `n4` answers a message of `n3`. A straggler for a later round makes its thread start
    // that instant again, and just then the message is cancelled.
    let model = |is_held: bool| {
        let flags = [(); 4].map(|()| Arc::new(AtomicBool::new(!is_held)));
        let [has_sent, has_answered, is_again, is_cancelled] = flags.clone();
        let set = |flag: Arc<AtomicBool>| -> Hook { Arc::new(move |_| flag.store(true, SeqCst)) };
        let hold: Hook = Arc::new(move |cx| {
            let [has_sent, has_answered, is_again, is_cancelled] = flags.clone();
            let has_answered = has_answered.load(SeqCst);
            is_again.fetch_or(has_answered, SeqCst);
            wait_for(if has_answered { is_cancelled } else { has_sent })(cx);
        });
        let hooked = |hook, node| Node { on_input: Some(hook), ..node };
        let nodes = [
            node(1, &[2000]),
            hooked(wait_for(is_again), node(1, &[])),
            hooked(set(is_cancelled), Node { rewinds: true, ..node(1, &[2005]) }),
            node(0, &[]),
            node(0, &[]),
            hooked(set(has_answered.clone()), node(1, &[])),
            node(1, &[2005]),
            hooked(hold, Node { digest: 1, ..node(0, &[]) }),
            node(1, &[2005]),
            hooked(wait_for(has_answered), node(0, &[])),
            node(0, &[]),
            node(1, &[]),
            hooked(set(has_sent), node(1, &[])),
            clock(),
        ];
        let links =
            [(0, 1), (1, 2), (3, 4), (3, 12), (4, 5), (6, 7), (7, 4), (8, 9), (9, 10), (10, 11)];
        let mut model = network(nodes.map(|node| Node { promise: 0, ..node }), &links);
        let only_the_timeout = Translation::new(|&value: &u32| (value == 2005).then_some(value));
        model.connect_named("n2.value", "n3.value", Some(only_the_timeout));
        model
    };
    let base = placed(&[0, 0, 1, 1, 2, 3, 2, 2, 4, 4, 4, 2, 3, 0]);
    let base = base.threads(5).formalism(Formalism::Parallel);
    let expected = story(&mut base.start(model(false)).unwrap(), 3000, true);
    let options = &engines(&base)[5];
    assert_same(&story(&mut options.start(model(true)).unwrap(), 3000, true), &expected, options);
}
