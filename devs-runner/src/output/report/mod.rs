//! A study as one HTML page that needs nothing else.
//!
//! Every part has a bound of its own, which keeps the page under 2 MB.

mod chart;
mod curves;
mod one_run;
mod playback;

use self::curves::Curves;
use super::markup::escape;
use super::results::Results;
use super::table::Table;
use crate::replay::{Film, History};
use crate::wording::{number, shorten};

const MOST_WARNINGS: usize = 10;

pub(crate) struct Report<'a> {
    pub(crate) results: &'a Results<'a>,
    pub(crate) description: &'a str,
    pub(crate) diagram: String,
    /// Of the first run, unless the study is a sweep.
    pub(crate) history: Option<History>,
    pub(crate) films: &'a [Film],
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) command: String,
}

fn element(tag: &str, class: &str, text: &str) -> String {
    format!("<{tag} class=\"{class}\">{}</{tag}>\n", escape(&shorten(text, 2000)))
}

/// Nothing, if there is no body.
fn section(heading: &str, note: &str, class: &str, body: &str) -> String {
    if body.is_empty() {
        return String::new();
    }
    let note = element("p", "note", note);
    format!("<section><h2>{heading}</h2>{note}<div class=\"{class}\">{body}</div></section>\n")
}

impl Report<'_> {
    pub(crate) fn html(&self) -> String {
        let name = shorten(&self.results.outline.model, 200);
        let overview = format!("{}. {}", self.results.overview(), self.results.note_on_intervals());
        let overview = overview[..1].to_uppercase() + &overview[1..];
        [
            "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n",
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
            &format!("<title>{}</title>\n", escape(&name)),
            concat!("<style>\n", include_str!("report.css"), "</style></head><body>\n"),
            &element("h1", "name", &name),
            &element("p", "description", self.description),
            &element("p", "note", &overview),
            &self.warnings(),
            &self.lead(),
            &playback::html(self.films),
            &section("Model", "", "model", &self.diagram),
            &self.history.as_ref().map(charts_of_one_run).unwrap_or_default(),
            &section("Measures", "", "tables", &self.tables()),
            &section("To repeat it", "", "tables", &self.recipe()),
            "</body></html>\n",
        ]
        .concat()
    }

    fn warnings(&self) -> String {
        let points = self.results.outline.points.iter().zip(self.results.outcomes);
        let failures = points.flat_map(|(point, outcome)| {
            outcome.failures().iter().map(move |failure| point.locate(failure))
        });
        let all: Vec<_> = failures.chain(self.results.warnings()).collect();
        let more = all.len().saturating_sub(MOST_WARNINGS);
        let shown = all.into_iter().take(MOST_WARNINGS);
        let shown = shown.chain((more > 0).then(|| format!("and {more} more")));
        shown.map(|warning| element("p", "warning", &warning)).collect()
    }

    fn lead(&self) -> String {
        let results = self.results;
        let headlines = results.headlines(4).into_iter().take(8);
        if let Some(curves) = Curves::new(&results.outline.points) {
            let figures: String = headlines.map(|name| curves.figure(results, name)).collect();
            let note = "The sweep is too large to draw whole; --format csv has every point.";
            return section("Sweep", if curves.is_partial { note } else { "" }, "charts", &figures);
        }
        let card = |name: &str| {
            let value = element("dd", "value", &results.outcomes[0].find(name).to_string());
            format!("<div>{}{value}</div>", element("dt", "measure", name))
        };
        format!("<dl class=\"cards\">{}</dl>\n", headlines.map(card).collect::<String>())
    }

    fn tables(&self) -> String {
        let tables = self.results.tables(8);
        tables
            .iter()
            .take(8)
            .map(|table| table_html(table, 400_000 / tables.len().min(8)))
            .collect()
    }

    fn recipe(&self) -> String {
        let mut table = Table::new(["parameter", "value"], 2);
        self.parameters.iter().for_each(|(name, value)| table.row([name, value]));
        let (seed, version) = (self.results.outline.seed, env!("CARGO_PKG_VERSION"));
        element("pre", "command", &self.command)
            + &table_html(&table, 50_000)
            + &element("p", "note", &format!("Seed {seed}, devs {version}."))
    }
}

fn charts_of_one_run(
    History { replication, warmup, levels, tallies, timeline }: &History,
) -> String {
    // The first of an odd number fills a row alone.
    let is_wide = |index: usize, count: usize| index == 0 && count % 2 == 1;
    let levels: String = (levels.iter().enumerate())
        .map(|(at, (name, means))| {
            one_run::level(name, means, warmup.as_f64(), is_wide(at, levels.len()))
        })
        .collect();
    let tallies: String = (tallies.iter().enumerate())
        .map(|(at, (name, buckets))| one_run::histogram(name, buckets, is_wide(at, tallies.len())))
        .collect();
    let note = |text: &str| format!("Replication {replication}{text}.");
    let opening = note(&format!(", up to time {}", number(Some(timeline.end))));
    section("Levels over time", &note(", averaged over short spans"), "charts", &levels)
        + &section("Distributions", &note(", without the highest 0.1%"), "charts", &tallies)
        + &section("The first events", &opening, "charts", &one_run::timeline(timeline))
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
