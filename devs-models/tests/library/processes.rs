//! Processes. Every expected trace is worked out by hand.

use devs_core::{Coupled, Harness, NoPorts, Ports, Simulation, Stop, Time};
use devs_models::process::{Mailbox, Processes, hold, interruptible, passivate, spawn, within};

#[derive(Clone, Ports)]
enum Log {
    Say(String),
}

type Model = Processes<NoPorts, Log>;

#[derive(Clone, Copy)]
struct Voice(Mailbox<NoPorts, Log>);

impl Voice {
    fn say(self, text: impl ToString) {
        self.0.send(Log::Say(text.to_string()));
    }
}

fn model() -> (Model, Voice) {
    let model = Model::new();
    let voice = Voice(model.mailbox());
    (model, voice)
}

fn said(model: Model) -> String {
    let log = Harness::new(model).unwrap().run_until(Time::from(1000)).unwrap();
    Vec::from_iter(log.iter().map(|(time, Log::Say(text))| format!("{text}@{time}"))).join(" ")
}

fn simulation(processes: Model) -> Simulation {
    let mut model = Coupled::closed();
    model.add("shop", processes);
    Simulation::new(model).unwrap()
}

#[test]
fn simultaneous_resumptions_come_in_the_order_they_were_decided() {
    let (mut model, voice) = model();
    model.spawn("a", async move {
        hold(1).await;
        hold(1).await;
        spawn("child", async move { voice.say("child") });
        voice.say("a");
    });
    model.spawn("b", async move {
        hold(2).await;
        voice.say("b");
        hold(0).await;
        voice.say("b again");
    });
    assert_eq!(said(model), "b@2 a@2 b again@2 child@2");
}

#[test]
fn only_a_passive_process_is_activated() {
    let (mut model, voice) = model();
    let sleeper = model.spawn("sleeper", async move {
        for _ in 0..3 {
            passivate().await;
            voice.say("woke");
            hold(1).await;
        }
    });
    model.spawn("waker", async move {
        sleeper.activate();
        sleeper.activate_after(0.5);
        hold(2).await;
        sleeper.activate_after(1);
        sleeper.activate_at(7);
        sleeper.finished().await;
        voice.say("joined");
    });
    assert_eq!(said(model), "woke@0 woke@3 woke@7 joined@8");
}

#[test]
fn an_interrupt_ends_a_wait_or_is_kept_for_the_next() {
    let (mut model, voice) = model();
    let worker = model.spawn("worker", async move {
        voice.say(interruptible(hold(10)).await.is_ok());
        hold(20).await;
        voice.say(interruptible(hold(5)).await.is_ok());
        voice.say(interruptible(hold(5)).await.is_ok());
    });
    model.spawn("boss", async move {
        for _ in 0..2 {
            hold(3).await;
            worker.interrupt();
        }
    });
    assert_eq!(said(model), "false@3 false@23 true@28");
}

#[test]
fn a_resource_serves_by_priority_and_skips_those_who_left() {
    let (mut model, voice) = model();
    let desk = model.resource("desk", 1);
    for (name, priority, patience) in [("a", 0, 99), ("b", 0, 99), ("c", 2, 1), ("d", 1, 99)] {
        model.spawn(name, async move {
            if let Some(_claim) = within(patience, desk.request_with_priority(priority)).await {
                voice.say(name);
                hold(2).await;
            }
        });
    }
    assert_eq!(said(model), "a@0 d@2 b@4");
}

#[test]
fn preempted_work_tells_what_is_left() {
    let (mut model, voice) = model();
    let lathe = model.resource("lathe", 1);
    model.spawn("routine", async move {
        let mut left = Time::from(10);
        while let Err(preempted) = lathe.request().await.work(left).await {
            left = preempted.remaining();
            voice.say(left);
        }
        voice.say("done");
    });
    model.spawn("urgent", async move {
        hold(4).await;
        let _claim = lathe.preempt(1).await;
        hold(3).await;
    });
    assert_eq!(said(model), "6@4 done@13");
}

#[test]
fn a_store_makes_both_sides_wait_and_loses_nothing_to_a_timeout() {
    let (mut model, voice) = model();
    let shelf = model.store("shelf", 1);
    model.spawn("maker", async move {
        hold(2).await;
        for item in 1..=3 {
            shelf.put(item).await;
        }
        voice.say("made");
    });
    model.spawn("user", async move {
        assert_eq!(within(1, shelf.get()).await, None);
        for _ in 0..3 {
            voice.say(shelf.get().await);
            hold(5).await;
        }
    });
    assert_eq!(said(model), "1@2 2@7 made@7 3@12");
}

#[test]
fn a_deadlock_names_each_process_and_what_it_waits_for() {
    let (mut model, _) = model();
    let (pen, ink) = (model.resource("pen", 1), model.resource("ink", 1));
    for (name, one, other) in [("writer", pen, ink), ("painter", ink, pen)] {
        model.spawn(name, async move {
            let _one = one.request().await;
            hold(1).await;
            let _other = other.request().await;
        });
    }
    let mut simulation = simulation(model);
    simulation.run(Stop::passive()).unwrap();
    let expected = "`shop`: processes are still blocked: `writer` #1 waits for a server of `ink`; \
                    `painter` #2 waits for a server of `pen`";
    assert_eq!(simulation.warnings(), [expected]);
}

#[test]
fn mistakes_fail_the_run_and_name_the_component() {
    let (mut negative, mut foreign) = (model().0, model().0);
    let elsewhere = negative.resource("desk", 1);
    negative.spawn("hasty", hold(-1.0));
    foreign.spawn("lost", async move { drop(elsewhere.request().await) });
    for (model, reason) in [(foreign, "another model"), (negative, "`hasty` #1")] {
        let error = simulation(model).run(Stop::passive()).unwrap_err().to_string();
        assert!(error.contains("shop") && error.contains(reason), "{error}");
    }
}

#[test]
fn vector_ports_can_be_sized() {
    #[derive(Clone, Debug, PartialEq, Ports)]
    enum Lanes {
        Lane(usize, u32),
    }
    let mut model = Processes::<NoPorts, Lanes>::with_ports(|ports| {
        ports.resize(devs_core::Direction::Output, "lane", 3)
    });
    let mailbox = model.mailbox();
    model.spawn("sender", async move { mailbox.send(Lanes::Lane(2, 7)) });
    let sent = Harness::new(model).unwrap().run_until(1).unwrap();
    assert_eq!(sent, [(Time::ZERO, Lanes::Lane(2, 7))]);
}

#[test]
#[should_panic(expected = "`desk` needs at least 1 server")]
fn a_resource_with_no_server_is_refused() {
    Processes::closed().resource("desk", 0);
}
