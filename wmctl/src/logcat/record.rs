//! The record of one Android transition, as far as a log describes it. `read` fills these records
//! in, and the timeline, the trace and the replay are made from them.
//!
//! Two sides log each transition: the *core* (WindowManager in `system_server`) and the *shell* (WM
//! Shell in SystemUI). A log may have lines of either or both, so most fields are optional.

use std::fmt;

use serde::{Deserialize, Serialize};
use wm_model::{TransitFlags, TransitType};

/// The left, top, right and bottom edges of a rectangle, as Android logged them.
pub(super) type LoggedBounds = [i32; 4];

/// A position in the log: a line's number and its time.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct LogPosition {
    pub line: u64,
    /// The line's time in nanoseconds, if the log's format has times.
    pub time: Option<u64>,
}

impl LogPosition {
    /// Returns the milliseconds from `earlier` to this position, or `None` if a time is missing or
    /// goes backward. Callers rely on `None` comparing as less than any `Some`.
    pub(super) fn millis_since(self, earlier: Self) -> Option<f64> {
        Some(self.time?.checked_sub(earlier.time?)? as f64 / 1e6)
    }
}

/// How many lines of one kind there are, and where the first few are.
#[derive(Clone, Debug, Default)]
pub(super) struct LineTally {
    pub count: u64,
    pub first_lines: Vec<u64>,
}

impl LineTally {
    const MOST_LINES: u64 = 8;

    pub(super) fn add(&mut self, line: u64) {
        self.count += 1;
        if self.count <= Self::MOST_LINES {
            self.first_lines.push(line);
        }
    }
}

/// An Android task that the log describes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct LoggedTask {
    pub id: u32,
    pub package: Option<String>,
    pub is_home: bool,
}

/// One `TransitionInfo.Change`: what a transition does to one container.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct LoggedChange {
    /// The name of the change's leash, such as `Task=12`. A leash is the surface that an animation
    /// moves.
    pub name: Option<String>,
    /// The name of the transit mode, such as `OPEN` or `TO_BACK`.
    pub mode: String,
    pub flags: Vec<String>,
    /// The bounds before the transition.
    pub start: LoggedBounds,
    /// The bounds after the transition.
    pub end: LoggedBounds,
    /// The rotation before and after, in quarter turns. A container that is new starts at -1.
    pub rotation: Option<(i32, i32)>,
    pub display: Option<i32>,
    pub windowing_mode: Option<u32>,
    /// The container as a task. Only the core logs more of a task than its number.
    pub task: Option<LoggedTask>,
    /// A hash of the container's `WindowContainerToken`.
    pub token: Option<u64>,
    /// The `token` of the change that is this one's parent.
    pub parent: Option<u64>,
    pub parent_task: Option<u32>,
}

impl LoggedChange {
    pub(super) fn has_flag(&self, name: &str) -> bool {
        self.flags.iter().any(|flag| flag == name)
    }

    /// Returns the rotation before and after, in quarter turns, if both are valid and they differ.
    pub(super) fn turn(&self) -> Option<(i32, i32)> {
        self.rotation.filter(|(from, to)| {
            from != to && [from, to].iter().all(|turns| (0..4).contains(*turns))
        })
    }
}

/// A transition's list of changes, as one message printed it. Logcat cuts long messages, so the
/// list may be partial.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct ChangeList {
    pub list: Vec<LoggedChange>,
    /// The list's closing bracket was seen.
    pub is_closed: bool,
    /// A change in the list could not be read, or was dropped.
    pub has_gap: bool,
    /// The list was joined from wrapped lines, so a name in it may have lost a space.
    pub is_mended: bool,
}

impl ChangeList {
    /// The most changes that are kept for one transition.
    pub(super) const MOST: usize = 1024;

    /// Returns whether the list was read to its end with no gap. If not, the outputs say that
    /// changes may be missing.
    pub(super) fn is_complete(&self) -> bool {
        self.is_closed && !self.has_gap
    }

    pub(super) fn push(&mut self, change: LoggedChange) {
        if self.list.len() < Self::MOST {
            self.list.push(change);
        } else {
            self.has_gap = true;
        }
    }

    /// Appends the part of the list that a later line holds.
    pub(super) fn extend(&mut self, more: Self) {
        for change in more.list {
            self.push(change);
        }
        self.is_closed = more.is_closed;
        self.has_gap |= more.has_gap;
        self.is_mended |= more.is_mended;
    }

