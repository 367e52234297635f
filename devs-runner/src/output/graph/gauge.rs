//! How busy the servers at one path were, as a diagram shows it.

/// The shares of their time that the servers at a path spent at work, and blocked.
#[derive(Clone)]
pub(crate) struct Load {
    pub(crate) path: String,
    /// The same without the `all` that stands for the members of a population.
    pub(crate) place: String,
    pub(crate) busy: f64,
    pub(crate) blocked: f64,
}

impl Load {
    /// The class that colours it, as the legend explains.
    pub(super) fn grade(&self) -> &'static str {
        match self.busy {
            0.9.. => "high",
            0.7.. => "middle",
            _ => "low",
        }
    }

    pub(super) fn caption(&self) -> String {
        let percent = |share: f64| match share * 100.0 {
            0.0 => "0%".into(),
            ..0.5 => "<1%".into(),
            percent => format!("{percent:.0}%"),
        };
        let mut caption = format!("{} busy", percent(self.busy));
        if self.blocked > 0.0 {
            caption += &format!(", {} blocked", percent(self.blocked));
        }
        if self.path.is_empty() { caption } else { format!("{}: {caption}", self.path) }
    }
}
