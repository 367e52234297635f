//! Births, removals and new couplings. They take effect after the transitions of a step.

use std::fmt::Write;
use std::sync::Arc;

use super::links::{Link, Source, Target, start};
use super::members::{Member, Newcomer, Node};
use super::network::{Kind, Network};
use crate::atomic::{BetweenRounds, Context, Datum, Purpose, Visitor};
use crate::kernel::Translation;
use crate::layout::NodeId;
use crate::port::{AnyMessage, Direction, Identity, PortName};

/// The most atomics alive in one dynamic model.
const MOST_ATOMICS: usize = 5_000_000;

/// What an executive asks for. Components and ports are named as in its coupled model.
pub(crate) enum Request {
    Add(String, Newcomer),
    Remove(String),
    Connect(String, String, Option<Translation>),
    Disconnect(String, String),
}

fn as_index(value: &dyn AnyMessage) -> Option<Result<usize, String>> {
    let number = (value.downcast_ref::<f64>().copied())
        .or(value.downcast_ref::<usize>().map(|&it| it as f64))
        .or(value.downcast_ref::<u64>().map(|&it| it as f64))
        .or(value.downcast_ref::<u32>().map(|&it| it.into()))?;
    let is_index = number >= 0.0 && number.fract() == 0.0;
    Some(
        is_index
            .then_some(number as usize)
            .ok_or_else(|| format!("`$remove` got {number}, which is no index")),
    )
}

impl Network {
    /// Adds a member to a population.
    pub(super) fn give_birth(
        &mut self,
        value: &dyn AnyMessage,
        cx: &mut Context,
    ) -> Result<(), String> {
        let (Kind::Population(population), index) = (&mut self.kind, self.members.next_index)
        else {
            return Ok(());
        };
        let newcomer = (population.make)(index, Some(value))
            .map_err(|reason| format!("the member {index} cannot be made: {reason}"))?;
        population.added.increment();
        population.unannounced.push(index);
        self.admit(None, newcomer, cx)?;
        self.note("birth", || vec![("member", self.name_of(index).into())], cx);
        Ok(())
    }

    /// Removes the member that a value names, or else its sender.
    pub(super) fn remove_by(
        &mut self,
        value: &dyn AnyMessage,
        sender: Option<usize>,
        cx: &mut Context,
    ) -> Result<(), String> {
        let neither = || format!("`$remove` got {value:?} from outside; send it a member's index");
        let index = as_index(value).unwrap_or_else(|| sender.ok_or_else(neither))?;
        match self.dismiss(index, cx) {
            true => self.note("removal", || vec![("member", self.name_of(index).into())], cx),
            false => self.links.lost += 1,
        }
        Ok(())
    }

    fn name_of(&self, index: usize) -> String {
        format!("{}[{index}]", self.identity().path)
    }

