//! The keys of a state machine.

use super::atomic::{
    ATOMIC_KEYS, AtomicText, OutputText, RULE_KEYS, RuleText, one_or_more, read_outputs,
};
use super::continuous::{ArrayText, FlowText, take_arrays};
use super::{HasName, Named, check_name};
use crate::input::{Entry, Fields, Json, Node, Text};
use crate::problem::{Problem, Problems};

#[derive(Debug)]
pub(crate) struct MachineText {
    pub(crate) declared: AtomicText,
    pub(crate) initial: Option<Text>,
    pub(crate) phases: Named<PhaseText>,
    pub(crate) on: Reactions,
    pub(crate) flow: FlowText,
    pub(crate) arrays: Named<(Text, ArrayText)>,
    pub(crate) solver: Option<Json>,
}

/// Rules by input.
pub(crate) type Reactions = Vec<(Text, Vec<RuleText>)>;

#[derive(Debug)]
pub(crate) struct PhaseText {
    pub(crate) name: Text,
    pub(crate) hold: Option<Json>,
    pub(crate) output: Vec<OutputText>,
    pub(crate) then: Vec<RuleText>,
    pub(crate) on: Reactions,
    pub(crate) flow: FlowText,
}

impl HasName for PhaseText {
    fn name(&self) -> &Text {
        &self.name
    }
}

impl MachineText {
    pub(super) fn keys() -> Vec<&'static str> {
        [&ATOMIC_KEYS[..], &["initial", "phases", "on", "rates", "when", "solver"]].concat()
    }

    pub(super) fn read(
        fields: Fields<'_>,
        problems: &mut Problems,
    ) -> Result<MachineText, Problem> {
        let built_in = ["x", "phase", "elapsed", "remaining"];
        let only_phase = match fields.get("rates").or(fields.get("when")) {
            Some(json) if fields.get("phases").is_none() => Some(Entry {
                key: Text::new("running", json.span.clone()),
                value: Json { node: Node::Object([].into()), span: json.span.clone() },
            }),
            _ => {
                let phases = fields.require("phases")?;
                if phases.entries("an object of phases")?.is_empty() {
                    let problem = Problem::at(&phases.span, "a machine needs a phase");
                    return Err(problem.help("add one: \"idle\": {}"));
                }
                None
            }
        };
        let mut declared = AtomicText::read(fields, &built_in, problems);
        Ok(MachineText {
            arrays: take_arrays(&mut declared.state, problems),
            declared,
            initial: fields.text("initial", problems).cloned(),
            phases: (fields.entries("phases", problems).iter().chain(&only_phase))
                .map(|entry| read_phase(entry, problems))
                .collect::<Result<_, _>>()?,
            on: read_reactions(fields, problems),
            flow: FlowText::read(fields, problems),
            solver: fields.get("solver").cloned(),
        })
    }
}

fn read_phase(Entry { key, value }: &Entry, problems: &mut Problems) -> Result<PhaseText, Problem> {
    problems.take(check_name(key, "a phase"));
    let fields = value.fields(
        "a phase",
        &["description", "hold", "output", "then", "on", "rates", "when"],
        problems,
    )?;
    Ok(PhaseText {
        name: key.clone(),
        hold: fields.get("hold").cloned(),
        output: read_outputs(fields, problems),
        then: read_rules(fields.get("then"), problems),
        on: read_reactions(fields, problems),
        flow: FlowText::read(fields, problems),
    })
}

fn read_reactions(fields: Fields<'_>, problems: &mut Problems) -> Reactions {
    fields
        .entries("on", problems)
        .iter()
        .map(|entry| (entry.key.clone(), read_rules(Some(&entry.value), problems)))
        .collect()
}

fn read_rules(rules: Option<&Json>, problems: &mut Problems) -> Vec<RuleText> {
    let read = |json: &Json| {
        let fields = json.fields("a rule", &RULE_KEYS, problems);
        let fields = problems
            .take(fields.map_err(|problem| problem.help("write it like {\"to\": \"idle\"}")))?;
        Some(RuleText::read(fields, json, problems))
    };
    one_or_more(rules).iter().filter_map(read).collect()
}
