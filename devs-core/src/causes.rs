//! Who keeps whom busy at one instant. It is noted only while the loop guard watches.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::layout::NodeId;
use crate::port::Identity;

/// An atomic by its rank and, if that is a dynamic model's, its identity in there.
pub(crate) type Agent<'a> = (NodeId, Option<&'a Arc<Identity>>);

/// The atomics in dynamic models are numbered from here, past all ranks.
const FIRST_MEMBER: NodeId = 1 << 31;

#[derive(Default)]
pub(crate) struct Causes {
    pub(crate) are_wanted: bool,
    /// The number of the guard's last look, with which each cause is stamped.
    pub(crate) look: u64,
    /// Senders and their receivers, with the last stamp of their messages and how far back the one
    /// before it lies. A birth counts as a message to the newcomer.
    pub(crate) messages: BTreeMap<(NodeId, NodeId), (u64, u64)>,
    /// How often an internal transition left its atomic imminent again, and the stamp of the last.
    pub(crate) repeats: BTreeMap<NodeId, (u64, u64)>,
    members: Vec<(NodeId, Arc<Identity>)>,
    by_path: HashMap<String, NodeId>,
}

impl Causes {
    #[cold]
    pub(crate) fn message(&mut self, sender: Agent<'_>, receiver: Agent<'_>) {
        let (pair, look) = ((self.number(sender), self.number(receiver)), self.look);
        let seen = self.messages.entry(pair).or_insert((look, 0));
        if seen.0 < look {
            *seen = (look, look - seen.0);
        }
    }

    #[cold]
    pub(crate) fn repeat(&mut self, agent: Agent<'_>) {
        let number = self.number(agent);
        let repeats = self.repeats.entry(number).or_default();
        *repeats = (repeats.0 + 1, self.look);
    }

    fn number(&mut self, (rank, member): Agent<'_>) -> NodeId {
        let Some(member) = member else { return rank };
        *self.by_path.entry_ref(member.path.as_str()).or_insert_with(|| {
            self.members.push((rank, member.clone()));
            FIRST_MEMBER + self.members.len() as NodeId - 1
        })
    }

    pub(crate) fn agent(&self, number: NodeId) -> Agent<'_> {
        let member = number.checked_sub(FIRST_MEMBER).map(|at| &self.members[at as usize]);
        member.map_or((number, None), |(rank, member)| (*rank, Some(member)))
    }
}