    fn note(
        &self,
        kind: &'static str,
        fields: impl FnOnce() -> Vec<(&'static str, Datum)>,
        cx: &mut Context,
    ) {
        cx.note(kind, || Datum::record(fields()));
    }

    /// Starts a component now, under its name or else the next index.
    pub(super) fn admit(
        &mut self,
        name: Option<&str>,
        newcomer: Newcomer,
        cx: &mut Context,
    ) -> Result<(), String> {
        let (own, index, times) =
            (self.identity().clone(), self.members.next_index, (self.since, cx.now));
        let Newcomer { interface, actors, inside } = newcomer;
        if self.members.living_atomics + actors.len() > MOST_ATOMICS {
            return Err(format!(
                "it is past the limit of {MOST_ATOMICS} atomics alive; remove those that are done"
            ));
        }
        // The paths of the member, and of the sums of its measures.
        let (mut path, mut label) =
            (String::with_capacity(own.path.len() + 12), std::mem::take(&mut self.label));
        path.push_str(&own.path);
        label.clear();
        let (outer_key, is_executive) = match (&mut self.kind, name) {
            (Kind::Population(population), _) => {
                population
                    .admit(&interface, cx.now)
                    .map_err(|reason| format!("the member {index} {reason}"))?;
                path.extend(["[", itoa::Buffer::new().format(index), "]"]);
                label.push_str(".all");
                (own.outer_key, false)
            }
            (Kind::Managed { executive, by_name }, name) => {
                let name = name.unwrap_or_default();
                by_name.insert(name.into(), index);
                _ = write!(label, ".{name}");
                path.push_str(&label);
                (own.key, name == executive)
            }
        };
        let key = outer_key.child(&path[path.rfind('.').map_or(0, |dot| dot + 1)..]);
        let (ranks, stem) = (self.members.reserve(actors.len(), cx.now), label.len());
        for (rank, mut actor) in (0..).zip(actors) {
            let (path, (outer_key, key), interface) =
                match inside.as_ref().map(|inside| &inside.layout) {
                    None => (std::mem::take(&mut path), (outer_key, key), interface.clone()),
                    Some(layout) => {
                        let inner = layout.path(rank);
                        label.replace_range(stem.., &format!(".{inner}"));
                        let keys = inner
                            .split('.')
                            .fold((key, key), |(_, key), name| (key, key.child(name)));
                        (format!("{path}.{inner}"), keys, layout.interface(rank).clone())
                    }
                };
            let (outer, order) = (own.outer.clone(), (index + 1, rank));
            let identity =
                Arc::new(Identity { path, key, outer_key, interface, outer, order, is_executive });
            let next = cx.as_member(&identity, |cx| actor.start(cx));
            if self.uncollected.is_some() {
                let purpose = Purpose::Collect(&mut BetweenRounds, &|| identity.path.clone());
                actor.visit(&mut Visitor::new(purpose, times.0, times.1));
            }
            let sums = self.sums.find(&label, &mut *actor, times);
            let fits = sums.is_some();
            let mut node =
                Node { actor, identity, next, sums: sums.unwrap_or_default(), levels: Vec::new() };
            if !fits {
                cx.as_member(&node.identity, |cx| {
                    cx.fail(
                        "it has other measures than those before it, so they cannot be added up",
                    )
                });
            }
            self.sums.join(&mut node, times);
            self.members.push(node, cx.now);
        }
        self.members.by_index.insert(index, Member { interface, ranks, inside, born: cx.now });
        (self.members.next_index, self.label) = (index + 1, label);
        Ok(())
    }

    /// Returns false if there is no such member.
    fn dismiss(&mut self, index: usize, cx: &mut Context) -> bool {
        let Some(member) = self.members.by_index.remove(&index) else { return false };
        for rank in member.ranks {
            let mut node = self.members.take(rank);
            self.sums.leave(&mut node, (self.since, cx.now));
            if let Some(uncollected) = &mut self.uncollected {
                uncollected.push((node, cx.now));
            }
        }
        if let Kind::Population(population) = &mut self.kind {
            population.dismiss(member.born, cx.now);
        } else {
            let outputs = member.interface.base(Direction::Output)..member.interface.total_lines();
            for line in outputs {
                self.links
                    .by_start
                    .remove(&start(Source::Member(index), member.interface.port_at(line).id));
            }
        }
        true
    }

    /// Does what the executive asks. `is_news` is false for the structure that the model starts with.
    pub(super) fn grant(
        &mut self,
        request: Request,
        is_news: bool,
        cx: &mut Context,
    ) -> Result<(), String> {
        let Kind::Managed { executive, by_name } = &mut self.kind else { return Ok(()) };
        let (kind, fields) = match request {
            Request::Add(name, _) if name.is_empty() || name.contains('.') => {
                return Err(format!(
                    "it asks to add `{name}`; give a component a name without dots"
                ));
            }
            Request::Add(name, _) if by_name.contains_key(&name) => {
                return Err(format!(
                    "it asks to add `{name}`, but there is a component of that name"
                ));
            }
            Request::Add(name, newcomer) => {
                self.admit(Some(&name), newcomer, cx)?;
                ("birth", vec![("member", format!("{}.{name}", self.identity().path))])
            }
            Request::Remove(name) if name == *executive => {
                return Err("it asks to remove itself".into());
            }
            Request::Remove(name) => {
                let index = by_name
                    .remove(&name)
                    .ok_or_else(|| format!("it asks to remove `{name}`, which is no component"))?;
                self.dismiss(index, cx);
                ("removal", vec![("member", format!("{}.{name}", self.identity().path))])
            }
            Request::Connect(from, to, translation) => {
                self.connect(&from, &to, translation).map_err(|reason| {
                    format!("it asks to couple `{from} -> {to}`, but {reason}")
                })?;
                ("coupling", vec![("from", from), ("to", to)])
            }
            Request::Disconnect(from, to) => {
                self.disconnect(&from, &to).map_err(|reason| {
                    format!("it asks to uncouple `{from} -> {to}`, but {reason}")
                })?;
                ("uncoupling", vec![("from", from), ("to", to)])
            }
        };
        if is_news {
            self.note(
                kind,
                || fields.into_iter().map(|(key, text)| (key, text.into())).collect(),
                cx,
            );
        }
        Ok(())
    }

    /// `side` is the one that a component's port must be on; the model's own is on the other.
    fn find_port(
        &self,
        text: &str,
        side: Direction,
    ) -> Result<(Option<usize>, PortName<'_>), String> {
        let (index, owner, interface, side, port) = match (text.split_once('.'), &self.kind) {
            (Some((name, port)), Kind::Managed { by_name, .. }) => {
                let index =
                    *by_name.get(name).ok_or_else(|| format!("there is no component `{name}`"))?;
                (
                    Some(index),
                    format!("`{name}`"),
                    &self.members.by_index[&index].interface,
                    side,
                    port,
                )
            }
            _ => (None, "the model".into(), &self.interface, side.opposite(), text),
        };
        let missing = || format!("{owner} has no {side} `{port}`; {}", interface.listing(side));
        Ok((index, interface.port_at(interface.find_line(side, port).ok_or_else(missing)?)))
    }

    /// The couplings from one port, and the target for the other.
    fn links_between(
        &mut self,
        from: &str,
        to: &str,
        translation: Option<&Translation>,
        is_new: bool,
    ) -> Result<(&mut Vec<Link>, Target), String> {
        let ((source, output), (target, input)) =
            (self.find_port(from, Direction::Output)?, self.find_port(to, Direction::Input)?);
        let (sent, taken) = (output.port.value_type(), input.port.value_type());
        let (read, made) = translation.map_or((sent, sent), |it| (it.from, it.to));
        if source == target {
            return Err("both ports are of one model; put a component in between".into());
        } else if is_new && !(read.accepts(sent) && taken.accepts(made)) {
            let through = if translation.is_some() {
                format!(", through a translation from {read} to {made}")
            } else {
                String::new()
            };
            return Err(format!("that takes {sent} values to a port for {taken} values{through}"));
        }
        let first = start(source.map_or(Source::Outside, Source::Member), output.id);
        let target =
            target.map_or(Target::Outside(input.id), |index| Target::Member(index, input.id));
        let (links, members) = (self.links.by_start.entry(first).or_default(), &self.members);
        // Before the list grows, it loses those to components that are gone.
        if links.len() == links.capacity() {
            links.retain(|link| link.leads_somewhere(members));
        }
        Ok((links, target))
    }

    fn connect(
        &mut self,
        from: &str,
        to: &str,
        translation: Option<Translation>,
    ) -> Result<(), String> {
        let (links, to) = self.links_between(from, to, translation.as_ref(), true)?;
        if translation.is_none()
            && links.iter().any(|link| link.to == to && link.translation.is_none())
        {
            return Err("they are coupled already".into());
        }
        links.push(Link { to, translation });
        Ok(())
    }

    fn disconnect(&mut self, from: &str, to: &str) -> Result<(), String> {
        let (links, to) = self.links_between(from, to, None, false)?;
        let removed = links.extract_if(.., |link| link.to == to).count();
        if removed == 0 { Err("they are not coupled".into()) } else { Ok(()) }
    }

    pub(super) fn executive(&mut self) -> Option<Arc<Identity>> {
        let Kind::Managed { executive, by_name } = &self.kind else { return None };
        let rank: NodeId = self.members.by_index.get(by_name.get(executive)?)?.ranks.start;
        Some(self.members.node(rank).identity.clone())
    }
}
