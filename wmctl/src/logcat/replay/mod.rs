//! A log's transitions as a scenario.
//!
//! Commands are made of fixed words, numbers, and names of ASCII letters and digits. Any other text
//! from the log stands in comments, with its control characters written out.

mod cast;
mod stack;
mod staging;

use wm_model::text::Printable;
use wm_model::{HOME, TransitFlags, TransitType, limits};

use self::cast::Cast;
use self::stack::Operation;
use self::staging::{Part, Staging};
use super::record::{Change, Mark, Problem, Transition};
use super::timeline::{describe_change, headline};

/// Nobody watches more, and a scenario has to fit in a file.
pub(super) const MOST_TRANSITIONS: usize = 500;
const MOST_CHANGES: usize = 24;
const FRAME_MS: f64 = 1000.0 / 60.0;
/// A longer pause between two transitions is cut to this many frames.
const LONGEST_PAUSE: u32 = 30;
/// Leash's shortest stock animation has 15 frames, and a later start would not overlap it.
const LATEST_OVERLAP: u32 = 12;
/// Leash gives up on an app that has not drawn for 5 s.
const LONGEST_DRAW: u32 = 240;

#[derive(Default)]
pub(super) struct Replay {
    transitions: Vec<Transition>,
    pub left_out: u64,
}

impl Replay {
    pub(super) fn add(&mut self, transition: &Transition) {
        match self.transitions.len() < MOST_TRANSITIONS {
            true => self.transitions.push(transition.clone()),
            false => self.left_out += 1,
        }
    }

    pub(super) fn scenario(mut self) -> String {
        self.transitions.sort_by_key(|it| ready_mark(it).line);
        for it in self.transitions.iter_mut().filter(|it| it.changes.list.len() > MOST_CHANGES) {
            it.changes.list.truncate(MOST_CHANGES);
            it.changes.has_gap = true;
        }
        let cast = Cast::of(&self.transitions);
        let mut writer = Writer::new(&cast);
        self.transitions.iter().for_each(|it| writer.transition(it));
        writer.script.line("\nwait idle");
        if self.left_out > 0 {
            writer
                .script
                .comment(&format!("Not rebuilt: the log's {} later transitions.", self.left_out));
        }
        opening(&cast, writer.staging.backdrop) + &writer.script.0
    }
}

#[derive(Default)]
struct Script(String);

impl Script {
    fn line(&mut self, line: &str) {
        self.0.extend([line, "\n"]);
    }

    fn comment(&mut self, text: &str) {
        let text = Printable(text).to_string().replace(['\u{2028}', '\u{2029}', '\u{85}'], " ");
        self.line(&format!("# {}", &text[..text.floor_char_boundary(200)]));
    }

    fn at_once(&mut self, operations: &[Operation]) {
        // A move is two operations.
        for batch in operations.chunks(limits::CONTAINER_OPERATIONS.max / 2) {
            self.line(&format!("apply {} --no-animation", quoted(batch)));
        }
    }

    fn unanimated(&mut self, command: &str) {
        self.line(&format!("set animation-scale 0\n{command}\nwait idle\nset animation-scale 1"));
    }
}

fn quoted(operations: &[Operation]) -> String {
    Vec::from_iter(operations.iter().map(Operation::quoted)).join(" ")
}

fn opening(cast: &Cast, backdrop: Vec<Vec<Operation>>) -> String {
    let mut script = Script::default();
    script.comment("Rebuilt from a phone's log. To see it: wmctl run FILE --record replay.gif");
    script.comment(
        "A log has no pixels and no curves, so apps are sample pages and animations are Leash's.",
    );
    match cast.size {
        Some(size) => script.line(&format!("size {size}")),
        None => script.comment("Not rebuilt: the display's size, which the log does not show."),
    }
    if let Some(id) = cast.guessed_home {
        script.comment(&format!("Task {id} is taken for home, since it shows the wallpaper."));
    }
    if cast.rotation != 0 {
        script.unanimated(&format!("rotate {}", cast.rotation * 90));
    }
    if !backdrop.is_empty() {
        script.comment("The tasks that were there before the log began.");
        let home = Operation::Raise(HOME.into());
        script.at_once(&Vec::from_iter(backdrop.into_iter().rev().flatten().chain([home])));
        script.line("wait idle");
    }
    script.0
}

fn ready_mark(it: &Transition) -> Mark {
    it.marks().ready.unwrap_or(it.first)
}

