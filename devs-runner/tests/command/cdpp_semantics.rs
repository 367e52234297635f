//! What CD++'s rules, delays, variables, ports and links do, each on a case worked by hand.

use serde_json::{Value, json};

use crate::cdpp::{row, sandbox};
use crate::sandbox::{Sandbox, assert_mentions, repository};

/// Of each event of this kind, these fields.
fn events(sandbox: &Sandbox, flags: &str, kind: &str, fields: &[&str]) -> Value {
    let events = sandbox.events(&format!("m.MA {flags}")).into_iter();
    let pick = |event: Value| Value::from_iter(fields.iter().map(|field| event[field].clone()));
    events.filter(|event| event["kind"] == kind).map(pick).collect()
}

/// The time and the value of each change of one cell, and its port if it has one.
fn changes(sandbox: &Sandbox, flags: &str, column: usize) -> Value {
    let Value::Array(all) = events(sandbox, flags, "cell", &["at", "time", "value", "port"]) else {
        unreachable!()
    };
    let own = all.iter().filter(|it| it[0][1] == column);
    own.map(|it| if it[3].is_null() { json!([it[1], it[2]]) } else { json!([it[1], it[2], it[3]]) })
        .collect()
}

fn holds(condition: &str, flags: &str) -> bool {
    let sandbox = sandbox("", &format!("rule : 1 1 {{ {condition} }}\nrule : 0 1 {{t}}"));
    sandbox.measures(&format!("m.MA --until 1 {flags}"))["row.population.now"] == 3
}

/// A row whose first cell has the input `a` and whose last has `b`, both from `[top]`.
fn fed(keys: &str, rules: &str, events: &str) -> Sandbox {
    let links = "in : a b\nlink : a a@row(0,0)\nlink : b b@row( 0, 2 )\ndefaultDelayTime : 7";
    let top = "[top]\nin : a b\nlink : a a@row\nlink : b b@row";
    let sandbox = sandbox(&format!("{links}\n{keys}"), &format!("{rules}\n{top}"));
    sandbox.write("e.ev", events);
    sandbox
}

const STAY: &str = "rule : {(0,0)} 1 {t}";

#[test]
fn numbers_are_those_of_cdpp() {
    for condition in [
        "round(2.5) = 2 and round(3.5) = 4 and round(-0.5) = 0",
        "16777217 = 16777216 and 16777216 + 1 != 16777216",
        "1000.1 - 1000 != 1 / 10",
        "not (? < ?) and not (? > ?) and ? <= ? and isUndefined(1 / 0.000000001)",
        "exp(1000) = inf and inf * 2 = inf and -inf - inf = -inf",
        "isUndefined(uniform(2, 1)) and isUndefined(normal(0, ?)) and isUndefined(chi(0))",
        "(f imp ?) and not (t imp f) and (? eqv ?) and not (? eqv f) and (2 eqv t)",
        "isInt(-3) and not isInt(0.5) and not isInt(?) and abs(randomSign) = 1",
        "sin(pi / 6) = 0.5 and sec(pi) = -1 and radToDeg(atan(1)) = 45 and isUndefined(acos(2))",
        "log(1000) = 3 and logn(8, 2) = 3 and root(27, 3) = 3 and ln(e) = 1 and hip(3, 4) = 5",
        "fact(5) = 120 and comb(52, 5) = 2598960 and gcd(12, 18) = 6 and lcm(4, 6) = 12",
        "isPrime(97) and not isPrime(91) and nextPrime(89) = 97 and nth_prime(25) = 97",
        "CtoF(100) = 212 and FtoK(32) = 273 and rectToPolar_r(-3, 4) = 5 and sign(-2) = -1",
    ] {
        assert!(holds(condition, ""), "{condition}");
    }
    assert!(
        !holds("1 = 1.005", "")
            && holds("1 = 1.005 and isUndefined(1 / 0.005)", "--set tolerance=0.01")
    );
}

