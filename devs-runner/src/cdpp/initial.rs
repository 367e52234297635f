//! The first values of cells.

use std::collections::HashMap;
use std::sync::Arc;

use devs_models::cells::Site;

use super::files::Files;
use super::formula::UNDEFINED;
use super::geometry::index;
use super::line::{Line, lines};
use super::sections::Section;
use super::tokens::{number, tuple};
use crate::problem::{Problem, Problems};

pub(super) struct Initial {
    lengths: Arc<[i64]>,
    /// Row by row.
    values: Arc<[f64]>,
    /// The state variables of most cells, and those of the others by their numbers.
    variables: Vec<f64>,
    exceptions: Arc<HashMap<usize, Vec<f64>>>,
}

impl Initial {
    pub(super) fn read(
        section: &Section,
        lengths: &[i64],
        count: usize,
        files: &mut Files,
        warnings: &mut Problems,
    ) -> Result<Initial, Problem> {
        let values = values(section, lengths, files, warnings)?.into();
        let words = section
            .words("stateValues")
            .map(|(word, line)| number(word).ok_or_else(|| not_a_value(word, line)));
        let mut variables = words.collect::<Result<Vec<_>, _>>()?;
        let miscount = |found: usize, line: &Line| {
            line.problem(
                format!("there are {found} values for {count} state variables"),
                "give one for each",
            )
        };
        match section.first("stateValues") {
            Some(line) if variables.len() != count => return Err(miscount(variables.len(), line)),
            _ => variables.resize(count, UNDEFINED),
        }
        let mut exceptions = HashMap::new();
        for line in file_lines(section.first("initialVariablesValue"), files, warnings)? {
            let read = tuple(&line.text).and_then(|(position, rest)| {
                let values =
                    rest.trim_start().strip_prefix('=')?.split_whitespace().map(leading_number);
                Some((index(&position, lengths)?, values.collect::<Option<Vec<_>>>()?))
            });
            match &read {
                Some((_, values)) if values.len() != count => {
                    warnings.add(miscount(values.len(), &line))
                }
                None => warnings
                    .add(line.problem(SKIPPED, "write `(0,1) = 5 7`, for a cell inside the space")),
                _ => {}
            }
            exceptions.extend(read);
        }
        Ok(Initial { lengths: lengths.into(), values, variables, exceptions: Arc::new(exceptions) })
    }

    pub(super) fn value(&self) -> impl Fn(&mut Site<'_, f64>) -> f64 + use<> {
        let (lengths, values) = (self.lengths.clone(), self.values.clone());
        move |site| values[number_of(site, &lengths)]
    }

    pub(super) fn variable(&self, position: usize) -> impl Fn(&mut Site<'_, f64>) -> f64 + use<> {
        let (lengths, exceptions, usual) =
            (self.lengths.clone(), self.exceptions.clone(), self.variables[position]);
        move |site| {
            *exceptions
                .get(&number_of(site, &lengths))
                .and_then(|own| own.get(position))
                .unwrap_or(&usual)
        }
    }
}

fn number_of(site: &mut Site<'_, f64>, lengths: &[i64]) -> usize {
    let lengths = lengths.iter().enumerate();
    lengths.fold(0, |number, (axis, length)| number * length + site.position(axis)) as usize
}

/// The lines of the file that a key names, if there is the key.
fn file_lines(
    name: Option<&Line>,
    files: &mut Files,
    warnings: &mut Problems,
) -> Result<Vec<Line>, Problem> {
    let Some(name) = name else { return Ok(Vec::new()) };
    let source = files.read(&name.text, name)?;
    let lines = Vec::from_iter(lines(&source));
    if let Some(last) = lines.last().filter(|last| !source.text[last.span.end()..].contains('\n')) {
        let message = "no newline ends this line, so CD++ would lose it; here it is read";
        let (end, help) =
            (last.span.text().len(), "add the newline, or remove the line to get CD++'s results");
        warnings.add(Problem::at(&last.span.part(end..end), message).help(help));
    }
    Ok(lines)
}

