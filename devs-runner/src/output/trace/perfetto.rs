//! Chrome's trace-event JSON, which the Perfetto viewer opens. A unit of time is shown as a second.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::{self, Write};

use devs_core::{Datum, Snapshot, Time};

use super::{ShownEvent, TraceFormat, as_number, as_text, fields, take_within, ticks};
use crate::output::json::AsJson;
use crate::problem::Problem;
use crate::replay::Change;

/// The slice from a member's birth to its removal.
const LIFE: &str = "alive";
const TICKS_PER_MICROSECOND: u128 = 1_000_000;
/// The viewer keeps times as signed 64-bit nanoseconds.
const MOST_TICKS: u128 = i64::MAX as u128 * (TICKS_PER_MICROSECOND / 1000);

pub(crate) struct Perfetto<'a> {
    model: &'a str,
    /// Without those of members that are gone.
    tracks: BTreeMap<String, Track>,
    threads: usize,
}

impl<'a> Perfetto<'a> {
    pub(crate) fn new(model: &'a str) -> Perfetto<'a> {
        Perfetto { model, tracks: BTreeMap::new(), threads: 0 }
    }

    /// A coupled model gets its track with the first message that crosses its ports.
    fn track(&mut self, out: &mut dyn Write, path: &str) -> io::Result<&mut Track> {
        let thread = self.threads + 1;
        let track = self.tracks.entry(path.into()).or_insert_with(|| Track {
            thread,
            path: path.into(),
            ..Track::default()
        });
        if track.thread == thread {
            self.threads = thread;
            let name = if path.is_empty() { self.model } else { path };
            track.write(out, 'M', Time::ZERO, "thread_name", Some(("name", name.into())))?;
        }
        Ok(track)
    }

    fn change(
        &mut self,
        out: &mut dyn Write,
        shown: &ShownEvent<'_>,
        change: Change<'_>,
    ) -> io::Result<()> {
        let (time, what) = (shown.event.time(), Some(("of", change.to_string().into())));
        self.track(out, &shown.path)?.write(out, 'i', time, shown.kind, what)?;
        match change {
            Change::Birth(member) => {
                let track = self.track(out, member)?;
                track.was_born = true;
                track.write(out, 'B', time, LIFE, None)
            }
            Change::Removal(member) => {
                take_within(&mut self.tracks, member).iter_mut().try_for_each(|track| {
                    let mut counters = track.counters.iter().filter(|(_, number)| **number != 0.0);
                    counters.try_for_each(|(name, _)| {
                        track.write(out, 'C', time, &track.path, Some((name, 0.into())))
                    })?;
                    track.close(out, time)
                })
            }
            Change::Coupling(..) => Ok(()),
        }
    }
}

impl TraceFormat for Perfetto<'_> {
    fn begin(
        &mut self,
        out: &mut dyn Write,
        from: Time,
        atomics: &mut dyn Iterator<Item = Snapshot>,
    ) -> io::Result<()> {
        let name = json(&self.model.into())?;
        writeln!(out, r#"{{"traceEvents":["#)?;
        write!(out, r#"{{"ph":"M","pid":1,"name":"process_name","args":{{"name":{name}}}}}"#)?;
        for Snapshot { path, state, .. } in atomics {
            self.track(out, &path)?.show(out, from, state.as_ref())?;
        }
        Ok(())
    }

    fn event(&mut self, out: &mut dyn Write, shown: &ShownEvent<'_>) -> io::Result<()> {
        if shown.event.note().is_some() {
            return shown.change.map_or(Ok(()), |change| self.change(out, shown, change));
        }
        let (track, time) = (self.track(out, &shown.path)?, shown.event.time());
        match &shown.message {
            Some((port, value)) => {
                track.write(out, 'i', time, port, Some(("value", value.clone())))
            }
            None => track.show(out, time, shown.event.state().as_ref()),
        }
    }

    fn end(&mut self, out: &mut dyn Write, now: Time) -> io::Result<()> {
        self.tracks.values_mut().try_for_each(|track| track.close(out, now))?;
        writeln!(out, "\n]}}")
    }

    fn warning(&self) -> Option<Problem> {
        self.tracks.values().any(|track| track.is_too_late.get()).then(|| {
            Problem::new("the trace goes past time 9223372036, the last that Perfetto can show")
                .help("give an earlier `--until`, or write the model in a larger unit of time")
        })
    }
}

#[derive(Default)]
struct Track {
    thread: usize,
    path: String,
    was_born: bool,
    /// The slice that is open.
    phase: Option<String>,
    counters: BTreeMap<String, f64>,
    is_too_late: Cell<bool>,
}

impl Track {
    fn show(&mut self, out: &mut dyn Write, time: Time, state: Option<&Datum>) -> io::Result<()> {
        self.enter(out, time, state.and_then(|state| state.field("phase")).map(as_text))?;
        for (name, value) in fields(state) {
            // A counter has no gaps, so one that loses its value falls to 0.
            let number = as_number(value).filter(|number| number.is_finite());
            if let Some(number) = number.or(self.counters.contains_key(name).then_some(0.0))
                && self.counters.insert(name.into(), number) != Some(number)
            {
                self.write(out, 'C', time, &self.path, Some((name, number.into())))?;
            }
        }
        Ok(())
    }

    fn close(&mut self, out: &mut dyn Write, time: Time) -> io::Result<()> {
        self.enter(out, time, None)?;
        if self.was_born { self.write(out, 'E', time, LIFE, None) } else { Ok(()) }
    }

    fn enter(&mut self, out: &mut dyn Write, time: Time, phase: Option<String>) -> io::Result<()> {
        if self.phase != phase {
            for (kind, name) in [('E', &self.phase), ('B', &phase)] {
                if let Some(name) = name {
                    self.write(out, kind, time, name, None)?;
                }
            }
            self.phase = phase;
        }
        Ok(())
    }

    fn write(
        &self,
        out: &mut dyn Write,
        kind: char,
        time: Time,
        name: &str,
        argument: Option<(&str, Datum)>,
    ) -> io::Result<()> {
        let (ticks, thread, name) = (ticks(time), self.thread, json(&name.into())?);
        self.is_too_late.set(self.is_too_late.get() || ticks > MOST_TICKS);
        let digits =
            format!("{}.{:06}", ticks / TICKS_PER_MICROSECOND, ticks % TICKS_PER_MICROSECOND);
        let stamp = digits.trim_end_matches('0').trim_end_matches('.');
        let arguments = json(&Datum::record(argument.map(|(key, value)| (key.to_owned(), value))))?;
        writeln!(out, ",")?;
        write!(
            out,
            r#"{{"ph":"{kind}","pid":1,"tid":{thread},"ts":{stamp},"name":{name},"args":{arguments}}}"#
        )
    }
}

/// Without `<`, so that a page can embed the trace in a script.
fn json(value: &Datum) -> io::Result<String> {
    Ok(serde_json::to_string(&AsJson(value))?.replace('<', r"\u003c"))
}
