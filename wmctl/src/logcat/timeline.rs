//! Prints a log's transitions on the terminal: as a timeline for people to read, or as one JSON
//! object each. The trace and the scenario reuse the descriptions that are made here.
//!
//! The log is an Android phone's, so the core here is its WindowManager. A change is what a
//! transition does to one container, such as a task, and a track is a queue of transitions.

use std::collections::BTreeMap;
use std::io;

use serde::Serialize;
use wm_model::TransitFlags;
use wm_model::text::Printable;

use super::record::{
    LogPosition, LoggedBounds, LoggedChange, LoggedTransition, Problem, TransitionName,
};
use crate::output::{BAD, BOLD, DIM, NOTABLE};

/// A list of transitions shows this many names, and then a count of the rest.
const MOST_NAMES: usize = 12;

/// Prints transitions as text, and keeps the counts for the summary at the end.
#[derive(Default)]
pub(super) struct TimelinePrinter {
    count: u64,
    /// How many transitions have each problem, and the names of the first few.
    problems: BTreeMap<Problem, (usize, Vec<TransitionName>)>,
    /// The time of the log's last line, once that has been read.
    pub end: Option<u64>,
}

impl TimelinePrinter {
    pub(super) fn print(&mut self, transition: &LoggedTransition) -> io::Result<()> {
        self.count += 1;
        let stamp = transition.stamp.as_ref().map(|stamp| format!("{stamp}  ")).unwrap_or_default();
        say!(
            "{BOLD}{stamp}{}{BOLD:#}  {DIM}line {}{DIM:#}",
            Printable(&headline(transition)),
            transition.first.line
        )?;
        for line in [describe_stages(transition), describe_core_times(transition)]
            .iter()
            .filter(|line| !line.is_empty())
        {
            say!("    {line}")?;
        }
        for change in &transition.changes.list {
            say!("    {}", Printable(&describe_change(change)))?;
        }
        for remark in remarks(transition) {
            say!("    {NOTABLE}{remark}{NOTABLE:#}")?;
        }
        if let Some(problem) = transition.problem() {
            let (count, first) = self.problems.entry(problem).or_default();
            *count += 1;
            if *count <= MOST_NAMES {
                first.push(transition.name.clone());
            }
            say!("    {BAD}{problem}{BAD:#}{}", self.problem_context(transition))?;
            if !transition.queue.is_empty() {
                say!(
                    "    {BAD}queued behind it:{BAD:#} {}",
                    list_names(&transition.queue, transition.queue.len())
                )?;
            }
        }
        Ok(())
    }

    /// Returns the words that follow a problem, which help to tell a transition that hung from a
    /// log that stops early or has lost a line.
    fn problem_context(&self, transition: &LoggedTransition) -> String {
        let last = transition.stages().last().map_or(transition.first, |stage| stage.start);
        match (transition.overtaken, LogPosition { line: 0, time: self.end }.millis_since(last)) {
            (Some(LogPosition { line, .. }), _) => {
                format!(" in this log, but its track went on at line {line}, so a line may be lost")
            }
            (None, Some(millis)) => {
                format!(" in this log, which ends {} later", format_duration(millis))
            }
            (None, None) => " in this log".into(),
        }
    }

    pub(super) fn print_summary(&self) -> io::Result<()> {
        say!("\n{} transition{}", self.count, if self.count == 1 { "" } else { "s" })?;
        for (problem, (count, first)) in &self.problems {
            say!("{BAD}{count} {problem}:{BAD:#} {}", list_names(first, *count))?;
        }
        Ok(())
    }
}

/// Describes a transition in one line: its name, type, flags, app, track and handlers.
pub(super) fn headline(transition: &LoggedTransition) -> String {
    let mut line = format!(
        "{} {}",
        transition.name,
        transition.kind.as_deref().unwrap_or("(type not logged)")
    );
    let flags = flag_names(transition);
    if !flags.is_empty() {
        line += &format!(" ({})", flags.join(", "));
    }
    if let Some(trigger) = &transition.trigger
        && let Some(package) = &trigger.package
    {
        line += &format!(" for {package}");
    }
    if let Some(track) = transition.track
        && track > 0
    {
        line += &format!(" on track {track}");
    }
    if let Some(handler) = &transition.handler {
        line += &format!(", by {handler}");
    }
    for delegate in [&transition.inner_handler, &transition.remote].into_iter().flatten() {
        line += &format!(" > {delegate}");
    }
    line
}

/// Returns the names of a transition's flags, followed by any unnamed bits in hexadecimal.
fn flag_names(transition: &LoggedTransition) -> Vec<String> {
    let flags = transition.transit_flags();
    let unnamed = flags.difference(TransitFlags::all()).bits();
    let mut names: Vec<_> = flags.iter_names().map(|(name, _)| name.to_owned()).collect();
    if unnamed != 0 {
        names.push(format!("{unnamed:#x}"));
    }
    names
}

/// Lists how long each stage took, such as collecting and playing, where both its ends have a time.
fn describe_stages(transition: &LoggedTransition) -> String {
    let timed = transition.stages().filter_map(|stage| {
        Some(format!("{} {}", stage.name, format_duration(stage.end?.millis_since(stage.start)?)))
    });
    Vec::from_iter(timed).join(", ")
}

