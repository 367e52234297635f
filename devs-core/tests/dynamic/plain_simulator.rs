//! DEVS over a list of minds, with nothing of the kernel: the answer that the engines are held to.

use devs_core::Formalism;

use crate::fixtures::Mind;

/// A sender's path and its value.
pub(crate) type Sent = (String, u32);

pub(crate) struct Plain {
    formalism: Formalism,
    now: u32,
    /// By rank, each with its path and the time of its last transition.
    pub(crate) alive: Vec<(String, Mind, u32)>,
    /// A line for each transition.
    pub(crate) log: Vec<String>,
    pub(crate) steps: u64,
}

impl Plain {
    pub(crate) fn new(formalism: Formalism) -> Plain {
        Plain { formalism, now: 0, alive: Vec::new(), log: Vec::new(), steps: 0 }
    }

    pub(crate) fn insert(&mut self, rank: usize, path: String, mut mind: Mind) {
        mind.act(self.now, 0);
        self.alive.insert(rank, (path, mind, self.now));
    }

    pub(crate) fn has(&self, path: &str) -> bool {
        self.alive.iter().any(|it| it.0 == path)
    }

    /// Makes a step up to the time `until`, and returns its messages and who made a transition. `news`
    /// is what a sender with no state, which ranks just before the atomic at a position, has to send now.
    pub(crate) fn step(
        &mut self,
        until: u32,
        (position, news): (usize, &mut Vec<Sent>),
        route: impl Fn(&Sent) -> Vec<String>,
    ) -> Option<(Vec<Sent>, Vec<String>)> {
        let times = self.alive.iter().filter_map(|it| it.1.next);
        self.now = times.chain(news.first().map(|_| self.now)).min().filter(|&it| it <= until)?;
        let (mut sent, mut senders, mut active) = (Vec::new(), Vec::new(), Vec::new());
        for (rank, (path, mind, _)) in self.alive.iter().enumerate() {
            let may_send =
                |senders: &Vec<_>| senders.is_empty() || self.formalism == Formalism::Parallel;
            if rank == position && !news.is_empty() && may_send(&senders) {
                sent.append(news);
                senders.push(None);
            }
            if mind.next == Some(self.now) && may_send(&senders) {
                sent.extend(mind.messages().map(|value| (path.clone(), value)));
                senders.push(Some(rank));
            }
        }
        let mail =
            Vec::from_iter(sent.iter().flat_map(|it| route(it).into_iter().map(|to| (to, it.1))));
        let mut lines = Vec::new();
        for (rank, (path, mind, last)) in self.alive.iter_mut().enumerate() {
            let bag = Vec::from_iter(mail.iter().filter(|it| it.0 == *path).map(|it| it.1));
            let has_sent = senders.contains(&Some(rank));
            if has_sent {
                mind.act(self.now, 0);
                *last = self.now;
            }
            if !bag.is_empty() {
                mind.hear(
                    self.now,
                    self.now - std::mem::replace(last, self.now),
                    bag.iter().copied(),
                );
            }
            if has_sent || !bag.is_empty() {
                let comes_later = !has_sent && self.formalism == Formalism::Classic;
                lines.push((comes_later, format!("{} {path} {}", self.now, mind.number)));
                active.push(path.clone());
            }
        }
        lines.sort_by_key(|line| line.0);
        self.log.extend(lines.into_iter().map(|line| line.1));
        self.steps += 1;
        Some((sent, active))
    }
}
