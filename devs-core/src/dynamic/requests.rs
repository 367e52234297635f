//! What an executive asks for, and the checks on that.

use std::sync::Arc;

use super::links::{Link, Source, Target, start};
use super::members::Newcomer;
use super::network::{Kind, Network};
use crate::atomic::Context;
use crate::kernel::Translation;
use crate::port::{Direction, Identity, PortName};

/// What an executive asks for. Components and ports are named as in its coupled model.
pub(crate) enum Request {
    Add(String, Newcomer),
    Remove(String),
    Connect(String, String, Option<Translation>),
    Disconnect(String, String),
}

impl Network {
    /// Does what the executive asks. `is_news` is false for the structure that the model starts with.
    pub(super) fn grant(
        &mut self,
        request: Request,
        is_news: bool,
        cx: &mut Context,
    ) -> Result<(), String> {
        let Kind::Managed { executive, by_name, past_lives } = &mut self.kind else {
            return Ok(());
        };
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
                *past_lives.entry_ref(name.as_str()).or_default() += 1;
                self.dismiss(index, None, cx);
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
                    self.members.interface(index).expect("only the living have names"),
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
        Link { to, translation }
            .add_to(links)
            .then_some(())
            .ok_or_else(|| "they are coupled already".into())
    }

    fn disconnect(&mut self, from: &str, to: &str) -> Result<(), String> {
        let (links, to) = self.links_between(from, to, None, false)?;
        let removed = links.extract_if(.., |link| link.to == to).count();
        if removed == 0 { Err("they are not coupled".into()) } else { Ok(()) }
    }

    pub(super) fn executive(&self) -> Option<Arc<Identity>> {
        let Kind::Managed { executive, by_name, .. } = &self.kind else { return None };
        Some(self.members.first_of(*by_name.get(executive)?, None)?.1.identity.clone())
    }
}