#[test]
fn draws_have_their_distributions() {
    // Each event has this chance, which 4,000 cells show to within four standard errors.
    for (event, chance) in [
        ("randint(2) = 0", 0.25),
        ("randomSign = 1", 0.5),
        ("binomial(10, 0.3) <= 2", 0.3828),
        ("poisson(2) = 0", 0.1353),
        ("gamma(2, 1) > 1", 0.1353),
        ("beta(2, 1) < 0.5", 0.25),
        ("chi(2) > 2", 0.3679),
        ("f(2, 2) < 3", 0.75),
    ] {
        let sandbox = Sandbox::new();
        let rules = format!("rule : 1 1 {{ {event} }}\nrule : 0 1 {{t}}");
        sandbox.write("m.MA", row("", &rules).replace("(1,3)", "(1,4000)"));
        let found = sandbox.measures("m.MA --until 1")["row.population.now"].as_f64().unwrap();
        assert!((found / 4000.0 - chance).abs() < 0.032, "{event}: {found}");
    }
}

#[test]
fn a_delay_is_whole_milliseconds() {
    let rules = "rule : 1 2.9 { (0,0) = 0 }\nrule : 2 0.9 {t}";
    assert_eq!(changes(&sandbox("", rules), "", 0), json!([[2, 1], [2, 2]]));
}

#[test]
fn a_small_difference_is_no_change() {
    for keys in ["", "delay : inertial"] {
        let halving = sandbox(keys, "rule : { (1 + (0,0)) / 2 } 1 {t}");
        let until_near = changes(&halving, "--set tolerance=0.1", 0);
        assert_eq!(until_near, json!([[1, 0.5], [2, 0.75], [3, 0.875]]));
        assert_eq!(changes(&halving, "--set quantum=0.5", 0), json!([[1, 0.5]]));
    }
}

#[test]
fn an_inertial_delay_swallows_a_short_pulse() {
    let rules = "rule : {1 - (0,0)} 2 { cellpos(1) = 0 and time < 3 }\n\
                 rule : {(0,-1)} 5 { cellpos(1) = 1 }\nrule : {(0,0)} 1 {t}";
    assert_eq!(changes(&sandbox("delay : inertial", rules), "", 1), json!([]));
    // At time 4, a transport cell still shows 0, so the second edge is no change to it.
    assert_eq!(changes(&sandbox("", rules), "--until 11", 1), json!([[7, 1]]));
}

#[test]
fn results_that_are_due_together_show_in_successive_rounds() {
    let rules = "rule : {(0,0)} { $n := $n + 1; } 1 { cellpos(1) = 0 }\n\
                 rule : {$n} { $n := $n + 1; } 0 { cellpos(1) = 1 and (0,-1) > $n }\nrule : {(0,0)} 1 {t}";
    let sandbox = fed("stateVariables : n\nstateValues : 0", rules, "0:0:0:1 a 5\n0:0:0:1 a 0");
    // The second value is the one that the cell shows, and so is never scheduled.
    assert_eq!(changes(&sandbox, "--events e.ev", 0), json!([[8, 5]]));
    sandbox.write("e.ev", "0:0:0:1 a 1\n0:0:0:1 a -1");
    assert_eq!(changes(&sandbox, "--events e.ev", 1), json!([[8, 1]]));
}

#[test]
fn a_cell_with_no_true_rule_rests_only_if_one_might_have_been() {
    for condition in ["? < 1", "random < 0"] {
        let done =
            sandbox("initialValue : 4", &format!("rule : 1 1 {{ {condition} }}")).devs("run m.MA");
        assert_eq!(done.status, 0);
        assert_mentions(&(done.out + &done.err), &["time 0, the cell [0, 0]", "did nothing"]);
    }
    assert_mentions(&sandbox("", "rule : 1 1 {f}").fail("run m.MA", 1), &["no rule of `[r]`"]);
}

#[test]
fn initial_values_override_each_other_in_a_fixed_order() {
    let first = |sandbox: &Sandbox| events(sandbox, "--until 0", "cell", &["value"]);
    let rows = "initialRowValue : 0 123\ninitialRow : 0 7 8 9";
    assert_eq!(first(&sandbox(rows, STAY)), json!([[1], [2], [3]]));
    let sandbox = sandbox(&format!("{rows}\ninitialMapValue : v.map"), STAY);
    sandbox.write("v.map", "4\n?\n0.1");
    assert_eq!(first(&sandbox), json!([[4], [null], [f64::from(0.1_f32)]]));
    assert_mentions(&sandbox.devs("check m.MA").err, &["v.map:3", "CD++ would lose it"]);
}

