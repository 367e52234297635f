//! A study as one HTML page that needs nothing else.
//!
//! Every part has a bound of its own, which keeps the page under 2 MB.

mod bands;
mod bars;
mod chart;
mod curves;
#[cfg(feature = "command")]
mod fit;
mod lead;
mod one_run;
mod playback;
mod time_axis;
mod variables;

use std::collections::HashMap;
use std::io::{self, Write};

use devs_core::Error;

use self::curves::Curves;
use self::lead::{Headline, loads};
use self::time_axis::in_unit;
use super::graph::diagram_html;
use super::markup::escape;
use super::table::Table;
use crate::input::{Clock, Entry};
use crate::problem::Problems;
use crate::replay::{Film, History};
use crate::study::{Plan, Results};
use crate::wording::{number, shorten, value_text};

const MOST_WARNINGS: usize = 10;

/// Line breaks are kept, for the styles that show them.
fn element(tag: &str, class: &str, text: &str) -> String {
    let kept = String::from_iter(text.chars().take(2000));
    let more = if kept.len() < text.len() { "…" } else { "" };
    let lines = Vec::from_iter(kept.lines().map(escape)).join("\n");
    format!("<{tag} class=\"{class}\">{lines}{more}</{tag}>\n")
}

fn page(name: &str, parts: &[&str]) -> String {
    let name = shorten(name, 200);
    [
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n",
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
        &format!("<title>{}</title>\n", escape(&name)),
        concat!("<style>\n", include_str!("report.css"), "</style></head><body>\n"),
        &element("h1", "name", &name),
        &parts.concat(),
        "</body></html>\n",
    ]
    .concat()
}

/// Those about a model and its data, as the command prints them: a page is read without that output.
fn input_warnings(warnings: &Problems) -> String {
    let text = warnings.render(true, false);
    warning_list("pre", Vec::from_iter(text.split_terminator("\n\n").map(String::from)))
}

fn warning_list(tag: &str, all: Vec<String>) -> String {
    let more = all.len().saturating_sub(MOST_WARNINGS);
    let shown = all.into_iter().take(MOST_WARNINGS);
    let shown = shown.chain((more > 0).then(|| format!("and {more} more")));
    shown.map(|warning| element(tag, "warning", &warning)).collect()
}

/// Nothing, if there is no body.
fn section(heading: &str, note: &str, class: &str, body: &str) -> String {
    if body.is_empty() {
        return String::new();
    }
    let note = element("p", "note", note);
    format!("<section><h2>{heading}</h2>{note}<div class=\"{class}\">{body}</div></section>\n")
}

impl Results {
    /// Writes the model and its results as one HTML page. For its pictures, some runs are made again.
    pub fn write_report(&self, out: &mut dyn Write) -> io::Result<()> {
        let films = if self.is_sweep() { Ok(Vec::new()) } else { self.films() };
        let page = films.and_then(|films| self.report(&films, ""));
        out.write_all(page.map_err(|error| io::Error::other(error.to_string()))?.as_bytes())
    }

    /// `command` repeats the study, if it came from one.
    pub(crate) fn report(&self, films: &[Film], command: &str) -> Result<String, Error> {
        let featured = self.featured_point();
        let outcome = &self.outcomes[featured];
        let place = self.outline.points[featured].label(None);
        let place = if self.is_sweep() { format!("At {place}.") } else { place };
        let file = self.plan.as_ref().map(|it| (&it.study.file, &it.models[featured].blueprint));
        let description = file.map(|(file, _)| file.document.description()).unwrap_or_default();
        let diagram = file
            .map(|(file, top)| diagram_html(file.name(), top, &loads(outcome)))
            .unwrap_or_default();
        let history = self.first_run().filter(|_| !self.is_sweep()).map(|(run, point)| {
            let names = self.worth_a_chart(outcome);
            History::of(run, point, &Vec::from_iter(names.iter().map(String::as_str)))
        });
        let charts = history.transpose()?;
        let charts =
            charts.map(|it| self.bands(&it.levels) + &charts_of_one_run(&it, self.clock()));
        let overview = format!("{}. {}", self.overview(), self.note_on_intervals());
        let overview = overview[..1].to_uppercase() + &overview[1..];
        Ok(page(
            &self.outline.model,
            &[
                &element("p", "description", &description),
                &element("p", "note", &overview),
                &self.best().map(|it| element("p", "answer", &it.to_string())).unwrap_or_default(),
                &self.plan.as_ref().map(|it| input_warnings(&it.warnings())).unwrap_or_default(),
                &self.warnings_html(),
                &self.lead(),
                &self.variables_html(),
                &playback::html(if self.is_sweep() { &[] } else { films }),
                &section("Model", &place, "model", &diagram),
                &section("Classes", &place, "charts", &bars::classes(outcome)),
                &charts.unwrap_or_default(),
                &section("Measures", "", "tables", &self.tables_html()),
                &section("To repeat it", "", "tables", &self.recipe(command)),
            ],
        ))
    }

    fn clock(&self) -> Option<Clock> {
        self.plan.as_ref()?.models[0].clock
    }