    /// A list is printed up to four times, and the copy that ranks highest is kept. A paste may
    /// have dropped a line from one that looks complete, so length comes first.
    fn rank(&self) -> impl Ord + use<> {
        let named = self.list.iter().filter(|change| change.name.is_some()).count();
        (self.list.len(), self.is_complete(), named, !self.is_mended)
    }
}

/// The times in the core's `Finish Transition` line, in nanoseconds since the core created the
/// transition.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct CoreTimes {
    pub collecting: Option<u64>,
    pub started: Option<u64>,
    pub ready: Option<u64>,
    pub sent: Option<u64>,
    pub finished: u64,
}

/// The positions at which one side, the core or the shell, logged each step of a transition.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct StepPositions {
    pub requested: Option<LogPosition>,
    pub ready: Option<LogPosition>,
    pub playing: Option<LogPosition>,
    pub finished: Option<LogPosition>,
}

impl StepPositions {
    /// Fills in the steps that are missing here from `other`.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            requested: self.requested.or(other.requested),
            ready: self.ready.or(other.ready),
            playing: self.playing.or(other.playing),
            finished: self.finished.or(other.finished),
        }
    }
}

/// What identifies a transition. Android 14 and later log an id, and Android 13 only a token.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct TransitionName {
    /// The transition's index in the order of first mention, which is the reader's key for it.
    pub ordinal: u64,
    pub id: Option<u32>,
    /// The hash in the name of the transition's binder, such as the `a7` of `BinderProxy@a7`.
    pub token: Option<String>,
}

impl fmt::Display for TransitionName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match (self.id, &self.token) {
            (Some(id), _) => format!("#{id}"),
            (None, Some(token)) => format!("@{token}"),
            (None, None) => "?".into(),
        })
    }
}

/// The way in which a transition is left unfinished at the end of the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Problem {
    NeverReady,
    NeverFinished,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NeverReady => "never became ready",
            Self::NeverFinished => "never finished",
        })
    }
}

/// The span from one step of a transition to the next, such as "collecting" or "playing".
pub(super) struct TransitionStage {
    pub name: &'static str,
    pub start: LogPosition,
    /// The end of the stage, unless the log leaves the transition in it.
    pub end: Option<LogPosition>,
}

/// All that the log says about one transition.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct LoggedTransition {
    pub name: TransitionName,
    /// The line that first mentions the transition.
    pub first: LogPosition,
    /// The time of the first mention, as it was logged.
    pub stamp: Option<String>,
    /// The name of the transit type, such as `OPEN`.
    pub kind: Option<String>,
    pub flags: Option<u32>,
    /// The shell's queue that the transition is on. Each plays one transition at a time.
    pub track: Option<u8>,
    pub changes: ChangeList,
    /// The task that the transition was requested for.
    pub trigger: Option<LoggedTask>,
    /// The tasks in the first copy of the changes that describes any.
    pub tasks: Vec<LoggedTask>,
    /// The class name of the `TransitionHandler` that played the transition.
    pub handler: Option<String>,
    /// The handler that `handler` passed it on to.
    pub inner_handler: Option<String>,
    /// The debug name of the `RemoteTransition` that the animation was delegated to.
    pub remote: Option<String>,
    /// The steps that the shell logged.
    pub shell: StepPositions,
    /// The steps that the core logged.
    pub core: StepPositions,
    pub core_times: Option<CoreTimes>,
    pub is_aborted: bool,
    /// A line about another transition says that this one was playing.
    pub is_known_to_play: bool,
    /// The line that says this transition was merged into another.
    pub merged: Option<LogPosition>,
    /// The transition that this one was merged into.
    pub host: Option<TransitionName>,
    /// The transitions that were merged into this one, and end with it.
    pub guests: Vec<TransitionName>,
    /// The transition that this one was queued behind.
    pub waited_for: Option<TransitionName>,
    /// The transitions that were queued behind this one.
    pub queue: Vec<TransitionName>,
    /// The line at which the track moved on, although no end of this transition was logged.
    pub overtaken: Option<LogPosition>,
}

impl LoggedTransition {
    /// Parses the transit type. A shell's own types are logged as `FIRST_CUSTOM+N`, and others with
    /// no name as `UNKNOWN(N)`.
    pub(super) fn transit(&self) -> Option<TransitType> {
        const FIRST_CUSTOM: i32 = 1000;
        let kind = self.kind.as_ref()?.trim_end_matches(')');
        match kind.rsplit_once("FIRST_CUSTOM+") {
            Some((_, offset)) => FIRST_CUSTOM.checked_add(offset.parse().ok()?).map(TransitType),
            None => kind.trim_start_matches("UNKNOWN(").parse().ok(),
        }
    }