#[test]
fn an_input_is_the_result_unless_it_has_rules() {
    let keys = "portInTransition : b@row(0,2) first";
    let rules = "[first]\nrule : { portValue(thisPort) + portValue(b) } 2 { portValue(b) > 0 }\n\
                 else : second\n[second]\nrule : { portValue(a) } 3 {t}";
    let sandbox =
        fed(keys, &format!("{STAY}\n{rules}"), "0:0:1:0 A 4\n0:0:90:0 b 3\n01:00:00:000:0.5 b 0");
    assert_eq!(changes(&sandbox, "--events e.ev", 0), json!([[1007, 4]]));
    assert_eq!(changes(&sandbox, "--events e.ev", 2), json!([[90_002, 6], [3_600_003.5, null]]));
    assert_eq!(sandbox.devs("check m.MA").err, "");
    for (line, words) in
        [("0:1 a 1", "no time"), ("0:0:0:1 c 1", "no input `c`"), ("0:0:0:1 a", "a time, a port")]
    {
        sandbox.write("e.ev", format!("\n{line}"));
        assert_mentions(&sandbox.fail("run m.MA --events e.ev", 2), &["e.ev:2", words]);
    }
}

#[test]
fn an_input_comes_after_the_publications_of_its_instant() {
    let rules = "rule : 1 10 { time = 0 }\nrule : {(0,0)} 1 {t}\n[add]\nrule : { (0,0) + portValue(thisPort) } 0 {t}";
    let sandbox = fed("portInTransition : a@row(0,0) add", rules, "0:0:0:10 a 5");
    assert_eq!(changes(&sandbox, "--events e.ev", 0), json!([[10, 1], [10, 6]]));
}

#[test]
fn outputs_have_publications_and_what_is_sent() {
    let keys = "out : o\nlink : out@row(0,0) o\nlink : s@row(0,0) o";
    let rules = "rule : { 1 + if(t, 0, send(s, 9)) } 5 { cellpos(1) = 0 and time = 0 }\n\
                 rule : {(0,0)} 1 {t}\n[top]\nout : o\nlink : o@row o";
    let results = events(&sandbox(keys, rules), "", "result", &["time", "value"]);
    assert_eq!(results, json!([[0, 9], [5, 1]]));
    let unlinked = sandbox("", "rule : {send(s, 1)} 1 {t}").fail("run m.MA", 1);
    assert_mentions(&unlinked, &["sends on `s`", "m.MA:10"]);
}

#[test]
fn a_link_may_lead_back_to_its_space() {
    let sandbox = fed("link : out@row(0,0) b@row(0,2)", STAY, "0:0:0:1 a 5");
    assert_eq!(changes(&sandbox, "--events e.ev", 2), json!([[15, 5]]));
}

#[test]
fn a_generator_counts_up_in_seconds_until_it_is_stopped() {
    let top = "[top]\ncomponents : rain@Generator\nin : end\nlink : out@rain a@row\nlink : end stop@rain\n\
               [rain]\ndistribution : constant\nvalue : 0.7\ninitial : 3\nincrement : 2";
    let sandbox = fed("", &format!("{STAY}\n{top}"), "0:0:2:0 end 1");
    assert_eq!(changes(&sandbox, "--events e.ev", 0), json!([[7, 3], [707, 5], [1407, 7]]));
}

#[test]
fn a_generators_intervals_have_the_mean_of_its_distribution() {
    for keys in [
        "exponential\nmean : 2",
        "poisson\nmean : 2",
        "normal\nmean : 2\ndeviation : 0.5",
        "chi\ndegreesfreedom : 2",
    ] {
        let top = "[top]\ncomponents : g@generator\nlink : out@g a@row\nselect : g row";
        let sandbox = fed("", &format!("{STAY}\n{top}\n[g]\ndistribution : {keys}"), "");
        // There are 2,000 on average, with a standard deviation of at most 45.
        let sent = sandbox.measures("m.MA --until 4e6")["row.changes"].as_f64().unwrap();
        assert!((sent - 2000.0).abs() < 180.0, "{keys}: {sent}");
        assert_mentions(&sandbox.devs("check m.MA --until 1").err, &["`select` is ignored"]);
    }
}