/// Lists the times from the core's `Finish Transition` line, or nothing if that was not logged.
fn describe_core_times(transition: &LoggedTransition) -> String {
    let Some(times) = transition.core_times else { return String::new() };
    let steps = [
        ("started", times.started),
        ("ready", times.ready),
        ("sent", times.sent),
        ("finished", Some(times.finished)),
    ];
    let known = steps
        .iter()
        .filter_map(|(name, at)| Some(format!("{name} {}", format_duration((*at)? as f64 / 1e6))));
    format!("in the core, from its creation: {}", Vec::from_iter(known).join(", "))
}

/// Describes a change in one line: its mode, name, bounds, rotation and flags.
pub(super) fn describe_change(change: &LoggedChange) -> String {
    let edges = |[left, top, right, bottom]: LoggedBounds| format!("{left},{top},{right},{bottom}");
    let name = change.name.as_deref().unwrap_or("(name not logged)");
    let mut line = format!("{:<8} {name}  ", change.mode);
    if change.start != change.end {
        line += &format!("{} -> ", edges(change.start));
    }
    line += &edges(change.end);
    if let Some((from, to)) = change.turn() {
        line += &format!("  turns {} -> {}", from * 90, to * 90);
    }
    if !change.flags.is_empty() {
        line += &format!("  {}", change.flags.join(" "));
    }
    line
}

/// Returns what is unusual about a transition, such as a merge, a wait or a gap in the log.
pub(super) fn remarks(transition: &LoggedTransition) -> impl Iterator<Item = String> {
    let changes = match (transition.changes.is_complete(), transition.changes.list.is_empty()) {
        (true, true) => Some("no changes"),
        (false, false) => Some("the list of changes is incomplete"),
        (false, true) if transition.is_ready() => Some("its changes are cut or not logged"),
        _ => None,
    };
    let host = transition
        .host
        .as_ref()
        .map_or("one that the log does not name".into(), TransitionName::to_string);
    let remarks = [
        changes.map(String::from),
        transition.is_aborted.then(|| "aborted".into()),
        transition.waited_for.as_ref().map(|ahead| format!("queued behind {ahead}")),
        transition.merged.map(|_| format!("merged into {host}")),
        (!transition.guests.is_empty()).then(|| {
            format!("took in {}", list_names(&transition.guests, transition.guests.len()))
        }),
        transition
            .is_finished()
            .is_none()
            .then(|| "only the core's lines are here, which do not show an end".into()),
    ];
    remarks.into_iter().flatten()
}

/// Joins the first few `names`, and says how many more of the `count` there are.
fn list_names(names: &[TransitionName], count: usize) -> String {
    let shown =
        Vec::from_iter(names.iter().take(MOST_NAMES).map(TransitionName::to_string)).join(", ");
    if count > MOST_NAMES { format!("{shown} and {} more", count - MOST_NAMES) } else { shown }
}

fn format_duration(millis: f64) -> String {
    match millis {
        ..10_000.0 => format!("{millis:.0} ms"),
        ..600_000.0 => format!("{:.1} s", millis / 1000.0),
        _ => format!("{:.0} min", millis / 60_000.0),
    }
}

/// One line of `wmctl logcat --json`. The names of the fields are the keys that users see.
#[derive(Serialize)]
pub(super) struct TransitionJson<'a> {
    id: Option<u32>,
    #[serde(rename = "type")]
    kind: &'a Option<String>,
    handler: &'a Option<String>,
    finished: Option<bool>,
    /// The whole list of changes was read.
    complete: bool,
    changes: Vec<ChangeJson<'a>>,
    line: u64,
    time: &'a Option<String>,
    token: &'a Option<String>,
    flags: Option<Vec<String>>,
    track: Option<u8>,
    remote: &'a Option<String>,
    aborted: bool,
    problem: Option<Problem>,
    merged: bool,
    merged_into: Option<u32>,
    queued_behind: Option<u32>,
    stages_ms: BTreeMap<String, Option<f64>>,
}

#[derive(Serialize)]
struct ChangeJson<'a> {
    name: &'a Option<String>,
    mode: &'a str,
    flags: &'a [String],
    start: LoggedBounds,
    end: LoggedBounds,
}

impl<'a> From<&'a LoggedTransition> for TransitionJson<'a> {
    fn from(transition: &'a LoggedTransition) -> Self {
        let changes = transition.changes.list.iter().map(
            |LoggedChange { name, mode, flags, start, end, .. }| ChangeJson {
                name,
                mode,
                flags,
                start: *start,
                end: *end,
            },
        );
        let stages = transition.stages().map(|stage| {
            (stage.name.replace(' ', "_"), stage.end.and_then(|end| end.millis_since(stage.start)))
        });
        Self {
            id: transition.name.id,
            kind: &transition.kind,
            handler: &transition.handler,
            finished: transition.is_finished(),
            complete: transition.changes.is_complete(),
            changes: changes.collect(),
            line: transition.first.line,
            time: &transition.stamp,
            token: &transition.name.token,
            flags: transition.flags.map(|_| flag_names(transition)),
            track: transition.track,
            remote: &transition.remote,
            aborted: transition.is_aborted,
            problem: transition.problem(),
            merged: transition.merged.is_some(),
            merged_into: transition.host.as_ref().and_then(|host| host.id),
            queued_behind: transition.waited_for.as_ref().and_then(|ahead| ahead.id),
            stages_ms: stages.collect(),
        }
    }
}
