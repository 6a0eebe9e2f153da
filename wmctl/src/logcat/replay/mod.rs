//! Rewrites a log's transitions as a scenario that `wmctl run` can play, for `--scenario`.
//!
//! `device` infers the phone's display and tasks, `planner` turns each transition's changes into
//! operations on the model of the tasks in `stack`, and this file writes the commands and timing.
//!
//! A log is untrusted, so commands hold only fixed words, numbers and plain ASCII names. Other text
//! from the log stands in comments, with its control characters written out.

mod device;
mod planner;
mod stack;

use wm_model::text::Printable;
use wm_model::{HOME, TransitFlags, TransitType, limits};

use self::device::LoggedDevice;
use self::planner::{OperationPlanner, ReplayedChange};
use self::stack::StackOperation;
use super::record::{LogPosition, LoggedChange, LoggedTransition, Problem};
use super::timeline::{describe_change, headline};

/// The most transitions that are replayed. Nobody watches more, and a scenario has to fit in a
/// file.
pub(super) const MOST_TRANSITIONS: usize = 500;
/// The most changes that are replayed for one transition.
const MOST_CHANGES: usize = 24;
const LONGEST_COMMENT: usize = 200;
const FRAME_MS: f64 = 1000.0 / 60.0;
/// A longer pause between two transitions is cut to this many frames.
const LONGEST_PAUSE: u32 = 30;
/// An overlapping transition starts at most this many frames into the previous one. Leash's
/// shortest stock animation has 15 frames, so a later start might not overlap it.
const LATEST_OVERLAP: u32 = 12;
/// The most frames that an app takes to draw. Leash gives up on one that has not drawn for 5 s.
const LONGEST_DRAW: u32 = 240;

/// Collects a log's transitions, and then writes the scenario for them.
#[derive(Default)]
pub(super) struct ReplayBuilder {
    transitions: Vec<LoggedTransition>,
    /// How many transitions came after the first [`MOST_TRANSITIONS`].
    pub left_out: u64,
}

impl ReplayBuilder {
    pub(super) fn add(&mut self, transition: &LoggedTransition) {
        if self.transitions.len() < MOST_TRANSITIONS {
            self.transitions.push(transition.clone());
        } else {
            self.left_out += 1;
        }
    }

    /// Returns the scenario's text, with the transitions in the order in which they became ready.
    pub(super) fn scenario(mut self) -> String {
        self.transitions.sort_by_key(|transition| ready_position(transition).line);
        for transition in self
            .transitions
            .iter_mut()
            .filter(|transition| transition.changes.list.len() > MOST_CHANGES)
        {
            transition.changes.list.truncate(MOST_CHANGES);
            transition.changes.has_gap = true;
        }
        let device = LoggedDevice::of(&self.transitions);
        let mut writer = ScenarioWriter::new(&device);
        for transition in &self.transitions {
            writer.write_transition(transition);
        }
        writer.script.line("\nwait idle");
        if self.left_out > 0 {
            writer
                .script
                .comment(&format!("Not rebuilt: the log's {} later transitions.", self.left_out));
        }
        preamble(&device, writer.planner.initial_tasks) + &writer.script.0
    }
}

/// The text of a scenario that is being written.
#[derive(Default)]
struct ScenarioText(String);

impl ScenarioText {
    fn line(&mut self, line: &str) {
        self.0.extend([line, "\n"]);
    }

    /// Adds a comment. `text` may come from the log, so it is cut short and kept to one line.
    fn comment(&mut self, text: &str) {
        let text = Printable(text).to_string().replace(['\u{2028}', '\u{2029}', '\u{85}'], " ");
        self.line(&format!("# {}", &text[..text.floor_char_boundary(LONGEST_COMMENT)]));
    }

    /// Adds the commands that apply `operations` with no transition.
    fn apply_without_animation(&mut self, operations: &[StackOperation]) {
        // A move is two operations.
        for batch in operations.chunks(limits::CONTAINER_OPERATIONS.max / 2) {
            self.line(&format!("apply {} --no-animation", quoted(batch)));
        }
    }

    /// Adds a command that runs with animations switched off.
    fn run_without_animation(&mut self, command: &str) {
        self.line(&format!("set animation-scale 0\n{command}\nwait idle\nset animation-scale 1"));
    }
}

/// Formats operations as the arguments of one `apply` command.
fn quoted(operations: &[StackOperation]) -> String {
    Vec::from_iter(operations.iter().map(StackOperation::quoted)).join(" ")
}

