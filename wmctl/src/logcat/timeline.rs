//! A log's transitions for the terminal, as text or as JSON.

use std::collections::BTreeMap;
use std::io;

use serde::Serialize;
use wm_model::TransitFlags;
use wm_model::text::Printable;

use super::record::{Change, Edges, Mark, Name, Problem, Transition};
use crate::output::{BAD, BOLD, DIM, NOTABLE};

/// A longer list of transitions ends with a count.
const MOST_NAMES: usize = 12;

#[derive(Default)]
pub(super) struct Timeline {
    count: u64,
    /// How many have each, and the first of them.
    problems: BTreeMap<Problem, (usize, Vec<Name>)>,
    /// The time of the log's last line, once that has been read.
    pub end: Option<u64>,
}

impl Timeline {
    pub(super) fn print(&mut self, it: &Transition) -> io::Result<()> {
        self.count += 1;
        let stamp = it.stamp.as_ref().map(|stamp| format!("{stamp}  ")).unwrap_or_default();
        say!(
            "{BOLD}{stamp}{}{BOLD:#}  {DIM}line {}{DIM:#}",
            Printable(&headline(it)),
            it.first.line
        )?;
        for line in [stages(it), core_times(it)].iter().filter(|line| !line.is_empty()) {
            say!("    {line}")?;
        }
        for change in &it.changes.list {
            say!("    {}", Printable(&describe_change(change)))?;
        }
        for remark in remarks(it) {
            say!("    {NOTABLE}{remark}{NOTABLE:#}")?;
        }
        if let Some(problem) = it.problem() {
            let (count, first) = self.problems.entry(problem).or_default();
            *count += 1;
            first.extend((*count <= MOST_NAMES).then(|| it.name.clone()));
            say!("    {BAD}{problem}{BAD:#}{}", self.circumstances(it))?;
            if !it.queue.is_empty() {
                say!("    {BAD}queued behind it:{BAD:#} {}", list(&it.queue, it.queue.len()))?;
            }
        }
        Ok(())
    }

    /// What tells a transition that hung from a log that stops or has lost a line.
    fn circumstances(&self, it: &Transition) -> String {
        let last = it.stages().last().map_or(it.first, |stage| stage.start);
        match (it.overtaken, Mark { line: 0, time: self.end }.millis_since(last)) {
            (Some(Mark { line, .. }), _) => {
                format!(" in this log, but its track went on at line {line}, so a line may be lost")
            }
            (None, Some(millis)) => format!(" in this log, which ends {} later", duration(millis)),
            (None, None) => " in this log".into(),
        }
    }

    pub(super) fn print_summary(&self) -> io::Result<()> {
        say!("\n{} transition{}", self.count, if self.count == 1 { "" } else { "s" })?;
        self.problems.iter().try_for_each(|(problem, (count, first))| {
            say!("{BAD}{count} {problem}:{BAD:#} {}", list(first, *count))
        })
    }
}

pub(super) fn headline(it: &Transition) -> String {
    let mut line = format!("{} {}", it.name, it.kind.as_deref().unwrap_or("(type not logged)"));
    let flags = flag_names(it);
    line.extend((!flags.is_empty()).then(|| format!(" ({})", flags.join(", "))));
    line.extend(
        it.trigger.as_ref().and_then(|it| it.package.as_ref()).map(|it| format!(" for {it}")),
    );
    line.extend(it.track.filter(|track| *track > 0).map(|track| format!(" on track {track}")));
    line.extend(it.handler.as_ref().map(|handler| format!(", by {handler}")));
    line.extend([&it.inner_handler, &it.remote].into_iter().flatten().map(|it| format!(" > {it}")));
    line
}

fn flag_names(it: &Transition) -> Vec<String> {
    let flags = it.transit_flags();
    let unnamed = flags.difference(TransitFlags::all()).bits();
    let names = flags.iter_names().map(|(name, _)| name.to_owned());
    names.chain((unnamed != 0).then(|| format!("{unnamed:#x}"))).collect()
}

fn stages(it: &Transition) -> String {
    let timed = it.stages().filter_map(|stage| {
        Some(format!("{} {}", stage.name, duration(stage.end?.millis_since(stage.start)?)))
    });
    Vec::from_iter(timed).join(", ")
}