fn frames_between(earlier: Mark, later: Mark) -> Option<u32> {
    later.millis_since(earlier).map(|millis| (millis / FRAME_MS).round() as u32)
}

struct Writer<'a> {
    script: Script,
    staging: Staging<'a>,
    rotation: i32,
    is_asleep: bool,
    is_locked: bool,
    /// The last one that was played, and the frames that its app takes to draw.
    previous: Option<(&'a Transition, u32)>,
}

/// What a transition does to the device as a whole.
#[derive(Clone, Copy, PartialEq)]
enum Act {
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

impl Act {
    fn of(it: &Transition) -> Self {
        let flags = it.transit_flags();
        let is = |transit, flag| it.transit() == Some(transit) || flags.intersects(flag);
        let turn = it
            .changes
            .list
            .iter()
            .filter(|it| cast::is_on_main_display(it) && it.mode == "CHANGE")
            .find_map(|it| it.turn());
        match (it.transit(), turn) {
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

impl<'a> Writer<'a> {
    fn new(cast: &'a Cast) -> Self {
        Self {
            script: Script::default(),
            staging: Staging::new(cast),
            rotation: cast.rotation,
            is_asleep: false,
            is_locked: false,
            previous: None,
        }
    }

    fn transition(&mut self, it: &'a Transition) {
        self.script.line("");
        self.script.comment(&format!("Line {}: {}", it.first.line, headline(it)));
        let (act, (parts, left_out)) = (Act::of(it), self.staging.parts(it));
        self.explain(it, &left_out);
        if it.is_aborted || (parts.is_empty() && matches!(act, Act::Tasks { .. })) {
            let reason = match it.problem() {
                _ if it.is_aborted => "it was aborted, and played nothing",
                Some(Problem::NeverReady) => "it never became ready, so its changes are not known",
                _ => "the log has no change of a task or an activity for it",
            };
            return self.script.comment(&format!("Not rebuilt: {reason}."));
        }

        // What turns or is uncovered with the display takes its place beforehand.
        let in_place = matches!(act, Act::Rotate(..) | Act::Wake | Act::Unlock);
        let preparations = self.staging.prepare(&parts, in_place);
        let overlaps = self.wait_for_turn(it);
        self.set_stage(act, &preparations);
        let transit = it.transit().map(|transit| format!(" {transit}")).unwrap_or_default();
        self.script.line(&format!("say '{}{transit}'", it.name));
        let requested = it.marks().requested.filter(|_| !overlaps);
        let draw = requested
            .and_then(|at| frames_between(at, ready_mark(it)))
            .unwrap_or(0)
            .min(LONGEST_DRAW);
        let draw = self.act(it, act, &parts, draw);
        self.previous = Some((it, draw));
    }

    /// Says what will differ from the phone.
    fn explain(&mut self, it: &Transition, left_out: &[&Change]) {
        if !it.changes.is_complete() && !it.changes.list.is_empty() {
            self.script
                .comment("Not rebuilt: the rest of its changes, since the list is incomplete.");
        }
        for change in left_out {
            self.script.comment(&format!("Not rebuilt: {}", describe_change(change)));
        }
        if let Some(host) = &it.host {
            self.script.comment(&format!(
                "The phone merged it into {host}. Here Leash's animators decide that."
            ));
        }
        if it.problem() == Some(Problem::NeverFinished) && it.merged.is_none() {
            self.script.comment(
                "Not rebuilt: that it never finished in the log. Leash ends every transition.",
            );
        }
    }

    /// Returns whether it starts while the previous one plays.
    fn wait_for_turn(&mut self, it: &Transition) -> bool {
        let Some((previous, draw)) = self.previous else { return false };
        let (ready, end) = (ready_mark(it), previous.marks().finished);
        // By the clock, or by the order of the lines where that cannot tell.
        let is_before = |end: Mark| {
            ready
                .time
                .zip(end.time)
                .filter(|(a, b)| a != b)
                .map_or(ready.line < end.line, |(a, b)| a < b)
        };
        let overlaps = it.merged.is_some() || it.waited_for.is_some() || end.is_some_and(is_before);
        if overlaps {
            let logged = frames_between(ready_mark(previous), ready).unwrap_or(LATEST_OVERLAP / 2);
            if logged > LATEST_OVERLAP {
                self.script.comment(&format!(
                    "It came {logged} frames into {}, which is shorter here.",
                    previous.name
                ));
            }
            self.script.line(&format!("step {}", draw + logged.clamp(1, LATEST_OVERLAP)));
        } else {
            let logged =
                end.and_then(|end| frames_between(end, it.marks().requested.unwrap_or(ready)));
            let pause = logged.unwrap_or(LONGEST_PAUSE / 2).clamp(1, LONGEST_PAUSE);
            self.script.line(&format!("wait idle\nstep {pause}"));
        }
        overlaps
    }

    /// Does with no animation what the phone did between two lines.
    fn set_stage(&mut self, act: Act, preparations: &[Operation]) {
        let (is_asleep, is_locked) = match act {
            Act::Wake => (true, self.is_locked),
            Act::Sleep | Act::Rotate(..) => (false, self.is_locked),
            Act::Lock => (self.is_asleep, false),
            Act::Unlock => (false, true),
            Act::Tasks { is_locked } => (false, is_locked),
        };
        let rotation = if let Act::Rotate(from, _) = act { from } else { self.rotation };
        let commands = [
            (is_asleep != self.is_asleep).then(|| if is_asleep { "sleep" } else { "wake" }.into()),
            (is_locked != self.is_locked).then(|| if is_locked { "lock" } else { "unlock" }.into()),
            (rotation != self.rotation).then(|| format!("rotate {}", rotation * 90)),
        ];
        (self.is_asleep, self.is_locked, self.rotation) = (is_asleep, is_locked, rotation);
        if self.previous.is_some()
            && (!preparations.is_empty() || commands.iter().any(Option::is_some))
        {
            self.script.comment(
                "Not rebuilt: how the phone got to where this starts. The scenario jumps there.",
            );
        }
        self.script.at_once(preparations);
        commands.iter().flatten().for_each(|command: &String| self.script.unanimated(command));
    }

    /// Returns the frames that will pass before it is ready.
    fn act(&mut self, it: &Transition, act: Act, parts: &[Part<'_>], draw: u32) -> u32 {
        let command = match act {
            Act::Rotate(_, to) => {
                self.rotation = to;
                format!("rotate {}", to * 90)
            }
            Act::Sleep | Act::Wake => {
                self.is_asleep = act == Act::Sleep;
                if self.is_asleep { "sleep" } else { "wake" }.into()
            }
            Act::Lock | Act::Unlock => {
                self.is_locked = act == Act::Lock;
                if self.is_locked { "lock" } else { "unlock" }.into()
            }
            Act::Tasks { is_locked } => return self.change_tasks(it, parts, is_locked, draw),
        };
        self.script.line(&command);
        0
    }

    fn change_tasks(
        &mut self,
        it: &Transition,
        parts: &[Part<'_>],
        is_locked: bool,
        draw: u32,
    ) -> u32 {
        let mut options = String::from(if is_locked { " --show-when-locked" } else { "" });
        options.extend(
            (draw > 0).then(|| format!(" --draw-after {}ms", (f64::from(draw) * FRAME_MS) as u32)),
        );
        let operations = self.staging.perform(parts, &options);
        if operations.is_empty() {
            self.script.comment("Not rebuilt: its changes alter nothing that Leash has.");
            return 0;
        }
        let transit = it.transit().filter(|it| it.0 > 0).unwrap_or_else(|| {
            self.script.comment("Not rebuilt: its type, which Leash does not know.");
            TransitType::CHANGE
        });
        self.script.line(&command(it, transit, &operations));
        if operations.iter().any(|it| matches!(it, Operation::Launch(_))) { draw } else { 0 }
    }
}

/// The plainest command that makes these changes with this type.
fn command(it: &Transition, transit: TransitType, operations: &[Operation]) -> String {
    let flags = it.transit_flags();
    let mut handlers = [&it.handler, &it.inner_handler].into_iter().flatten();
    let is_remote = it.remote.is_some() || handlers.any(|name| name.contains("Remote"));
    let runner = if is_remote { " --runner launcher" } else { "" };
    match (transit, operations) {
        (_, [Operation::Raise(name)])
            if name == HOME && flags.contains(TransitFlags::IS_RECENTS) =>
        {
            format!("apply 'launch home --transient' --type {transit}")
        }
        (TransitType::TO_FRONT, [Operation::Raise(name)]) if name == HOME => {
            format!("home{runner}")
        }
        (TransitType::OPEN, [Operation::Launch(words)]) => format!("launch {words}{runner}"),
        (TransitType::CLOSE, [Operation::Remove(name)]) => {
            format!(
                "close {name}{}",
                if flags.contains(TransitFlags::APP_CRASHED) { " --crash" } else { "" }
            )
        }
        _ => format!("apply {} --type {transit}{runner}", quoted(operations)),
    }
}
