//! The description of one setting of a model type.

/// What a setting takes. Wherever that is a number, a file may give an expression.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Kind {
    /// A constant number.
    Number,
    /// A constant whole number, 0 or more.
    Count,
    /// A constant number that is a valid time.
    Duration,
    /// True or false.
    Bool,
    /// A string, taken as it stands.
    Text,
    /// One of these words, or a parameter that holds one.
    Word(&'static [&'static str]),
    /// A number that may be drawn or computed anew at each use, or come from a sequence.
    VaryingNumber,
    /// The same for a whole number, 0 or more.
    VaryingCount,
    /// The same for a time.
    VaryingDuration,
    /// A number, or numbers that change over time: `{"steps": [[0, 2], [8, 5]], "period": 24}`.
    Steps,
    /// Job attributes by name, each a varying number. The built-in types take texts too.
    Attributes,
    /// A list of one kind.
    List(Box<Kind>),
    /// An object with settings of its own.
    Object(Vec<Setting>),
    /// Any JSON, taken as it stands.
    Json,
    #[doc(hidden)]
    Cells(CellKind),
    #[doc(hidden)]
    Classes,
}

/// The kinds of the built-in cell space. Nobody outside can name this, so they are no part of the API.
#[derive(Clone, Copy, Debug)]
pub enum CellKind {
    Rule,
    Expression,
    Neighborhood,
    Pattern,
    /// Names, each with a pattern.
    Patterns,
    /// Names, each with an expression.
    Expressions,
}

impl Kind {
    /// As the reference says it.
    pub(crate) fn describe(&self) -> String {
        match self {
            Kind::Number => "number".into(),
            Kind::Count => "count".into(),
            Kind::Duration => "duration".into(),
            Kind::Bool => "bool".into(),
            Kind::Text => "text".into(),
            Kind::Word(words) => words.join(", "),
            Kind::VaryingNumber => "varying number".into(),
            Kind::VaryingCount => "varying count".into(),
            Kind::VaryingDuration => "varying duration".into(),
            Kind::Steps => "number or steps".into(),
            Kind::Attributes => "attributes".into(),
            Kind::List(item) => format!("list of {}", item.describe()),
            Kind::Object(_) => "object".into(),
            Kind::Classes => "text attribute or conditions".into(),
            Kind::Json => "JSON".into(),
            Kind::Cells(CellKind::Rule) => "B/S rule or expression".into(),
            Kind::Cells(CellKind::Expression) => "expression".into(),
            Kind::Cells(CellKind::Neighborhood) => "moore, von_neumann or offsets".into(),
            Kind::Cells(CellKind::Pattern) => "pattern or expression".into(),
            Kind::Cells(CellKind::Patterns) => "names with patterns".into(),
            Kind::Cells(CellKind::Expressions) => "names with expressions".into(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Presence {
    Required,
    Optional,
    /// As JSON.
    Default(String),
}

/// One setting of a [`ModelType`](crate::ModelType). It is required unless made optional.
#[derive(Clone, Debug)]
pub struct Setting {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) description: String,
    pub(crate) presence: Presence,
    pub(crate) sees_job: bool,
    pub(crate) sees_station: bool,
}

impl Setting {
    /// A required setting.
    ///
    /// # Panics
    /// If the name starts with `$`, as such keys belong to the file format.
    pub fn new(name: impl Into<String>, kind: Kind, description: impl Into<String>) -> Setting {
        let name = name.into();
        assert!(
            !name.starts_with('$'),
            "`{name}` cannot name a setting: `$` starts the keys of the file format"
        );
        Setting {
            name,
            kind,
            description: description.into(),
            presence: Presence::Required,
            sees_job: false,
            sees_station: false,
        }
    }

    /// It may be left out.
    pub fn optional(self) -> Setting {
        Setting { presence: Presence::Optional, ..self }
    }

    /// Left out, it has this value, written as JSON.
    pub fn default_json(self, json: impl Into<String>) -> Setting {
        Setting { presence: Presence::Default(json.into()), ..self }
    }

    /// The model evaluates it with a job in hand, so that its expression may read `job`.
    pub fn for_each_job(self) -> Setting {
        Setting { sees_job: true, ..self }
    }

    /// A station evaluates it for each job, and shows it its `in_system` and `queue_length`.
    pub(crate) fn at_station(self) -> Setting {
        Setting { sees_station: true, ..self.for_each_job() }
    }
}

#[cfg(test)]
mod tests {
    use super::{Kind, Setting};

    #[test]
    #[should_panic = "`$ref` cannot name a setting"]
    fn keys_with_a_dollar_belong_to_the_format() {
        Setting::new("$ref", Kind::Text, "");
    }
}