    /// Returns the flags, which are empty if none were logged. Bits that Leash has no name for are
    /// kept.
    pub(super) fn transit_flags(&self) -> TransitFlags {
        TransitFlags::from_bits_retain(self.flags.unwrap_or(0))
    }

    /// Returns the position of each step: the shell's line, or else the core's.
    pub(super) fn positions(&self) -> StepPositions {
        self.shell.or(self.core)
    }

    /// Returns whether the transition ended, or `None` if the log cannot tell. That is so when it
    /// has only the core's lines, which on most builds leave the end out.
    pub(super) fn is_finished(&self) -> Option<bool> {
        let is_finished = self.positions().finished.is_some() || self.is_aborted;
        let would_be_logged = self.shell.requested.is_some() || self.has_reached_shell();
        (is_finished || would_be_logged || self.core.ready.is_none()).then_some(is_finished)
    }

    /// Returns whether a line shows that the shell has had the ready transition. The shell logs
    /// every end, so a missing one is then worth reporting.
    fn has_reached_shell(&self) -> bool {
        self.shell.ready.or(self.shell.playing).or(self.merged).is_some() || self.is_known_to_play
    }

    /// Returns whether any line shows that the transition's windows were ready. This tells one that
    /// never became ready from one that never finished.
    pub(super) fn is_ready(&self) -> bool {
        self.core.ready.is_some() || self.has_reached_shell() || self.positions().finished.is_some()
    }

    /// Returns whether the transition is unfinished, and a later line may still end it. The reader
    /// holds such a transition back from the output.
    pub(super) fn is_open(&self) -> bool {
        self.is_finished() == Some(false) && self.overtaken.is_none()
    }

    /// Returns what to report about a transition that the log leaves unfinished.
    pub(super) fn problem(&self) -> Option<Problem> {
        let problem = if self.is_ready() { Problem::NeverFinished } else { Problem::NeverReady };
        (self.is_finished() == Some(false)).then_some(problem)
    }

    /// Returns the stages whose start and end were both logged, and the stage that an unfinished
    /// transition was left in.
    pub(super) fn stages(&self) -> impl Iterator<Item = TransitionStage> {
        const REQUESTED: usize = 0;
        const READY: usize = 1;
        const STARTED: usize = 2;
        const FINISHED: usize = 3;
        let StepPositions { requested, ready, playing, finished } = self.positions();
        let (last_name, last_start) = match self.merged {
            Some(merged) => ("merged", Some(merged)),
            None => ("playing", playing),
        };
        let steps = [requested, ready, last_start, finished];
        let is_left_open = self.problem().is_some();
        // `from` and `to` are indexes into `steps`.
        let stage = move |name, from: usize, to: usize| {
            let is_last = steps[from + 1..].iter().all(Option::is_none);
            let end = steps[to];
            let start = steps[from]?;
            let is_reported = end.is_some() || (is_last && is_left_open);
            if !is_reported {
                return None;
            }
            Some(TransitionStage { name, start, end })
        };
        // If the start of playing was not logged, the time in the queue cannot be told apart.
        let after_ready = match (last_start, finished) {
            (None, Some(_)) => stage("ready to finished", READY, FINISHED),
            _ => stage("queued", READY, STARTED),
        };
        [stage("collecting", REQUESTED, READY), after_ready, stage(last_name, STARTED, FINISHED)]
            .into_iter()
            .flatten()
    }

    /// Keeps this copy of the list if it is the best so far. The tasks are taken from it in any
    /// case, since only the core's copy names their packages.
    pub(super) fn offer_changes(&mut self, copy: ChangeList) {
        if self.tasks.is_empty() {
            self.tasks.extend(copy.list.iter().filter_map(|change| change.task.clone()));
        }
        if copy.rank() > self.changes.rank() {
            self.changes = copy;
        }
    }

    /// Merges in a second record of the same transition. One was known by its id and the other by
    /// its token, until a line gave both.
    pub(super) fn absorb(&mut self, other: Self) {
        // Flags come with the final type, which wins over the one that was requested.
        if self.kind.is_none() || other.flags.is_some() {
            self.kind = other.kind;
        }
        self.flags = self.flags.or(other.flags);
        self.track = self.track.or(other.track);
        self.trigger = self.trigger.take().or(other.trigger);
        self.shell = self.shell.or(other.shell);
        self.core = self.core.or(other.core);
        self.core_times = self.core_times.or(other.core_times);
        self.is_aborted |= other.is_aborted;
        self.waited_for = self.waited_for.take().or(other.waited_for);
        self.queue.extend(other.queue);
        self.offer_changes(other.changes);
    }
}
