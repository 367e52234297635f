//! The description of registered types, for a terminal and as the reference page.

use std::io::{self, Write};

use devs_core::{Coupled, Direction, Simulation};

use super::table::Table;
use crate::load::sample;
use crate::problem::{LoadError, Problem};
use crate::registry::{Kind, ModelType, Presence, Registry, Setting};

/// What a type says of itself, and what its example shows.
pub(crate) struct Sheet<'a> {
    model_type: &'a ModelType,
    /// Name, kind, default and description.
    settings: Vec<[String; 4]>,
    /// Inputs, outputs and measures, each item with its kind.
    lists: [(&'static str, Vec<(String, String)>); 3],
}

impl<'a> Sheet<'a> {
    pub(crate) fn new(
        model_type: &'a ModelType,
        registry: &Registry,
    ) -> Result<Sheet<'a>, LoadError> {
        const NAME: &str = "sample";
        let component = sample(model_type, registry)?;
        let ports = |side| {
            let ports = component.interface().ports(side).iter();
            ports
                .map(|port| {
                    (
                        format!("{}{}", port.name(), port.elements().map_or("", |_| "[i]")),
                        port.value_type().to_string(),
                    )
                })
                .collect()
        };
        let (inputs, outputs) = (ports(Direction::Input), ports(Direction::Output));
        let mut model = Coupled::closed();
        model.add(NAME, component);
        let failed = |error| {
            Problem::new(format!("the example of `{}` does not start: {error}", model_type.name))
        };
        let measures = Simulation::new(model).map_err(failed)?.measures();
        let measures = measures.iter().filter(|reading| reading.suffix().is_empty());
        let measures = measures.map(|reading| {
            (
                reading.name()[NAME.len() + 1..].into(),
                format!("{:?}", reading.kind()).to_lowercase(),
            )
        });
        let lists = [("Inputs", inputs), ("Outputs", outputs), ("Measures", measures.collect())];
        Ok(Sheet { model_type, settings: setting_rows(&model_type.settings, ""), lists })
    }

    fn lists(&self, quote: &str) -> impl Iterator<Item = String> {
        self.lists.iter().filter(|(_, items)| !items.is_empty()).map(move |(title, items)| {
            let items: Vec<_> =
                items.iter().map(|(name, kind)| format!("{quote}{name}{quote} ({kind})")).collect();
            format!("{title}: {}", items.join(", "))
        })
    }

    /// Without `details`, the settings are only named.
    pub(crate) fn write_text(&self, details: bool, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}: {}", self.model_type.name, self.model_type.description)?;
        if details && !self.settings.is_empty() {
            let mut table = Table::new(["setting", "takes", "default", "meaning"], usize::MAX);
            self.settings.iter().for_each(|row| table.row(row));
            writeln!(out, "\n{table}")?;
        } else if !self.settings.is_empty() {
            let names: Vec<_> =
                self.model_type.settings.iter().map(|setting| &*setting.name).collect();
            writeln!(out, "  Settings: {}", names.join(", "))?;
        }
        self.lists("")
            .try_for_each(|list| writeln!(out, "{}{list}", if details { "" } else { "  " }))
    }

    pub(crate) fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "## {}\n\n{}\n", self.model_type.name, self.model_type.description)?;
        if !self.settings.is_empty() {
            writeln!(out, "| Setting | Takes | Default | Meaning |\n|---|---|---|---|")?;
            for [name, kind, default, description] in &self.settings {
                writeln!(
                    out,
                    "| `{name}` | {kind} | {default} | {} |",
                    description.replace('|', "\\|")
                )?;
            }
            writeln!(out)?;
        }
        self.lists("`").try_for_each(|list| writeln!(out, "- {list}"))
    }
}

fn setting_rows(settings: &[Setting], prefix: &str) -> Vec<[String; 4]> {
    let mut rows = Vec::new();
    for setting in settings {
        let name = format!("{prefix}{}", setting.name);
        let default = match &setting.presence {
            Presence::Required => "required",
            Presence::Optional => "",
            Presence::Default(json) => json.trim_matches('"'),
        };
        let kind = setting.kind.describe() + if setting.sees_job { ", for each job" } else { "" };
        rows.push([name.clone(), kind, default.into(), setting.description.clone()]);
        if let Kind::Object(inner) = &setting.kind {
            rows.extend(setting_rows(inner, &format!("{name}.")));
        }
    }
    rows
}
