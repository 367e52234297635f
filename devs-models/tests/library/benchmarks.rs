use devs_core::{Engine, Formalism, Options, Stop, Time};
use devs_models::benchmark::DevstoneFamily::{Hi, Ho, HoMod, Li};
use devs_models::benchmark::{Devstone, Phold};

#[test]
fn devstone_counts_follow_the_closed_forms() {
    for (width, depth) in [(1, 1), (1, 4), (4, 1), (2, 2), (5, 4), (3, 9), (12, 6)] {
        let (m, d) = (width - 1, depth - 1);
        let s = d + m * d * (d - 1) / 2;
        let chained = [m * d + 1, d * m * width / 2 + 1, d * m * width / 2 + 1];
        let events =
            if d == 0 { 1 } else { 1 + 2 * m + 2 * m * m * (s - 1) + s * m * (3 * m - 1) / 2 };
        let rows = [d * m * (m + 3) / 2 + 1, 1 + s * m * (m + 3) / 2 + d * m * m, events];
        for (family, expected) in
            [(Li, [m * d + 1; 3]), (Hi, chained), (Ho, chained), (HoMod, rows)]
        {
            for engine in [Engine::Flat, Engine::Tree] {
                let model = Devstone::new(family, width as usize, depth as usize).build();
                let mut simulation = Options::new()
                    .engine(engine)
                    .formalism(Formalism::Parallel)
                    .start(model)
                    .unwrap();
                simulation.run(Stop::passive()).unwrap();
                let counts = Devstone::counts(&simulation);
                assert_eq!(
                    [counts.atomics, counts.internal, counts.events].map(|count| count as i64),
                    expected,
                    "{family:?} {width}×{depth}"
                );
                assert_eq!(counts.external, counts.internal);
            }
        }
    }
}

#[test]
fn phold_moves_a_token_for_each_node_and_mean_stay() {
    for lookahead in [0.0, 0.25] {
        let received = [Engine::Flat, Engine::Tree].map(|engine| {
            let mut simulation = Options::new()
                .engine(engine)
                .start(Phold::new(5000).lookahead(Time::new(lookahead)).build())
                .unwrap();
            simulation.run_until(Time::from(10)).unwrap();
            Phold::counts(&simulation).received as f64
        });
        // Renewal theory, with its correction for a start at a renewal.
        let mean = 1.0 + lookahead;
        let expected = 5000.0 * (10.0 / mean + (1.0 / (mean * mean) - 1.0) / 2.0);
        assert!((received[0] / expected - 1.0).abs() < 0.015, "{received:?}, not {expected}");
        assert_eq!(received[0], received[1]);
    }
}

#[test]
fn sizes_that_make_no_model_are_refused() {
    assert!(std::panic::catch_unwind(|| Devstone::new(Li, 0, 1)).is_err());
    assert!(std::panic::catch_unwind(|| Devstone::new(Li, 1, 0)).is_err());
    assert!(std::panic::catch_unwind(|| Phold::new(1)).is_err());
}
