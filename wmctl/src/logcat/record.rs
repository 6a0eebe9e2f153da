//! What a log says about one transition.

use std::fmt;

use serde::{Deserialize, Serialize};
use wm_model::{TransitFlags, TransitType};

/// Left, top, right, bottom.
pub(super) type Edges = [i32; 4];

/// A place in the log.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Mark {
    pub line: u64,
    /// In nanoseconds.
    pub time: Option<u64>,
}

impl Mark {
    /// `None` if a time is missing or goes backward. That compares as less than any `Some`.
    pub(super) fn millis_since(self, earlier: Self) -> Option<f64> {
        Some(self.time?.checked_sub(earlier.time?)? as f64 / 1e6)
    }
}

/// How many lines of one kind there are, and where the first few are.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub count: u64,
    pub first_lines: Vec<u64>,
}

impl Tally {
    const MOST_LINES: u64 = 8;

    pub(super) fn add(&mut self, line: u64) {
        self.count += 1;
        self.first_lines.extend((self.count <= Self::MOST_LINES).then_some(line));
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Task {
    pub id: u32,
    pub package: Option<String>,
    pub is_home: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Change {
    /// Its leash's.
    pub name: Option<String>,
    pub mode: String,
    pub flags: Vec<String>,
    pub start: Edges,
    pub end: Edges,
    /// From and to, in quarter turns. A container that is new starts at -1.
    pub rotation: Option<(i32, i32)>,
    pub display: Option<i32>,
    pub windowing_mode: Option<u32>,
    /// Only the core says more of a task than its number.
    pub task: Option<Task>,
    /// Fingerprints of its container, and of that one's parent among the changes.
    pub token: Option<u64>,
    pub parent: Option<u64>,
    pub parent_task: Option<u32>,
}

impl Change {
    pub(super) fn has_flag(&self, name: &str) -> bool {
        self.flags.iter().any(|flag| flag == name)
    }

    /// From and to, if it turns.
    pub(super) fn turn(&self) -> Option<(i32, i32)> {
        self.rotation
            .filter(|(from, to)| from != to && [from, to].iter().all(|it| (0..4).contains(*it)))
    }
}

/// One printed copy of a list of changes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Changes {
    pub list: Vec<Change>,
    /// Its closing bracket was seen.
    pub is_closed: bool,
    /// One in it could not be read.
    pub has_gap: bool,
    /// It was wrapped, so a name may have lost a space.
    pub is_mended: bool,
}

impl Changes {
    pub(super) const MOST: usize = 1024;

    pub(super) fn is_complete(&self) -> bool {
        self.is_closed && !self.has_gap
    }

    pub(super) fn push(&mut self, change: Change) {
        match self.list.len() < Self::MOST {
            true => self.list.push(change),
            false => self.has_gap = true,
        }
    }

    pub(super) fn extend(&mut self, more: Self) {
        more.list.into_iter().for_each(|change| self.push(change));
        self.is_closed = more.is_closed;
        self.has_gap |= more.has_gap;
        self.is_mended |= more.is_mended;
    }

    /// A list is printed up to four times, and the copy that ranks highest is kept. A paste may have
    /// dropped a line from one that looks complete, so length comes first.
    fn rank(&self) -> impl Ord + use<> {
        let named = self.list.iter().filter(|it| it.name.is_some()).count();
        (self.list.len(), self.is_complete(), named, !self.is_mended)
    }
}

/// The core's own account, in nanoseconds since it created the transition.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct CoreTimes {
    pub collecting: Option<u64>,
    pub started: Option<u64>,
    pub ready: Option<u64>,
    pub sent: Option<u64>,
    pub finished: u64,
}

/// Where one side logged each step.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Marks {
    pub requested: Option<Mark>,
    pub ready: Option<Mark>,
    pub playing: Option<Mark>,
    pub finished: Option<Mark>,
}

impl Marks {
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            requested: self.requested.or(other.requested),
            ready: self.ready.or(other.ready),
            playing: self.playing.or(other.playing),
            finished: self.finished.or(other.finished),
        }
    }
}

/// Android 13's transitions have only a token.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Name {
    /// Its place in the order of first mention.
    pub ordinal: u64,
    pub id: Option<u32>,
    pub token: Option<String>,
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match (self.id, &self.token) {
            (Some(id), _) => format!("#{id}"),
            (None, Some(token)) => format!("@{token}"),
            (None, None) => "?".into(),
        })
    }
}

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