fn core_times(it: &Transition) -> String {
    let Some(times) = it.core_times else { return String::new() };
    let steps = [
        ("started", times.started),
        ("ready", times.ready),
        ("sent", times.sent),
        ("finished", Some(times.finished)),
    ];
    let known = steps
        .iter()
        .filter_map(|(name, at)| Some(format!("{name} {}", duration((*at)? as f64 / 1e6))));
    format!("in the core, from its creation: {}", Vec::from_iter(known).join(", "))
}

pub(super) fn describe_change(change: &Change) -> String {
    let edges = |[left, top, right, bottom]: Edges| format!("{left},{top},{right},{bottom}");
    let name = change.name.as_deref().unwrap_or("(name not logged)");
    let mut line = format!("{:<8} {name}  ", change.mode);
    line.extend((change.start != change.end).then(|| edges(change.start) + " -> "));
    line += &edges(change.end);
    line.extend(change.turn().map(|(from, to)| format!("  turns {} -> {}", from * 90, to * 90)));
    line.extend((!change.flags.is_empty()).then(|| format!("  {}", change.flags.join(" "))));
    line
}

pub(super) fn remarks(it: &Transition) -> impl Iterator<Item = String> {
    let changes = match (it.changes.is_complete(), it.changes.list.is_empty()) {
        (true, true) => Some("no changes"),
        (false, false) => Some("the list of changes is incomplete"),
        (false, true) if it.is_ready() => Some("its changes are cut or not logged"),
        _ => None,
    };
    let host = it.host.as_ref().map_or("one that the log does not name".into(), Name::to_string);
    let remarks = [
        changes.map(String::from),
        it.is_aborted.then(|| "aborted".into()),
        it.waited_for.as_ref().map(|ahead| format!("queued behind {ahead}")),
        it.merged.map(|_| format!("merged into {host}")),
        (!it.guests.is_empty()).then(|| format!("took in {}", list(&it.guests, it.guests.len()))),
        it.is_finished()
            .is_none()
            .then(|| "only the core's lines are here, which do not show an end".into()),
    ];
    remarks.into_iter().flatten()
}

fn list(names: &[Name], count: usize) -> String {
    let shown = Vec::from_iter(names.iter().take(MOST_NAMES).map(Name::to_string)).join(", ");
    if count > MOST_NAMES { format!("{shown} and {} more", count - MOST_NAMES) } else { shown }
}

fn duration(millis: f64) -> String {
    match millis {
        ..10_000.0 => format!("{millis:.0} ms"),
        ..600_000.0 => format!("{:.1} s", millis / 1000.0),
        _ => format!("{:.0} min", millis / 60_000.0),
    }
}

#[derive(Serialize)]
pub(super) struct Json<'a> {
    id: Option<u32>,
    #[serde(rename = "type")]
    kind: &'a Option<String>,
    handler: &'a Option<String>,
    finished: Option<bool>,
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
    start: Edges,
    end: Edges,
}

impl<'a> From<&'a Transition> for Json<'a> {
    fn from(it: &'a Transition) -> Self {
        let changes =
            it.changes.list.iter().map(|Change { name, mode, flags, start, end, .. }| ChangeJson {
                name,
                mode,
                flags,
                start: *start,
                end: *end,
            });
        let stages = it.stages().map(|stage| {
            (stage.name.replace(' ', "_"), stage.end.and_then(|end| end.millis_since(stage.start)))
        });
        Self {
            id: it.name.id,
            kind: &it.kind,
            handler: &it.handler,
            finished: it.is_finished(),
            complete: it.changes.is_complete(),
            changes: changes.collect(),
            line: it.first.line,
            time: &it.stamp,
            token: &it.name.token,
            flags: it.flags.map(|_| flag_names(it)),
            track: it.track,
            remote: &it.remote,
            aborted: it.is_aborted,
            problem: it.problem(),
            merged: it.merged.is_some(),
            merged_into: it.host.as_ref().and_then(|host| host.id),
            queued_behind: it.waited_for.as_ref().and_then(|ahead| ahead.id),
            stages_ms: stages.collect(),
        }
    }
}
