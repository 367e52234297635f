//! Warnings that depend on where jobs come from and go.

use std::collections::{BTreeSet, HashMap};

use devs_core::Direction::{Input, Output};
use devs_core::Time;
use devs_models::Symbol;

use super::blocking::unheld_jobs;
use super::blueprint::{Content, join_path};
use super::flow::{Flow, Id, Socket, Sockets, TOP};
use super::job_facts::JobFacts;
use super::model_file::LoadedModel;
use super::returns::unreturned_jobs;
use super::setting_warnings::FlowCheck;
use crate::problem::{Problem, Problems, Span, listing};
use crate::registry::Role;

const USE_PRIORITY: &str =
    "give a station on their way \"discipline\": \"priority\", or leave the attribute out";

struct JobChecks<'a> {
    flow: &'a Flow<'a>,
    facts: &'a JobFacts,
    /// The sockets from which a job's priority can still count, unless it may do so anywhere.
    before_priority_is_read: Option<Sockets>,
    /// By attribute: the number of components that set it, and where jobs may have it.
    carriers: HashMap<Symbol, Option<(usize, Sockets)>>,
}

impl LoadedModel {
    pub(super) fn warn_of_jobs(&self, until: Time, warnings: &mut Problems) {
        let facts = &*self.jobs;
        if !facts.has_flow_checks && facts.sources.is_empty() && !facts.is_set("priority") {
            return;
        }
        let flow = &Flow::new(&self.blueprint);
        let before_priority_is_read = before_priority_is_read(flow, facts);
        let mut checks =
            JobChecks { flow, facts, before_priority_is_read, carriers: HashMap::new() };
        checks.warn_of_unknown_sources(warnings);
        warnings.extend(checks.other_unread_priority());
        let mut is_anything_held = None;
        let is_real = |&id: &Id| !flow.populations_around(id).any(|it| it.is_made_up);
        for id in flow.leaves().filter(is_real) {
            for (span, check) in &flow.blueprint(id).flow_checks {
                warnings.extend(match *check {
                    FlowCheck::LeastLoaded => unreturned_jobs(flow, id, span),
                    FlowCheck::Join => checks.strangers_in_join(id, span),
                    FlowCheck::Rejects => checks.vanishing_jobs(id, span),
                    FlowCheck::Blocks => unheld_jobs(flow, id, span, &mut is_anything_held),
                    FlowCheck::Closes(time) => {
                        (time < until).then(|| closed(&flow.path(id), time, span))
                    }
                    FlowCheck::SetsPriority => checks.unread_priority(id, span),
                    FlowCheck::ReadsPriority { is_certain } => {
                        checks.unset_priority(id, span).filter(|_| is_certain)
                    }
                    FlowCheck::ReadsOwn { target, read, follows_it } => {
                        checks.own_read(id, span, (target, read), follows_it)
                    }
                });
            }
        }
    }
}

/// A path as the flow has it, where `all` stands for any member of a population.
fn of_any_member(path: &str, flow: &Flow<'_>) -> String {
    let (mut known, mut blueprint) = (String::new(), Some(flow.blueprint(TOP)));
    for name in path.split('.') {
        let array = name.split('[').next().unwrap_or(name);
        let part = blueprint.and_then(|blueprint| match &blueprint.content {
            Content::Coupled(it) => {
                it.parts.iter().find(|part| part.name == name || part.name == array)
            }
            _ => None,
        });
        (known, blueprint) = match part.and_then(|part| part.blueprint.population()) {
            Some(it) => (join_path(&known, array) + ".all", Some(&*it.member.blueprint)),
            None => (join_path(&known, name), part.map(|part| &*part.blueprint)),
        };
    }
    known
}

fn closed(path: &str, time: Time, span: &Span) -> Problem {
    let message = format!(
        "`{path}` has no servers from time {time} on, so jobs that are left wait for ever, and are missing from its `wait`"
    );
    let help = "give the shifts a `period` to repeat them, keep a server in the last one, or end the run by then";
    Problem::at(span, message).help(help)
}

