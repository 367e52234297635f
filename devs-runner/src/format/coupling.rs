//! The syntax of couplings: `s[i].out -> s[i+1].in for i in 0..n-1`.

use super::{check_name, check_variable_name};
use crate::input::{Json, Node, Text};
use crate::limits::COUPLING_LOOPS;
use crate::problem::{Problem, Problems, Span};

const EXAMPLE: &str =
    "write it like \"a.out -> b.in\"; a bare name is a port of the enclosing model";

/// The ports that a population has beside those of its members: two inputs and an output.
pub(crate) const POPULATION_PORTS: [&str; 3] = ["$add", "$remove", "$added"];

#[derive(Debug)]
pub(crate) struct CouplingText {
    pub(crate) from: EndText,
    pub(crate) to: EndText,
    /// The outermost first.
    pub(crate) loops: Vec<Loop>,
    pub(crate) when: Option<Json>,
    pub(crate) map: Option<Json>,
    /// Chooses the receivers of each value.
    pub(crate) index: Option<Json>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct EndText {
    pub(crate) component: Option<Indexed>,
    pub(crate) port: Indexed,
}

#[derive(Debug)]
pub(crate) struct Indexed {
    pub(crate) name: Text,
    pub(crate) index: Option<Index>,
}

#[derive(Debug)]
pub(crate) enum Index {
    All,
    At(Json),
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub(crate) variable: Text,
    pub(crate) start: Json,
    pub(crate) end: Json,
}

impl CouplingText {
    pub(super) fn read(json: &Json, problems: &mut Problems) -> Result<CouplingText, Problem> {
        let (mut when, mut map, mut index) = (None, None, None);
        let (from, rest) = match &json.node {
            Node::Text(text) => split(text, "->").ok_or_else(|| no_arrow(text))?,
            Node::Object(_) => {
                let fields = json.fields(
                    "a coupling",
                    &["from", "to", "when", "map", "index", "description"],
                    problems,
                )?;
                (when, map) = (fields.get("when").cloned(), fields.get("map").cloned());
                index = fields.get("index").cloned();
                let end = |key| {
                    fields
                        .require(key)?
                        .text("a port such as \"a.out\"")
                        .map(|text| text.slice(0..text.len()))
                };
                (end("from")?, end("to")?)
            }
            _ => return Err(json.mismatch("a coupling").help(EXAMPLE)),
        };
        let (to, mut rest) = split_off_loops(rest);
        let mut loops = Vec::new();
        while let Some(text) = rest {
            if loops.len() == COUPLING_LOOPS {
                return Err(Problem::at(
                    &text.span,
                    format!("a coupling has more loops than the limit of {COUPLING_LOOPS}"),
                ));
            }
            let (first, others) = split_off_loops(text);
            loops.push(read_loop(&first)?);
            rest = others;
        }
        Ok(CouplingText {
            from: read_end(from)?,
            to: read_end(to)?,
            loops,
            when,
            map,
            index,
            span: json.span.clone(),
        })
    }
}

fn no_arrow(text: &Text) -> Problem {
    let message = if text.contains("->") {
        "a bracket before the arrow is not closed"
    } else {
        "a coupling needs `->`"
    };
    Problem::at(&text.span, message).help(EXAMPLE)
}

/// The two sides of the first `separator` outside brackets. A word must have space around it.
fn split(text: &Text, separator: &str) -> Option<(Text, Text)> {
    let is_word = separator.starts_with(char::is_alphabetic);
    let mut depth = 0_isize;
    let (at, _) = text.char_indices().find(|&(at, character)| {
        depth += isize::from("[(".contains(character)) - isize::from("])".contains(character));
        let stands_alone = |after: &str| {
            text[..at].ends_with(char::is_whitespace) && after.starts_with(char::is_whitespace)
        };
        depth <= 0
            && text[at..]
                .strip_prefix(separator)
                .is_some_and(|after| !is_word || stands_alone(after))
    })?;
    Some((text.slice(0..at), text.slice(at + separator.len()..text.len())))
}

fn split_off_loops(text: Text) -> (Text, Option<Text>) {
    split(&text, "for").map_or((text, None), |(before, after)| (before, Some(after)))
}

fn read_loop(text: &Text) -> Result<Loop, Problem> {
    let parts =
        split(text, "in").and_then(|(variable, range)| Some((variable, split(&range, "..")?)));
    let Some((variable, (start, end))) = parts.filter(|(_, (_, end))| !end.starts_with(['=', '.']))
    else {
        let help = "write it like `for i in 0..n`; the upper bound is excluded";
        return Err(Problem::at(&text.span, "this loop cannot be read").help(help));
    };
    check_variable_name(&variable, "a loop variable", &["x"])?;
    Ok(Loop { variable, start: start.into(), end: end.into() })
}

fn read_end(text: Text) -> Result<EndText, Problem> {
    if split(&text, "->").is_some() {
        return Err(Problem::at(&text.span, "a coupling has one arrow")
            .help("write a coupling for each step"));
    }
    match split(&text, ".") {
        None => Ok(EndText { component: None, port: read_indexed(text, "a port")? }),
        Some((_, port)) if split(&port, ".").is_some() => {
            let help = "give the inner model a port, and couple that";
            Err(Problem::at(&text.span, format!("`{text}` reaches inside a component")).help(help))
        }
        Some((component, port)) => Ok(EndText {
            component: Some(read_indexed(component, "a component")?),
            port: read_port(port)?,
        }),
    }
}

fn read_port(name: Text) -> Result<Indexed, Problem> {
    if POPULATION_PORTS.contains(&&*name) {
        Ok(Indexed { name, index: None })
    } else if name.starts_with('$') {
        let problem = Problem::at(&name.span, format!("there is no port `{name}`"));
        Err(match &*name {
            "$removed" => problem.help("a population tells only of births, on `$added`; couple what goes to `$remove` to this receiver too"),
            _ => problem.suggest(&name, "a population's own ports", POPULATION_PORTS),
        })
    } else {
        read_indexed(name, "a port")
    }
}

impl EndText {
    /// Whether it is written `name[*].port`.
    pub(crate) fn has_all_elements(&self) -> bool {
        self.component.as_ref().is_some_and(Indexed::is_all)
    }
}

impl Indexed {
    pub(crate) fn is_all(&self) -> bool {
        matches!(self.index, Some(Index::All))
    }
}

fn read_indexed(text: Text, what: &str) -> Result<Indexed, Problem> {
    let (name, index) = match text.find('[').filter(|_| text.ends_with(']')) {
        Some(open) => (text.slice(0..open), Some(text.slice(open + 1..text.len() - 1))),
        None => (text, None),
    };
    check_name(&name, what).map_err(|problem| problem.help(EXAMPLE))?;
    Ok(Indexed {
        name,
        index: index.map(|index| if &*index == "*" { Index::All } else { Index::At(index.into()) }),
    })
}