/// The time from one step to the next. `end` is missing if the log has none.
pub(super) struct Stage {
    pub name: &'static str,
    pub start: Mark,
    pub end: Option<Mark>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Transition {
    pub name: Name,
    /// Its first mention, and the time of that as logged.
    pub first: Mark,
    pub stamp: Option<String>,
    pub kind: Option<String>,
    pub flags: Option<u32>,
    pub track: Option<u8>,
    pub changes: Changes,
    pub trigger: Option<Task>,
    /// From the first copy of the changes that describes any tasks.
    pub tasks: Vec<Task>,
    pub handler: Option<String>,
    /// The handler that `handler` passed it on to.
    pub inner_handler: Option<String>,
    pub remote: Option<String>,
    pub shell: Marks,
    pub core: Marks,
    pub core_times: Option<CoreTimes>,
    pub is_aborted: bool,
    /// Another's line says that it was playing.
    pub is_known_to_play: bool,
    pub merged: Option<Mark>,
    pub host: Option<Name>,
    /// Those that were merged into it, and end with it.
    pub guests: Vec<Name>,
    pub waited_for: Option<Name>,
    /// Those that waited for it.
    pub queue: Vec<Name>,
    /// Where its track went on, though no end of it was logged.
    pub overtaken: Option<Mark>,
}

impl Transition {
    /// A shell's own types are logged as `FIRST_CUSTOM+N`, and others with no name as `UNKNOWN(N)`.
    pub(super) fn transit(&self) -> Option<TransitType> {
        const FIRST_CUSTOM: i32 = 1000;
        let kind = self.kind.as_ref()?.trim_end_matches(')');
        match kind.rsplit_once("FIRST_CUSTOM+") {
            Some((_, offset)) => FIRST_CUSTOM.checked_add(offset.parse().ok()?).map(TransitType),
            None => kind.trim_start_matches("UNKNOWN(").parse().ok(),
        }
    }

    /// Empty if they are not logged. Bits that Leash has no name for are kept.
    pub(super) fn transit_flags(&self) -> TransitFlags {
        TransitFlags::from_bits_retain(self.flags.unwrap_or(0))
    }

    /// The shell's, and where it has none the core's.
    pub(super) fn marks(&self) -> Marks {
        self.shell.or(self.core)
    }

    /// `None` if the log has only lines of the core's, which on most builds leave the end out.
    pub(super) fn is_finished(&self) -> Option<bool> {
        let is_finished = self.marks().finished.is_some() || self.is_aborted;
        let would_be_logged = self.shell.requested.is_some() || self.has_reached_shell();
        (is_finished || would_be_logged || self.core.ready.is_none()).then_some(is_finished)
    }

    fn has_reached_shell(&self) -> bool {
        self.shell.ready.or(self.shell.playing).or(self.merged).is_some() || self.is_known_to_play
    }

    pub(super) fn is_ready(&self) -> bool {
        self.core.ready.is_some() || self.has_reached_shell() || self.marks().finished.is_some()
    }

    /// A later line may yet end it.
    pub(super) fn is_open(&self) -> bool {
        self.is_finished() == Some(false) && self.overtaken.is_none()
    }

    pub(super) fn problem(&self) -> Option<Problem> {
        let problem = if self.is_ready() { Problem::NeverFinished } else { Problem::NeverReady };
        (self.is_finished() == Some(false)).then_some(problem)
    }

    /// Those whose two ends were logged, and the one that it was left in.
    pub(super) fn stages(&self) -> impl Iterator<Item = Stage> {
        const REQUESTED: usize = 0;
        const READY: usize = 1;
        const STARTED: usize = 2;
        const FINISHED: usize = 3;
        let Marks { requested, ready, playing, finished } = self.marks();
        let (last_name, last_start) = match self.merged {
            Some(merged) => ("merged", Some(merged)),
            None => ("playing", playing),
        };
        let steps = [requested, ready, last_start, finished];
        let is_left_open = self.problem().is_some();
        let stage = move |name, from: usize, to: usize| {
            let is_last = steps[from + 1..].iter().all(Option::is_none);
            let end = steps[to];
            let start = steps[from].filter(|_| end.is_some() || (is_last && is_left_open))?;
            Some(Stage { name, start, end })
        };
        // With no word of when it started to play, the queue cannot be told from the play.
        let after_ready = match (last_start, finished) {
            (None, Some(_)) => stage("ready to finished", READY, FINISHED),
            _ => stage("queued", READY, STARTED),
        };
        [stage("collecting", REQUESTED, READY), after_ready, stage(last_name, STARTED, FINISHED)]
            .into_iter()
            .flatten()
    }

    /// Keeps this copy of the list if it is the best so far.
    pub(super) fn offer_changes(&mut self, copy: Changes) {
        if self.tasks.is_empty() {
            self.tasks.extend(copy.list.iter().filter_map(|it| it.task.clone()));
        }
        if copy.rank() > self.changes.rank() {
            self.changes = copy;
        }
    }

    /// Takes in what was noted under another of its names, before a line linked the two.
    pub(super) fn absorb(&mut self, other: Self) {
        // Flags come with the final type, which wins over the one that was requested.
        self.kind = self.kind.take().filter(|_| other.flags.is_none()).or(other.kind);
        (self.flags, self.track) = (self.flags.or(other.flags), self.track.or(other.track));
        self.trigger = self.trigger.take().or(other.trigger);
        (self.shell, self.core) = (self.shell.or(other.shell), self.core.or(other.core));
        self.core_times = self.core_times.or(other.core_times);
        self.is_aborted |= other.is_aborted;
        self.waited_for = self.waited_for.take().or(other.waited_for);
        self.queue.extend(other.queue);
        self.offer_changes(other.changes);
    }
}