/// Writes the start of the scenario, which sets up the display and the tasks that the phone had
/// before the log began.
fn preamble(device: &LoggedDevice, initial_tasks: Vec<Vec<StackOperation>>) -> String {
    let mut script = ScenarioText::default();
    script.comment("Rebuilt from a phone's log. To see it: wmctl run FILE --record replay.gif");
    script.comment(
        "A log has no pixels and no curves, so apps are sample pages and animations are Leash's.",
    );
    match device.size {
        Some(size) => script.line(&format!("size {size}")),
        None => script.comment("Not rebuilt: the display's size, which the log does not show."),
    }
    if let Some(id) = device.guessed_home {
        script.comment(&format!("Task {id} is taken for home, since it shows the wallpaper."));
    }
    if device.rotation != 0 {
        script.run_without_animation(&format!("rotate {}", device.rotation * 90));
    }
    if !initial_tasks.is_empty() {
        script.comment("The tasks that were there before the log began.");
        let home = StackOperation::Raise(HOME.into());
        script.apply_without_animation(&Vec::from_iter(
            initial_tasks.into_iter().rev().flatten().chain([home]),
        ));
        script.line("wait idle");
    }
    script.0
}

/// Returns where a transition became ready, or else where it was first mentioned. The replay is
/// ordered and timed by this.
fn ready_position(transition: &LoggedTransition) -> LogPosition {
    transition.positions().ready.unwrap_or(transition.first)
}

/// Returns the time between two lines in frames at 60 Hz, the unit of a scenario's `step`.
fn frames_between(earlier: LogPosition, later: LogPosition) -> Option<u32> {
    later.millis_since(earlier).map(|millis| (millis / FRAME_MS).round() as u32)
}

/// Writes the commands for one transition after another, and tracks the state that they leave the
/// device in.
struct ScenarioWriter<'a> {
    script: ScenarioText,
    planner: OperationPlanner<'a>,
    /// The display's rotation, in quarter turns.
    rotation: i32,
    is_asleep: bool,
    is_locked: bool,
    /// The last transition that was replayed, and the frames that its app takes to draw.
    previous: Option<(&'a LoggedTransition, u32)>,
}

/// What a transition does to the device as a whole.
#[derive(Clone, Copy, PartialEq)]
enum DeviceAction {
    /// The display turns from one rotation to another, in quarter turns.
    Rotate(i32, i32),
    Sleep,
    Wake,
    Lock,
    Unlock,
    /// Only tasks and activities change, over the keyguard or with none.
    Tasks {
        is_locked: bool,
    },
}

impl DeviceAction {
    /// Classifies a transition, to choose the command that replays it. The keyguard is Android's
    /// lock screen.
    fn of(transition: &LoggedTransition) -> Self {
        let flags = transition.transit_flags();
        let is = |transit, flag| transition.transit() == Some(transit) || flags.intersects(flag);
        let turn = transition
            .changes
            .list
            .iter()
            .filter(|change| device::is_on_main_display(change) && change.mode == "CHANGE")
            .find_map(LoggedChange::turn);
        match (transition.transit(), turn) {
            (Some(TransitType::SLEEP), _) => Self::Sleep,
            (Some(TransitType::WAKE), _) => Self::Wake,
            _ if is(TransitType::KEYGUARD_GOING_AWAY, TransitFlags::KEYGUARD_GOING_AWAY) => {
                Self::Unlock
            }
            _ if flags.contains(TransitFlags::KEYGUARD_APPEARING) => Self::Lock,
            (_, Some((from, to))) => Self::Rotate(from, to),
            _ => Self::Tasks {
                is_locked: is(TransitType::KEYGUARD_OCCLUDE, TransitFlags::KEYGUARD_OCCLUDING)
                    || is(TransitType::KEYGUARD_UNOCCLUDE, TransitFlags::KEYGUARD_UNOCCLUDING),
            },
        }
    }
}

impl<'a> ScenarioWriter<'a> {
    fn new(device: &'a LoggedDevice) -> Self {
        Self {
            script: ScenarioText::default(),
            planner: OperationPlanner::new(device),
            rotation: device.rotation,
            is_asleep: false,
            is_locked: false,
            previous: None,
        }
    }

