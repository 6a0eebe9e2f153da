//! Writes a log's transitions as a Perfetto trace, for `wmctl logcat --trace`. Each stage of a
//! transition becomes a slice, and each transition also gets the packet that Winscope reads.

use wm_model::{ChangeFlags, Mode};
use wm_trace::schema::{ShellTransition, Target, TrackEvent};
use wm_trace::{ProcessId, TraceWriter};

use super::record::{LogPosition, LoggedChange, LoggedTransition, TransitionName, TransitionStage};
use super::timeline::{describe_change, remarks};

const MILLISECOND: u64 = 1_000_000;
/// Transitions with no id, as on Android 13, are numbered from here.
const FIRST_SYNTHETIC_ID: u64 = 1_000_000;

/// Encodes a trace one transition at a time, so that it can be streamed to a file.
pub(super) struct TraceEncoder {
    writer: TraceWriter,
    /// The trace's process for Android's WindowManager, which gets the collecting stages.
    core: ProcessId,
    /// The trace's process for WM Shell, which gets all other stages.
    shell: ProcessId,
    /// The time of the first transition. Lines with no time are counted from it and `origin_line`.
    origin_time: u64,
    origin_line: u64,
}

impl TraceEncoder {
    pub(super) fn new(first: &LoggedTransition) -> Self {
        let origin_time = first.first.time.unwrap_or(0).max(MILLISECOND);
        let mut writer = TraceWriter::new(origin_time, origin_time);
        let [core, shell] =
            ["WindowManager", "WindowManagerShell"].map(|name| writer.process(name, None));
        Self { writer, core, shell, origin_time, origin_line: first.first.line }
    }

    /// Returns a position's time in the trace. In a log without times, each line takes a
    /// millisecond.
    fn time(&self, position: LogPosition) -> u64 {
        let lines_since_origin = position.line.saturating_sub(self.origin_line);
        position.time.unwrap_or(self.origin_time + lines_since_origin * MILLISECOND).max(1)
    }

    /// Encodes a transition, and returns the bytes to append to the trace file.
    pub(super) fn add(&mut self, transition: &LoggedTransition) -> Vec<u8> {
        let title =
            format!("{} {}", transition.name, transition.kind.as_deref().unwrap_or_default());
        let annotations = [
            ("transition", transition.name.id.map(|id| id.to_string())),
            ("type", transition.kind.clone()),
            ("handler", transition.handler.clone()),
            ("remote", transition.remote.clone()),
            ("problem", transition.problem().map(|problem| problem.to_string())),
            (
                "remarks",
                Some(Vec::from_iter(remarks(transition)).join("; "))
                    .filter(|text| !text.is_empty()),
            ),
            (
                "changes",
                Some(
                    Vec::from_iter(transition.changes.list.iter().map(describe_change)).join("\n"),
                ),
            ),
            ("line", Some(transition.first.line.to_string())),
        ];
        // A flow links a transition's slices. The "merged" slice also joins the flow of its host.
        let flows = Vec::from_iter(
            [&transition.name].into_iter().chain(&transition.host).map(|name| name.ordinal + 1),
        );
        let mut stages = Vec::from_iter(transition.stages());
        if stages.is_empty() {
            stages.push(TransitionStage {
                name: "mentioned",
                start: transition.first,
                end: Some(transition.first),
            });
        }
        for TransitionStage { name, start, end } in stages {
            let process = if name == "collecting" { self.core } else { self.shell };
            let flows = flows[..if name == "merged" { flows.len() } else { 1 }].into();
            let event = TrackEvent { flows, ..TrackEvent::named(&format!("{title} {name}")) };
            let span = (self.time(start), end.map(|end| self.time(end)));
            self.writer.slice(
                process,
                "transitions",
                span,
                event.with_annotations(annotations.clone()),
            );
        }
        self.writer.transition(self.winscope_packet(transition), transition.handler.as_deref());
        self.writer.take()
    }

    /// Builds the `ShellTransition` packet that a phone's own trace would have.
    fn winscope_packet(&self, transition: &LoggedTransition) -> ShellTransition {
        let positions = transition.positions();
        let time = |position: Option<LogPosition>| position.map(|position| self.time(position));
        let aborted = transition
            .is_aborted
            .then(|| positions.finished.or(positions.ready).unwrap_or(transition.first));
        // A transition reaches the shell when it is ready. Until then only the core can abort it.
        let (shell_abort, core_abort) =
            if transition.is_ready() { (aborted, None) } else { (None, aborted) };
        ShellTransition {
            id: Some(trace_id(&transition.name)),
            create_time: time(positions.requested.or(Some(transition.first))),
            send_time: time(positions.ready),
            dispatch_time: time(positions.playing),
            merge_time: time(transition.merged),
            shell_abort_time: time(shell_abort),
            core_abort_time: time(core_abort),
            finish_time: time(positions.finished),
            handler: None,
            transit: transition.transit().map(|transit| transit.0),
            targets: transition.changes.list.iter().map(target).collect(),
            merge_target: transition.host.as_ref().map(trace_id),
            flags: transition.flags,
        }
    }
}

/// Returns the id that a transition has in the trace.
fn trace_id(name: &TransitionName) -> i32 {
    name.id.map_or(FIRST_SYNTHETIC_ID + name.ordinal, u64::from) as i32
}

/// Converts a change, which is what the transition does to one container, to Winscope's form.
fn target(change: &LoggedChange) -> Target {
    let flags = change.flags.iter().filter_map(|name| ChangeFlags::from_name(name));
    Target {
        mode: change.mode.parse::<Mode>().ok().map(|mode| mode as i32),
        flags: Some(ChangeFlags::from_iter(flags).bits()),
        ..Target::default()
    }
}