    fn warnings_html(&self) -> String {
        let failures = self.failures().map(|(point, run)| self.outline.points[point].locate(run));
        // One that many points share would push the answer off the screen.
        let (mut distinct, mut counts) = (Vec::new(), HashMap::new());
        for (index, point) in self.outline.points.iter().enumerate() {
            for warning in self.warnings_at(index) {
                let count = counts.entry(warning.clone()).or_insert(0);
                *count += 1;
                distinct.extend((*count == 1).then_some((point, warning)));
            }
        }
        let warnings = distinct.iter().map(|(point, warning)| match counts[warning] {
            count @ 2.. if self.is_sweep() => {
                format!("at {count} points, such as {}: {warning}", point.label(None))
            }
            _ => point.locate(warning),
        });
        warning_list("p", failures.chain(warnings).collect())
    }

    fn lead(&self) -> String {
        let headlines = self.leading();
        if let Some(curves) = Curves::new(&self.outline.points) {
            let figures: String = headlines.iter().map(|it| curves.figure(self, it)).collect();
            let note = "The sweep is too large to draw whole; --format csv has every point.";
            let has_scenarios = self.outline.points[0].scenario.is_some();
            let heading = if has_scenarios { "Scenarios" } else { "Sweep" };
            return section(heading, if curves.is_partial { note } else { "" }, "charts", &figures);
        }
        let card = |headline: &Headline| {
            let mut value = element("dd", "value", &headline.figure(&self.outcomes[0]));
            if let Some(note) = headline.note(&self.outcomes[0]) {
                value += &element("dd", "note", note);
            }
            format!("<div>{}{value}</div>", element("dt", "measure", &headline.title()))
        };
        format!("<dl class=\"cards\">{}</dl>\n", headlines.iter().map(card).collect::<String>())
    }

    fn tables_html(&self) -> String {
        let tables = self.tables(8);
        tables
            .iter()
            .take(8)
            .map(|table| table_html(table, 400_000 / tables.len().min(8)))
            .collect()
    }

    fn recipe(&self, command: &str) -> String {
        let mut table = Table::new(["parameter", "value"], 2);
        if let Some(Plan { study, points, .. }) = &self.plan {
            for Entry { key, value } in study.file.document.parameters.iter() {
                let is_it = |entry: &&Entry| *entry.key == **key;
                let value = study.overrides.iter().rfind(is_it).map_or(value, |set| &set.value);
                let swept = points.iter().find_map(|point| point.swept.iter().find(is_it));
                table.row([key.to_string(), swept.map_or(value.as_argument(), |_| "swept".into())]);
            }
        } else {
            self.outline
                .set
                .iter()
                .for_each(|(name, it)| table.row([name.clone(), value_text(it)]));
        }
        let (seed, version) = (self.outline.seed, env!("CARGO_PKG_VERSION"));
        (if command.is_empty() { String::new() } else { element("pre", "command", command) })
            + &table_html(&table, 50_000)
            + &element("p", "note", &format!("Seed {seed}, devs {version}."))
    }
}

fn charts_of_one_run(history: &History, clock: Option<Clock>) -> String {
    const TIMES: [&str; 6] = ["wait", "response", "service", "sojourn", "turnaround", "duration"];
    let History { replication, tallies, timeline, .. } = history;
    let histogram = |(at, (name, buckets)): (usize, &(String, Vec<_>))| {
        let is_time = name.rsplit_once('.').is_some_and(|(_, it)| TIMES.contains(&it));
        let x_name = in_unit("observed value", clock.filter(|_| is_time));
        // The first of an odd number fills a row alone.
        one_run::histogram(name, &x_name, buckets, at == 0 && tallies.len() % 2 == 1)
    };
    let tallies: String = tallies.iter().enumerate().map(histogram).collect();
    let note = |text: &str| format!("Replication {replication}{text}.");
    let first = format!(", for the first {} components to act", timeline.lanes.len());
    let first = if timeline.is_partial { &first } else { "" };
    let opening = note(&format!(", up to time {}{first}", number(Some(timeline.end))));
    let timeline = one_run::timeline(timeline, &in_unit("time", clock));
    section("Distributions", &note(", without the highest 0.1%"), "charts", &tallies)
        + &section("The first events", &opening, "charts", &timeline)
}

/// Rows are left out once the table has `most_bytes`.
fn table_html(table: &Table, most_bytes: usize) -> String {
    if table.is_empty() {
        return String::new();
    }
    let (mut html, mut rows) = (String::from("<div><table>"), table.rows());
    for (index, row) in rows.by_ref().enumerate() {
        let tag = if index == 0 { "th" } else { "td" };
        html += "<tr>";
        for (text, is_numeric) in row {
            let class = if is_numeric { "" } else { " class=\"text\"" };
            html += &format!("<{tag}{class}>{}</{tag}>", escape(&shorten(text, 200)));
        }
        html += "</tr>\n";
        if html.len() > most_bytes {
            break;
        }
    }
    html += "</table></div>";
    match rows.count() {
        0 => html,
        more => html + &element("p", "note", &format!("{more} more rows are left out.")),
    }
}