    /// Writes the commands that replay one transition, or a comment that says why it cannot be.
    fn write_transition(&mut self, transition: &'a LoggedTransition) {
        self.script.line("");
        self.script.comment(&format!("Line {}: {}", transition.first.line, headline(transition)));
        let action = DeviceAction::of(transition);
        let (changes, left_out) = self.planner.classify_changes(transition);
        self.comment_on_differences(transition, &left_out);
        if transition.is_aborted
            || (changes.is_empty() && matches!(action, DeviceAction::Tasks { .. }))
        {
            let reason = match transition.problem() {
                _ if transition.is_aborted => "it was aborted, and played nothing",
                Some(Problem::NeverReady) => "it never became ready, so its changes are not known",
                _ => "the log has no change of a task or an activity for it",
            };
            return self.script.comment(&format!("Not rebuilt: {reason}."));
        }

        // Tasks that turn with the display, or that it uncovers, are put in their places
        // beforehand.
        let in_place =
            matches!(action, DeviceAction::Rotate(..) | DeviceAction::Wake | DeviceAction::Unlock);
        let preparations = self.planner.prepare(&changes, in_place);
        let overlaps = self.write_wait(transition);
        self.jump_to_start_state(action, &preparations);
        let transit = transition.transit().map(|transit| format!(" {transit}")).unwrap_or_default();
        self.script.line(&format!("say '{}{transit}'", transition.name));
        // An overlapping transition gets no time to draw, or the previous one might end meanwhile.
        let requested = if overlaps { None } else { transition.positions().requested };
        let draw_frames = requested
            .and_then(|at| frames_between(at, ready_position(transition)))
            .unwrap_or(0)
            .min(LONGEST_DRAW);
        let draw_frames = self.write_action(transition, action, &changes, draw_frames);
        self.previous = Some((transition, draw_frames));
    }

    /// Writes a comment for each way in which the replay will differ from the phone.
    fn comment_on_differences(
        &mut self,
        transition: &LoggedTransition,
        left_out: &[&LoggedChange],
    ) {
        if !transition.changes.is_complete() && !transition.changes.list.is_empty() {
            self.script
                .comment("Not rebuilt: the rest of its changes, since the list is incomplete.");
        }
        for change in left_out {
            self.script.comment(&format!("Not rebuilt: {}", describe_change(change)));
        }
        if let Some(host) = &transition.host {
            self.script.comment(&format!(
                "The phone merged it into {host}. Here Leash's animators decide that."
            ));
        }
        if transition.problem() == Some(Problem::NeverFinished) && transition.merged.is_none() {
            self.script.comment(
                "Not rebuilt: that it never finished in the log. Leash ends every transition.",
            );
        }
    }

    /// Writes the wait between the previous transition and this one. Returns whether this one
    /// starts while the previous one still plays.
    fn write_wait(&mut self, transition: &LoggedTransition) -> bool {
        let Some((previous, draw_frames)) = self.previous else { return false };
        let ready = ready_position(transition);
        let end = previous.positions().finished;
        // The times decide, or the order of the lines if the times are missing or equal.
        let is_before = |end: LogPosition| match (ready.time, end.time) {
            (Some(ready_time), Some(end_time)) if ready_time != end_time => ready_time < end_time,
            _ => ready.line < end.line,
        };
        let overlaps = transition.merged.is_some()
            || transition.waited_for.is_some()
            || end.is_some_and(is_before);
        if overlaps {
            let logged =
                frames_between(ready_position(previous), ready).unwrap_or(LATEST_OVERLAP / 2);
            if logged > LATEST_OVERLAP {
                self.script.comment(&format!(
                    "It came {logged} frames into {}, which is shorter here.",
                    previous.name
                ));
            }
            self.script.line(&format!("step {}", draw_frames + logged.clamp(1, LATEST_OVERLAP)));
        } else {
            let logged = end.and_then(|end| {
                frames_between(end, transition.positions().requested.unwrap_or(ready))
            });
            let pause = logged.unwrap_or(LONGEST_PAUSE / 2).clamp(1, LONGEST_PAUSE);
            self.script.line(&format!("wait idle\nstep {pause}"));
        }
        overlaps
    }