fn values(
    section: &Section,
    lengths: &[i64],
    files: &mut Files,
    warnings: &mut Problems,
) -> Result<Vec<f64>, Problem> {
    let default = match section.first("initialValue") {
        Some(line) => leading_number(&line.text).ok_or_else(|| not_a_value(&line.text, line))?,
        None => 0.0,
    };
    let mut values = vec![default; lengths.iter().product::<i64>() as usize];
    for (key, is_packed) in [("initialRow", false), ("initialRowValue", true)] {
        for lines in section.all(key) {
            read_row(lines, is_packed, lengths, &mut values, warnings)?;
        }
    }
    for line in file_lines(section.first("initialCellsValue"), files, warnings)? {
        read_cells(&line, lengths, &mut values, warnings);
    }
    if let Some(name) = section.first("initialMapValue") {
        let mut cells = values.iter_mut();
        for line in file_lines(Some(name), files, warnings)? {
            match line.text.split_whitespace().map(number).collect::<Option<Vec<_>>>() {
                Some(read) => read.iter().zip(&mut cells).for_each(|(value, cell)| *cell = *value),
                None => warnings.add(line.problem(SKIPPED, "write a number or `?`")),
            }
        }
        if cells.len() > 0 {
            let message = format!("the map lacks values for the last {} cells", cells.len());
            warnings.add(name.problem(message, "give one for each cell, row by row"));
        }
    }
    Ok(values)
}

const SKIPPED: &str = "this line cannot be read, and is skipped";

fn leading_number(text: &str) -> Option<f64> {
    number(text.split_whitespace().next()?.trim_end_matches([';', ',']))
}

fn not_a_value(text: &str, line: &Line) -> Problem {
    line.problem(format!("`{text}` is not a cell's value"), "write a number or `?`")
}

fn read_cells(line: &Line, lengths: &[i64], values: &mut [f64], warnings: &mut Problems) {
    let mut text = &*line.text;
    loop {
        let read = tuple(text).filter(|_| text.starts_with('(')).and_then(|(position, rest)| {
            let rest = rest.trim_start().strip_prefix('=')?;
            let (value, rest) = rest.split_at(rest.find('(').unwrap_or(rest.len()));
            Some((index(&position, lengths)?, leading_number(value)?, rest))
        });
        let Some((index, value, rest)) = read else {
            let help = "write `(0,1) = 5`, for a cell inside the space";
            return warnings.add(line.problem(SKIPPED, help));
        };
        (values[index], text) = (value, rest);
        if text.is_empty() {
            return;
        }
    }
}

fn read_row(
    lines: &[Line],
    is_packed: bool,
    lengths: &[i64],
    values: &mut [f64],
    warnings: &mut Problems,
) -> Result<(), Problem> {
    let line = &lines[0];
    let &[height, width] = lengths else {
        return Err(line.problem("rows need a space of two dimensions", "use `initialCellsValue`"));
    };
    let mut words = lines.iter().flat_map(|line| line.text.split_whitespace());
    let row = words.next().and_then(|word| word.parse::<i64>().ok());
    let row =
        row.ok_or_else(|| line.problem("the row has no number", "put it before the values"))?;
    let texts: Vec<_> = if is_packed {
        words.flat_map(|word| word.split_inclusive(|_| true)).collect()
    } else {
        words.collect()
    };
    if !(0..height).contains(&row) {
        warnings.add(line.problem("the row is outside the space", "rows count from 0"));
        return Ok(());
    } else if texts.len() != width as usize {
        let message = format!("the row has {} values for {width} cells", texts.len());
        warnings.add(line.problem(message, "give one for each cell"));
    }
    let cells = values[(row * width) as usize..].iter_mut().take(width as usize);
    for (cell, text) in cells.zip(texts) {
        *cell = number(text).ok_or_else(|| not_a_value(text, line))?;
    }
    Ok(())
}
