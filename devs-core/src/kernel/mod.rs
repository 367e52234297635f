//! What the engines are made of, in floors. A file imports only from the floors below its own.
//!
//! - 6: `atomics` collects a model's atomics by type, and finds each by its rank.
//! - 5: `typed_pool` runs those of one type, with their own code inlined.
//! - 4: `pool` hides that type from the engines, and carries values from pool to pool. `history`
//!   keeps earlier states, and `foresight` finds coming messages.
//! - 3: `slots` holds each atomic with its clock and inbox; `loop_guard` watches for zero-time loops.
//! - 2: `run` is the state that all atomics share, and an `actor` one atomic of a dynamic model.
//! - 1: `event_list` says who is next, `journal` what happened, and `fan_out` what waits to be copied.
//! - 0: `routes`, `translation` with its `address`, `select`, `message`, `prefetch` and `rank_set` need nothing else here.

mod actor;
mod address;
mod atomics;
pub(crate) mod event_list;
mod fan_out;
mod foresight;
mod history;
mod journal;
mod loop_guard;
mod message;
mod pool;
mod prefetch;
mod rank_set;
mod routes;
mod run;
mod select;
mod slots;
mod translation;
mod typed_pool;

pub(crate) use actor::{Actor, Carried, actor};
pub(crate) use address::{Address, Addressed, IndexFunction, TO_ITSELF};
pub(crate) use atomics::{Atomics, PoolBuilder, Reader, TypedPoolBuilder, merge_builder};
pub(crate) use event_list::EventList;
pub(crate) use foresight::Foresight;
pub use journal::EventKind;
pub(crate) use journal::{Entry, Record};
pub(crate) use loop_guard::LoopGuard;
pub use message::TreeMessageKind;
pub(crate) use message::{LineMessage, ProcessorMessage};
pub(crate) use pool::{Network, OwnedPool};
pub(crate) use prefetch::prefetch;
pub(crate) use routes::{Hop, Place, Routes};
pub(crate) use run::{Crossing, Run};
pub(crate) use select::Selector;
pub use translation::Translation;
