/// A setting that is out of range, or makes no sense with the others. A model with one fails as its
/// simulation starts; its `check` method tells sooner.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{setting}`: {reason}")]
pub struct Conflict {
    setting: &'static str,
    reason: String,
}

impl Conflict {
    pub(crate) fn new(setting: &'static str, reason: impl Into<String>) -> Conflict {
        Conflict { setting, reason: reason.into() }
    }

    /// Fails with `reason` if `is_wrong`.
    pub(crate) fn when(
        is_wrong: bool,
        setting: &'static str,
        reason: &str,
    ) -> Result<(), Conflict> {
        if is_wrong { Err(Conflict::new(setting, reason)) } else { Ok(()) }
    }

    /// The setting, as a model file names it.
    pub fn setting(&self) -> &str {
        self.setting
    }

    /// What is wrong with it.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}
