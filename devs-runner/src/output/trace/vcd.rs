//! A value change dump, with GTKWave's string variables. A unit of time is shown as a second.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::io::{self, Write};

use devs_core::{Datum, Direction, Port, Snapshot, Time, ValueType};

use super::{
    ShownEvent, TIME_DECIMALS, TraceFormat, as_number, as_text, fields, take_within, ticks,
};
use crate::problem::Problem;
use crate::replay::Change;
use crate::wording::{counted, printable};

pub(crate) struct Timescale {
    decimals: u32,
    first_rounded: Cell<Option<Time>>,
}

impl Timescale {
    /// The finest at which `end` fits GTKWave's signed 64 bits.
    pub(crate) fn reaching(end: Time) -> Timescale {
        let fits =
            |decimals: &u32| ticks(end) / 10_u128.pow(TIME_DECIMALS - decimals) <= i64::MAX as u128;
        let decimals = (0..=TIME_DECIMALS).rev().find(fits).unwrap_or(0);
        Timescale { decimals, first_rounded: Cell::new(None) }
    }

    /// The first time that had more decimals than the timescale.
    pub(crate) fn first_rounded(&self) -> Option<Time> {
        self.first_rounded.get()
    }

    fn stamp(&self, time: Time) -> u128 {
        let (ticks, unit) = (ticks(time), 10_u128.pow(TIME_DECIMALS - self.decimals));
        if !ticks.is_multiple_of(unit) {
            self.first_rounded.set(self.first_rounded().or(Some(time)));
        }
        ticks / unit
    }
}

impl fmt::Display for Timescale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = self.decimals.div_ceil(3);
        let unit = ["s", "ms", "us", "ns", "ps"][prefix as usize];
        write!(f, "{} {unit}", 10_u32.pow(3 * prefix - self.decimals))
    }
}

pub(crate) struct Vcd<'a> {
    model: &'a str,
    timescale: &'a Timescale,
    atomics: BTreeMap<String, Scope>,
    variables: Vec<Variable>,
    stamp: Option<u128>,
    /// What it cannot show: the number of births and new or broken couplings, and the first of them.
    left_out: Option<(usize, String)>,
}

/// An atomic's variables, by their numbers.
#[derive(Default)]
struct Scope {
    state: HashMap<String, usize>,
    ports: HashMap<String, PortVariables>,
}

struct PortVariables {
    /// A count, since a message that equals the last would change nothing.
    sent: usize,
    count: u64,
    /// A signal has none.
    value: Option<usize>,
}

struct Variable {
    is_real: bool,
    written: String,
}

impl Variable {
    fn format(&self, value: &Datum) -> String {
        match value {
            _ if self.is_real => format!("r{}", as_number(value).unwrap_or(f64::NAN)),
            Datum::Null => "s-".into(),
            _ => format!("s{}", word(&as_text(value))),
        }
    }
}

impl<'a> Vcd<'a> {
    pub(crate) fn new(model: &'a str, timescale: &'a Timescale) -> Vcd<'a> {
        Vcd {
            model,
            timescale,
            atomics: BTreeMap::new(),
            variables: Vec::new(),
            stamp: None,
            left_out: None,
        }
    }

    fn declare(
        &mut self,
        out: &mut dyn Write,
        name: &str,
        is_real: bool,
        first: &Datum,
    ) -> io::Result<usize> {
        let (number, kind) = (self.variables.len(), if is_real { "real 64" } else { "string 1" });
        let mut variable = Variable { is_real, written: String::new() };
        variable.written = variable.format(first);
        self.variables.push(variable);
        writeln!(out, "$var {kind} {} {} $end", code(number), word(name))?;
        Ok(number)
    }

    fn declare_atomic(&mut self, out: &mut dyn Write, atomic: &Snapshot) -> io::Result<Scope> {
        let mut scope = Scope::default();
        for (name, value) in fields(atomic.state.as_ref()) {
            if !matches!(value, Datum::List(_)) {
                let is_real = *value == Datum::Null || as_number(value).is_some();
                scope.state.insert(name.into(), self.declare(out, name, is_real, value)?);
            }
        }
        for port in atomic.interface.ports(Direction::Output) {
            let value_type = port.value_type();
            let is_real = value_type == ValueType::of::<f64>();
            for name in element_names(port) {
                open_scope(out, &name)?;
                let sent = self.declare(out, "sent", true, &0.into())?;
                let value = (!value_type.is_signal())
                    .then(|| self.declare(out, "value", is_real, &Datum::Null))
                    .transpose()?;
                close_scopes(out, 1)?;
                scope.ports.insert(name, PortVariables { sent, count: 0, value });
            }
        }
        Ok(scope)
    }

    /// The variables of a member that is gone have no value.
    fn remove(&mut self, out: &mut dyn Write, time: Time, member: &str) -> io::Result<()> {
        let mut numbers = Vec::new();
        for Scope { state, ports } in take_within(&mut self.atomics, member) {
            numbers
                .extend(state.into_values().chain(ports.into_values().filter_map(|it| it.value)));
        }
        numbers.sort_unstable();
        numbers.into_iter().try_for_each(|number| self.change(out, time, number, &Datum::Null))
    }

    fn advance(&mut self, out: &mut dyn Write, time: Time) -> io::Result<()> {
        let stamp = self.timescale.stamp(time);
        if self.stamp < Some(stamp) {
            self.stamp = Some(stamp);
            writeln!(out, "#{stamp}")?;
        }
        Ok(())
    }

    fn change(
        &mut self,
        out: &mut dyn Write,
        time: Time,
        number: usize,
        value: &Datum,
    ) -> io::Result<()> {
        let text = self.variables[number].format(value);
        if text != self.variables[number].written {
            self.advance(out, time)?;
            writeln!(out, "{text} {}", code(number))?;
            self.variables[number].written = text;
        }
        Ok(())
    }
}