#[test]
fn the_delay_reads_old_variables_and_the_result_new_ones() {
    let keys = "stateVariables : a b\nstateValues : 10 0\ninitialVariablesValue : v.var";
    let rule = "rule : { $b } { $a := $a + 1; $b := $a * 2; } { $a } { time = 0 }";
    let sandbox = sandbox(keys, &format!("{rule}\n{STAY}"));
    sandbox.write("v.var", "(0,2) = 1 5\n");
    assert_eq!(
        [0, 2].map(|column| changes(&sandbox, "", column)),
        [json!([[10, 22]]), json!([[1, 4]])]
    );
    let unset = crate::cdpp::sandbox("stateVariables : a", "rule : {$a} {} 1 {t}");
    assert_eq!(changes(&unset, "", 0), json!([[1, null]]));
}

#[test]
fn neighbour_ports_start_as_the_cell_and_read_what_is_published() {
    let rules = "rule : { ~p := 5; ~Q := (0,0)~p + statecount(2, ~p); } 3 { time = 0 }\n\
                 rule : { ~q := (0,-1)~p; } 1 {t}";
    for keys in ["", "delay : inertial"] {
        let sandbox = sandbox(&format!("initialValue : 2\nneighborPorts : p q\n{keys}"), rules);
        let start = json!([[0, 2], [0, 2, "p"], [0, 2, "q"], [3, 5, "p"]]);
        let with = |rest: Value| {
            Value::from_iter(
                [start.clone(), rest].iter().flat_map(|it| it.as_array().unwrap().clone()),
            )
        };
        assert_eq!(changes(&sandbox, "", 0), with(json!([[3, 3, "q"], [4, null, "q"]])));
        assert_eq!(changes(&sandbox, "", 1), with(json!([[3, 4, "q"], [4, 5, "q"]])));
    }
}

#[test]
fn the_port_out_is_the_plain_value() {
    let rules =
        "rule : { ~out := 1; ~p := 2; } 3 { (0,0)~neighborChange = 0 }\nrule : {(0,0)~in_p} 1 {t}";
    let found = changes(&sandbox("neighborPorts : p", rules), "", 0);
    assert_eq!(found, json!([[3, 1], [3, 2, "p"], [4, 2]]));
}

#[test]
fn remarks_are_read_as_cdpp_reads_them() {
    let population =
        |keys, rules| sandbox(keys, rules).measures("m.MA")["row.population.now"].clone();
    let ended = "rule : 0 1 { cellpos(1) < ? }\n# the rest\nrule : 1 1 {t}";
    assert_eq!(population("", ended), 0);
    assert_mentions(&sandbox("", ended).devs("check m.MA").err, &["m.MA:11", "rules end"]);
    assert_eq!(population("", "rule : 0 1 {f}\n# next: the rest\nrule : 1 1 {t}"), 3);
    assert_eq!(
        population("#BeginMacro(one) a remark\n1\n#EndMacro", "rule : #Macro(one) 1 {t}"),
        3
    );
    assert_eq!(population("zone : top { (0,0) }", "rule : 0 1 {t}\n[top]\nrule : 1 1 {t}"), 1);
    assert_eq!(population("", "rule : 1 1 {t}\nrule : {(0,0,0)} 1 {t}"), 3);
}

#[test]
fn zones_may_stand_for_the_local_transition() {
    let sandbox = Sandbox::new();
    let zoned = |zone| {
        row(zone, "rule : 1 1 {t}").replace("localTransition : r", "").replace(": cell", ": flat")
    };
    sandbox.write("m.MA", zoned("zone : r { (0,0)..(0,2) }"));
    assert_eq!(sandbox.measures("m.MA")["row.population.now"], 3);
    sandbox.write("m.MA", zoned("zone : r { (0,0)..(0,1) }"));
    assert_mentions(&sandbox.fail("run m.MA", 1), &["[0, 2]", "no zone covers it"]);
}

#[test]
fn the_manuals_rule_passes_fuel_on_as_heat() {
    let page = std::fs::read_to_string(repository().join("docs/cdpp.md")).unwrap();
    let rule = page.lines().find(|line| line.starts_with("rule :")).unwrap();
    let keys =
        "neighborPorts : heat\nstateVariables : fuel\nstateValues : 5\ninitialRowValue : 0 100";
    let sandbox = sandbox(keys, &format!("{rule}\n{STAY}"));
    assert_eq!(changes(&sandbox, "--until 100", 1), json!([[100, 4, "heat"]]));
}
