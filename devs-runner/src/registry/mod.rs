//! The model types and message types that files can name.
//!
//! A [`ModelType`] describes each [`Setting`]. The loader checks a component against that, and hands
//! the type's factory its [`Settings`]. The types in `built_in` are registered in the same way.

mod built_in;
#[cfg(feature = "mpi")]
mod crossing;
mod deserialize;
mod messages;
mod model_type;
mod setting;
mod settings;

use std::sync::Arc;

pub(crate) use built_in::{blocks, make_station, matches_any};
use devs_core::Message;
pub use devs_models::SettingError;
pub(crate) use messages::Messages;
pub use model_type::ModelType;
pub(crate) use model_type::Role;
use serde::Serialize;
use serde::de::DeserializeOwned;
pub(crate) use setting::{CellKind, Presence};
pub use setting::{Kind, Setting};
pub(crate) use settings::Resolved;
pub use settings::Settings;

/// The types that model files can use. Add your own, and hand it to [`main`](crate::main).
#[derive(Clone)]
pub struct Registry {
    types: Vec<Arc<ModelType>>,
    pub(crate) messages: Messages,
    /// Whether any is not built in, so that a mistake may lie in its description.
    pub(crate) has_own_types: bool,
}

impl Default for Registry {
    fn default() -> Registry {
        Registry::new()
    }
}

impl Registry {
    /// The built-in types.
    pub fn new() -> Registry {
        let types = built_in::types().into_iter().map(Arc::new).collect();
        Registry { types, messages: Messages::default(), has_own_types: false }
    }

    /// Adds a model type. It replaces an earlier one of its name, so a built-in type of a later
    /// release cannot take the name from yours.
    pub fn model(mut self, model_type: ModelType) -> Registry {
        self.types.retain(|known| known.name != model_type.name);
        self.types.push(Arc::new(model_type));
        self.has_own_types = true;
        self
    }

    /// Lets traces write messages of type `T` as JSON, `--events` read them, and `--split ranks` send
    /// them. Without this they can still be coupled, and traces show their `Debug` form.
    pub fn message<T: Message + Serialize + DeserializeOwned>(mut self) -> Registry {
        self.messages.add::<T>();
        self
    }

    pub(crate) fn types(&self) -> impl Iterator<Item = &Arc<ModelType>> {
        self.types.iter()
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Arc<ModelType>> {
        self.types().find(|known| known.name == name)
    }
}

impl std::fmt::Debug for Registry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Registry").field("types", &self.types).finish_non_exhaustive()
    }
}