    /// Brings the device, with no animation, to the state that `action` starts from. The phone got
    /// there by steps that the log does not show.
    fn jump_to_start_state(&mut self, action: DeviceAction, preparations: &[StackOperation]) {
        let (is_asleep, is_locked) = match action {
            DeviceAction::Wake => (true, self.is_locked),
            DeviceAction::Sleep | DeviceAction::Rotate(..) => (false, self.is_locked),
            DeviceAction::Lock => (self.is_asleep, false),
            DeviceAction::Unlock => (false, true),
            DeviceAction::Tasks { is_locked } => (false, is_locked),
        };
        let rotation =
            if let DeviceAction::Rotate(from, _) = action { from } else { self.rotation };
        let mut commands: Vec<String> = Vec::new();
        if is_asleep != self.is_asleep {
            commands.push(if is_asleep { "sleep" } else { "wake" }.into());
        }
        if is_locked != self.is_locked {
            commands.push(if is_locked { "lock" } else { "unlock" }.into());
        }
        if rotation != self.rotation {
            commands.push(format!("rotate {}", rotation * 90));
        }
        self.is_asleep = is_asleep;
        self.is_locked = is_locked;
        self.rotation = rotation;
        if self.previous.is_some() && (!preparations.is_empty() || !commands.is_empty()) {
            self.script.comment(
                "Not rebuilt: how the phone got to where this starts. The scenario jumps there.",
            );
        }
        self.script.apply_without_animation(preparations);
        for command in &commands {
            self.script.run_without_animation(command);
        }
    }

    /// Writes the command that starts the transition. Returns the frames that will pass before it
    /// is ready.
    fn write_action(
        &mut self,
        transition: &LoggedTransition,
        action: DeviceAction,
        changes: &[ReplayedChange<'_>],
        draw_frames: u32,
    ) -> u32 {
        let command = match action {
            DeviceAction::Rotate(_, to) => {
                self.rotation = to;
                format!("rotate {}", to * 90)
            }
            DeviceAction::Sleep | DeviceAction::Wake => {
                self.is_asleep = action == DeviceAction::Sleep;
                if self.is_asleep { "sleep" } else { "wake" }.into()
            }
            DeviceAction::Lock | DeviceAction::Unlock => {
                self.is_locked = action == DeviceAction::Lock;
                if self.is_locked { "lock" } else { "unlock" }.into()
            }
            DeviceAction::Tasks { is_locked } => {
                return self.change_tasks(transition, changes, is_locked, draw_frames);
            }
        };
        self.script.line(&command);
        0
    }

    /// Does the work of [`write_action`](Self::write_action) for a transition of tasks and
    /// activities.
    fn change_tasks(
        &mut self,
        transition: &LoggedTransition,
        changes: &[ReplayedChange<'_>],
        is_locked: bool,
        draw_frames: u32,
    ) -> u32 {
        let mut options = String::from(if is_locked { " --show-when-locked" } else { "" });
        if draw_frames > 0 {
            options += &format!(" --draw-after {}ms", (f64::from(draw_frames) * FRAME_MS) as u32);
        }
        let operations = self.planner.perform(changes, &options);
        if operations.is_empty() {
            self.script.comment("Not rebuilt: its changes alter nothing that Leash has.");
            return 0;
        }
        let transit = match transition.transit() {
            Some(transit) if transit.0 > 0 => transit,
            _ => {
                self.script.comment("Not rebuilt: its type, which Leash does not know.");
                TransitType::CHANGE
            }
        };
        self.script.line(&command(transition, transit, &operations));
        if operations.iter().any(|operation| matches!(operation, StackOperation::Launch(_))) {
            draw_frames
        } else {
            0
        }
    }
}

/// Returns the simplest command that performs `operations` in a transition of the type `transit`.
fn command(
    transition: &LoggedTransition,
    transit: TransitType,
    operations: &[StackOperation],
) -> String {
    let flags = transition.transit_flags();
    let mut handlers = [&transition.handler, &transition.inner_handler].into_iter().flatten();
    let is_remote = transition.remote.is_some() || handlers.any(|name| name.contains("Remote"));
    // The phone had another process animate this, so Leash's launcher does so in the replay.
    let runner = if is_remote { " --runner launcher" } else { "" };
    match (transit, operations) {
        (_, [StackOperation::Raise(name)])
            if name == HOME && flags.contains(TransitFlags::IS_RECENTS) =>
        {
            format!("apply 'launch home --transient' --type {transit}")
        }
        (TransitType::TO_FRONT, [StackOperation::Raise(name)]) if name == HOME => {
            format!("home{runner}")
        }
        (TransitType::OPEN, [StackOperation::Launch(words)]) => format!("launch {words}{runner}"),
        (TransitType::CLOSE, [StackOperation::Remove(name)]) => {
            format!(
                "close {name}{}",
                if flags.contains(TransitFlags::APP_CRASHED) { " --crash" } else { "" }
            )
        }
        _ => format!("apply {} --type {transit}{runner}", quoted(operations)),
    }
}
