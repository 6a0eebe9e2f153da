//! A log's transitions as a Perfetto trace.

use wm_model::{ChangeFlags, Mode};
use wm_trace::schema::{ShellTransition, Target, TrackEvent};
use wm_trace::{ProcessId, Writer};

use super::record::{Change, Mark, Name, Stage, Transition};
use super::timeline::{describe_change, remarks};

const MILLISECOND: u64 = 1_000_000;

pub(super) struct Trace {
    writer: Writer,
    core: ProcessId,
    shell: ProcessId,
    /// The time and line of the first transition, from which lines with no time are counted.
    origin: (u64, u64),
}

impl Trace {
    pub(super) fn new(first: &Transition) -> Self {
        let origin = (first.first.time.unwrap_or(0).max(MILLISECOND), first.first.line);
        let mut writer = Writer::new(origin.0, origin.0);
        let [core, shell] =
            ["WindowManager", "WindowManagerShell"].map(|it| writer.process(it, None));
        Self { writer, core, shell, origin }
    }

    /// A line with no time of its own counts as a millisecond.
    fn time(&self, mark: Mark) -> u64 {
        let (time, line) = self.origin;
        mark.time.unwrap_or(time + mark.line.saturating_sub(line) * MILLISECOND).max(1)
    }

    /// Returns the next piece of the trace.
    pub(super) fn add(&mut self, it: &Transition) -> Vec<u8> {
        let title = format!("{} {}", it.name, it.kind.as_deref().unwrap_or_default());
        let facts = [
            ("transition", it.name.id.map(|id| id.to_string())),
            ("type", it.kind.clone()),
            ("handler", it.handler.clone()),
            ("remote", it.remote.clone()),
            ("problem", it.problem().map(|problem| problem.to_string())),
            ("remarks", Some(Vec::from_iter(remarks(it)).join("; ")).filter(|it| !it.is_empty())),
            (
                "changes",
                Some(Vec::from_iter(it.changes.list.iter().map(describe_change)).join("\n")),
            ),
            ("line", Some(it.first.line.to_string())),
        ];
        let flows = Vec::from_iter([&it.name].into_iter().chain(&it.host).map(|it| it.ordinal + 1));
        let mut stages = Vec::from_iter(it.stages());
        if stages.is_empty() {
            stages.push(Stage { name: "mentioned", start: it.first, end: Some(it.first) });
        }
        for Stage { name, start, end } in stages {
            let process = if name == "collecting" { self.core } else { self.shell };
            let flows = flows[..if name == "merged" { flows.len() } else { 1 }].into();
            let event = TrackEvent { flows, ..TrackEvent::named(&format!("{title} {name}")) };
            let span = (self.time(start), end.map(|end| self.time(end)));
            self.writer.slice(process, "transitions", span, event.noting(facts.clone()));
        }
        self.writer.transition(self.androids_packet(it), it.handler.as_deref());
        self.writer.take()
    }

    fn androids_packet(&self, it: &Transition) -> ShellTransition {
        let (marks, time) = (it.marks(), |mark: Option<Mark>| mark.map(|mark| self.time(mark)));
        let aborted = it.is_aborted.then(|| marks.finished.or(marks.ready).unwrap_or(it.first));
        ShellTransition {
            id: Some(number(&it.name)),
            create_time: time(marks.requested.or(Some(it.first))),
            send_time: time(marks.ready),
            dispatch_time: time(marks.playing),
            merge_time: time(it.merged),
            shell_abort_time: time(aborted.filter(|_| it.is_ready())),
            core_abort_time: time(aborted.filter(|_| !it.is_ready())),
            finish_time: time(marks.finished),
            handler: None,
            transit: it.transit().map(|transit| transit.0),
            targets: it.changes.list.iter().map(target).collect(),
            merge_target: it.host.as_ref().map(number),
            flags: it.flags,
        }
    }
}

/// Android 13's have no id, and are numbered from a million.
fn number(name: &Name) -> i32 {
    name.id.map_or(1_000_000 + name.ordinal, u64::from) as i32
}

fn target(change: &Change) -> Target {
    let flags = change.flags.iter().filter_map(|name| ChangeFlags::from_name(name));
    Target {
        mode: change.mode.parse::<Mode>().ok().map(|mode| mode as i32),
        flags: Some(ChangeFlags::from_iter(flags).bits()),
        ..Target::default()
    }
}