fn before_priority_is_read(flow: &Flow<'_>, facts: &JobFacts) -> Option<Sockets> {
    if !facts.is_set("priority") || facts.is_read("priority") {
        return None;
    }
    let reads = |&id: &Id| {
        let blueprint = flow.blueprint(id);
        blueprint.is_foreign()
            || blueprint
                .flow_checks
                .iter()
                .any(|(_, check)| matches!(check, FlowCheck::ReadsPriority { .. }))
    };
    // Where nothing queues, the attribute can only be for whoever takes the model's output.
    let has_station = flow.with_role(Role::Station).next().is_some();
    let outside = flow.sockets(TOP, Output).filter(|_| !has_station);
    let readers = flow.leaves().filter(reads).flat_map(|id| flow.sockets(id, Input));
    flow.upstream(readers.chain(outside), |_| true)
}

impl JobChecks<'_> {
    fn takes_outside_jobs(&self) -> bool {
        self.flow.sockets(TOP, Input).next().is_some()
    }

    /// Whether the jobs that leave here may be new ones, of any source and with any attributes.
    fn is_opaque(&self, socket: Socket) -> bool {
        let id = socket.component;
        id == TOP || (self.flow.is_leaf(id) && self.flow.role(id) == Role::Unknown)
    }

    fn warn_of_unknown_sources(&self, warnings: &mut Problems) {
        let (flow, compared) = (self.flow, &self.facts.sources);
        let is_foreign = |id| flow.blueprint(id).is_foreign();
        if compared.is_empty() || (self.facts.has_own_types && flow.leaves().any(is_foreign)) {
            return;
        }
        let source = |id| match flow.role(id) {
            Role::Generator | Role::Batch | Role::Unknown => Some(flow.path(id)),
            Role::Frame(inner) => Some(join_path(&flow.path(id), inner)),
            _ => None,
        };
        let outside = self.takes_outside_jobs().then(|| "events".into());
        let known: BTreeSet<_> = flow.leaves().filter_map(source).chain(outside).collect();
        let is_known =
            |name: &str| known.contains(name) || known.contains(&of_any_member(name, flow));
        for (name, span) in compared.iter().filter(|(name, _)| !is_known(name)) {
            let problem = Problem::at(span, format!("no job has the `source` '{name}'"));
            let problem = problem.suggest(name, "the sources", known.iter().map(String::as_str));
            warnings.add(problem.more_help("a source is the whole path of what made the job"));
            if warnings.is_full() {
                break;
            }
        }
    }

    fn unread_priority(&self, id: Id, span: &Span) -> Option<Problem> {
        let counts = self.before_priority_is_read.as_ref()?;
        (!self.flow.sockets(id, Output).any(|out| counts.contains(&out))).then(|| {
            let message = format!(
                "nothing reads the `priority` that `{}` gives its jobs",
                self.flow.path(id)
            );
            Problem::at(span, message).help(USE_PRIORITY)
        })
    }

    /// One that comes from `--events`, or that an expression sets.
    fn other_unread_priority(&self) -> Option<Problem> {
        let counts = self.before_priority_is_read.as_ref()?;
        let Content::Coupled(top) = &self.flow.blueprint(TOP).content else { return None };
        let problem = if self.facts.has_outside_priority
            && self.takes_outside_jobs()
            && !self.flow.sockets(TOP, Input).any(|input| counts.contains(&input))
        {
            let message = "nothing reads the `priority` of the jobs from `--events`";
            Problem::at(top.port_spans[0].first()?, message)
        } else {
            let span = self.facts.written.get("priority").filter(|_| counts.is_empty())?;
            Problem::at(span, "nothing reads the `priority` that jobs are given here")
        };
        Some(problem.help(USE_PRIORITY))
    }

    fn unset_priority(&self, id: Id, span: &Span) -> Option<Problem> {
        let may_be_set =
            self.facts.is_set("priority") || self.facts.has_own_types || self.takes_outside_jobs();
        (!may_be_set).then(|| {
            let message = format!(
                "no job has a `priority`, so `{}` serves in order of arrival",
                self.flow.path(id)
            );
            Problem::at(span, message)
                .help("`set` that attribute on the jobs, or give the station a `priority`")
        })
    }

    /// Turning away arrivals is a loss system. Losing jobs that were already served is mostly a
    /// sender that was expected to block.
    fn vanishing_jobs(&self, id: Id, span: &Span) -> Option<Problem> {
        let flow = self.flow;
        let rejected = flow.named(id, Output, "rejected").next()?;
        if !flow.far_ends(rejected)?.is_empty() {
            return None;
        }
        let passes = |at: Socket| {
            at.is_input
                || !flow.is_leaf(at.component)
                || matches!(
                    flow.role(at.component),
                    Role::Router
                        | Role::Assign
                        | Role::Delay
                        | Role::Join
                        | Role::Batch
                        | Role::Separate
                )
        };
        let is_served = |at: &Socket| {
            at.component != id
                && flow.role(at.component) == Role::Station
                && flow.port_name(*at) == "out"
        };
        let sender = flow.upstream(flow.sockets(id, Input), passes)?.into_iter().find(is_served)?;
        let message = format!(
            "jobs from `{}` vanish when `{}` is full, since its `rejected` leads nowhere",
            flow.path(sender.component),
            flow.path(id)
        );
        let help = "to hold up the sender, add \"when_full\": \"block\"; if the loss is meant, couple `rejected` to a sink";
        Some(Problem::at(span, message).help(help))
    }

    fn strangers_in_join(&self, id: Id, span: &Span) -> Option<Problem> {
        let flow = self.flow;
        let makers_of = |input| {
            let role = |at: Socket| flow.role(at.component);
            let passes = |at: Socket| at.component != id && role(at) != Role::Batch;
            let reached = flow.upstream([input], |at| at.is_input || passes(at))?;
            let makes =
                |id: &Id| matches!(flow.role(*id), Role::Generator | Role::Batch | Role::Frame(_));
            let makers: BTreeSet<_> = reached.iter().map(|at| at.component).filter(makes).collect();
            let is_own = |at: Socket| !at.is_input && at.component == id;
            let is_unknown = |at| self.is_opaque(at) || is_own(at) || role(at) == Role::Separate;
            let is_known = !reached.iter().copied().any(is_unknown);
            (is_known && !makers.is_empty()).then_some(makers)
        };
        let mut inputs = flow.sockets(id, Input);
        let mut common = makers_of(inputs.next()?)?;
        for input in inputs {
            let makers = makers_of(input)?;
            if common.is_disjoint(&makers) {
                let names = |ids: &BTreeSet<Id>| listing(ids.iter().map(|&id| flow.path(id)), "or");
                let message = format!(
                    "`{}` can never match a job: those on `in[{}]` are from {}, and those on the inputs before it from {}",
                    flow.path(id),
                    input.element,
                    names(&makers),
                    names(&common)
                );
                let help = "a join matches copies of one job, by `source` and `id`; fork one generator's output to all its branches, or assemble any jobs with \"match\": \"any\"";
                return Some(Problem::at(span, message).help(help));
            }
            common.retain(|maker| makers.contains(maker));
        }
        None
    }

    fn carriers_of(&self, attribute: Symbol) -> Option<(usize, Sockets)> {
        let (flow, name) = (self.flow, attribute.as_str());
        // A coupling's `map` may set it anywhere.
        if self.facts.written.contains_key(name) {
            return None;
        }
        let sets = |&id: &Id| {
            let set = flow.blueprint(id).settings().and_then(|it| it.object("set").ok());
            set.is_some_and(|set| set.has(name))
                || (flow.role(id) == Role::Batch && name == "size")
                || flow.blueprint(id).is_foreign()
        };
        let setters: Vec<_> = flow.leaves().filter(sets).collect();
        let starts = setters.iter().flat_map(|&id| flow.sockets(id, Output));
        Some((setters.len(), flow.downstream(starts.chain(flow.sockets(TOP, Input)), |_| true)?))
    }

    fn own_read(
        &mut self,
        id: Id,
        span: &Span,
        (target, read): (Symbol, Symbol),
        follows_it: bool,
    ) -> Option<Problem> {
        if !self.carriers.contains_key(&read) {
            self.carriers.insert(read, self.carriers_of(read));
        }
        // Of several assigns that each add to a count, the first rightly reads 0.
        let is_always_0 = self.carriers[&read].as_ref().is_some_and(|(setters, carriers)| {
            !self.flow.sockets(id, Input).any(|input| carriers.contains(&input))
                && (target != read || *setters == 1)
        });
        let (value, help) = match (is_always_0, target == read) {
            (true, true) => ("is always 0", "set it on the jobs before they come here".into()),
            (true, false) => {
                ("is always 0", format!("set `{read}` in an `assign` before this one"))
            }
            _ if follows_it => (
                "is the old value",
                format!(
                    "set `{read}` in an `assign` before this one; if the old value is meant, write `{target}` first"
                ),
            ),
            _ => return None,
        };
        let message = format!(
            "`{}` computes `{target}` from the job as it came, so `job.{read}` {value}, not the one that it sets",
            self.flow.path(id)
        );
        Some(Problem::at(span, message).help(help))
    }
}
