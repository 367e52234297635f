//! From a subclass of `Atomic` to a model type.

use std::sync::Arc;

use devs_core::{Direction, Interface, Port};
use devs_runner::{Kind, ModelType, Setting, SettingError, Settings};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::Raised;
use crate::measures::Part;
use crate::message::value_type;
use crate::present;
use crate::random::Quantity;
use crate::wrapper::{Class, Wrapper};

/// As `devs._types.describe` gives it.
#[derive(FromPyObject)]
pub(crate) struct Description {
    name: String,
    /// It takes the settings: the constants as JSON, and the quantities.
    make: Py<PyAny>,
    /// Each with the name of its type.
    inputs: Vec<(String, String)>,
    outputs: Vec<(String, String)>,
    settings: Vec<SettingDescription>,
    /// Each with its texts, if it holds text.
    job_attributes: Vec<(String, Option<Vec<String>>)>,
    methods: Vec<String>,
}

#[derive(Clone, FromPyObject)]
struct SettingDescription {
    name: String,
    kind: String,
    is_required: bool,
    /// As JSON. Only a quantity's default is read as a setting is.
    default: Option<String>,
}

impl SettingDescription {
    fn setting(&self) -> Setting {
        let kind = match &*self.kind {
            "number" => Kind::Number,
            "numbers" => Kind::List(Box::new(Kind::Number)),
            "bool" => Kind::Bool,
            "text" => Kind::Text,
            "quantity" => Kind::VaryingNumber,
            _ => Kind::Json,
        };
        let setting =
            Setting::new(&self.name, kind, "It is a parameter of `__init__`.").for_each_job();
        match &self.default {
            Some(json) => setting.default_json(json),
            None if self.is_required => setting,
            None => setting.optional(),
        }
    }

    /// As JSON, but with infinity as Python reads it.
    fn constant(&self, settings: &Settings) -> Result<String, SettingError> {
        let number = |it: &f64| format!("{it:?}").replace("inf", "Infinity");
        Ok(match &*self.kind {
            "number" => number(&settings.get(&self.name)?),
            "numbers" => {
                let numbers =
                    Vec::from_iter(settings.get::<Vec<f64>>(&self.name)?.iter().map(number));
                format!("[{}]", numbers.join(","))
            }
            _ => settings.get::<serde_json::Value>(&self.name)?.to_string(),
        })
    }
}

impl Description {
    pub(crate) fn into_type(self, py: Python<'_>, raised: &Arc<Raised>) -> ModelType {
        let mut interface = Interface::default();
        for (side, ports) in [(Direction::Input, &self.inputs), (Direction::Output, &self.outputs)]
        {
            ports.iter().for_each(|(name, ty)| {
                interface.add(side, Port::new(name.clone(), value_type(ty)))
            });
        }
        let has = |method: &str| self.methods.iter().any(|it| it == method);
        let class = Arc::new(Class {
            input_names: self
                .inputs
                .iter()
                .map(|it| PyString::intern(py, &it.0).unbind())
                .collect(),
            interface,
            has_ta: has("ta"),
            has_init: has("init"),
            has_output: has("output"),
            has_delta_con: has("delta_con"),
            raised: raised.clone(),
        });
        let (make, described) = (self.make, self.settings.clone());
        let factory = move |settings: &Settings| {
            let (mut constants, mut quantities) = (Vec::new(), Vec::new());
            for it in described.iter().filter(|it| settings.has(&it.name)) {
                match &*it.kind {
                    "quantity" => quantities.push((&it.name, settings.quantity(&it.name)?)),
                    _ => constants.push((&it.name, it.constant(settings)?)),
                }
            }
            Python::attach(|py| {
                let made = present::at(None, || {
                    let given = PyDict::new(py);
                    for (name, quantity) in quantities {
                        given.set_item(name, Quantity(Part::new(quantity)))?;
                    }
                    Wrapper::new(&make.bind(py).call1((constants, given))?, &class)
                });
                made.map_err(|error| SettingError::general(class.raised.keep(py, error)))
            })
        };
        let model_type = ModelType::new(self.name, "An atomic that is written in Python.", factory);
        let model_type = self
            .settings
            .iter()
            .map(SettingDescription::setting)
            .fold(model_type, ModelType::setting);
        self.job_attributes.into_iter().fold(model_type, |model_type, (name, texts)| match texts {
            Some(texts) => model_type
                .sets_text_attribute(name, &Vec::from_iter(texts.iter().map(String::as_str))),
            None => model_type.sets_attribute(name),
        })
    }
}