impl TraceFormat for Vcd<'_> {
    fn begin(
        &mut self,
        out: &mut dyn Write,
        from: Time,
        atomics: &mut dyn Iterator<Item = Snapshot>,
    ) -> io::Result<()> {
        writeln!(
            out,
            "$comment A second is one unit of model time. The timescale is the finest at which the run's end fits 64 bits. $end"
        )?;
        writeln!(out, "$timescale {} $end", self.timescale)?;
        open_scope(out, self.model)?;
        let mut open: Vec<String> = Vec::new();
        for atomic in atomics {
            let names: Vec<_> = atomic.path.split('.').map(String::from).collect();
            let shared = open.iter().zip(&names).take_while(|(old, new)| old == new).count();
            close_scopes(out, open.len() - shared)?;
            names[shared..].iter().try_for_each(|name| open_scope(out, name))?;
            open = names;
            let scope = self.declare_atomic(out, &atomic)?;
            self.atomics.insert(atomic.path, scope);
        }
        close_scopes(out, open.len() + 1)?;
        writeln!(out, "$enddefinitions $end")?;
        self.advance(out, from)?;
        writeln!(out, "$dumpvars")?;
        for (number, variable) in self.variables.iter().enumerate() {
            writeln!(out, "{} {}", variable.written, code(number))?;
        }
        writeln!(out, "$end")
    }

    fn event(&mut self, out: &mut dyn Write, shown: &ShownEvent<'_>) -> io::Result<()> {
        match shown.change {
            Some(Change::Removal(member)) => return self.remove(out, shown.event.time(), member),
            Some(change) => {
                let first =
                    || (0, format!("{} of `{}`", shown.kind, printable(&change.to_string())));
                self.left_out.get_or_insert_with(first).0 += 1;
            }
            None => {}
        }
        let Some(scope) = self.atomics.get_mut(&shown.path) else { return Ok(()) };
        let (time, state) = (shown.event.time(), shown.event.state());
        let changes: Vec<_> = fields(state.as_ref())
            .into_iter()
            .filter_map(|(name, value)| Some((*scope.state.get(name)?, value)))
            .collect();
        if let Some((port, message)) = &shown.message
            && let Some(port) = scope.ports.get_mut(port)
        {
            port.count += 1;
            let PortVariables { sent, count, value } = *port;
            self.change(out, time, sent, &count.into())?;
            if let Some(value) = value {
                self.change(out, time, value, message)?;
            }
        }
        changes.into_iter().try_for_each(|(number, value)| self.change(out, time, number, value))
    }

    fn end(&mut self, out: &mut dyn Write, now: Time) -> io::Result<()> {
        self.advance(out, now)
    }

    fn warning(&self) -> Option<Problem> {
        let (count, first) = self.left_out.as_ref()?;
        let message = format!(
            "a VCD file lists its variables at the start, so it leaves out {} of structure, from the {first} on, and all that newcomers do",
            counted(*count, "change")
        );
        Some(Problem::new(message).help("`--format perfetto` shows them all, and `--from` shows the members that are alive at that time"))
    }
}

fn element_names(port: &Port) -> Vec<String> {
    match port.elements() {
        None => vec![port.name().into()],
        Some(count) => (0..count).map(|index| format!("{}[{index}]", port.name())).collect(),
    }
}

fn open_scope(out: &mut dyn Write, name: &str) -> io::Result<()> {
    writeln!(out, "$scope module {} $end", word(name))
}

fn close_scopes(out: &mut dyn Write, count: usize) -> io::Result<()> {
    (0..count).try_for_each(|_| writeln!(out, "$upscope $end"))
}

/// A variable's identifier, with no `$` or `#` that a reader could take for a command.
fn code(number: usize) -> String {
    format!("v{number:x}")
}

/// One token, with octal escapes for whatever could end it or start a command.
fn word(text: &str) -> String {
    let mut word = String::new();
    for byte in if text.is_empty() { "-" } else { text }.bytes() {
        if byte.is_ascii_graphic() && !br"$\<".contains(&byte) {
            word.push(byte.into());
        } else {
            word += &format!("\\{byte:03o}");
        }
    }
    word
}
