//! Tests that interrupt every action and gesture with every other, at every frame.
//!
//! The frame checker must find no glitch in any of these, other than the known ones, and the engine
//! must have no timer set once it is at rest. A glitch is a visible fault, such as a jump.
//!
//! A handoff is a frame in which layers pass to another animator or back to the core. A glide is
//! the motion that the core adds after one, so that no window jumps.

use std::collections::BTreeMap;
use std::sync::Mutex;

use wm_engine::Config;
use wm_model::report::EventKind;
use wm_model::{Condition, Size};

use crate::operations::LaunchStyle::*;
use crate::operations::Op::{self, *};
use crate::operations::{HEIGHT, PeerKind, WIDTH};
use crate::world::World;

/// The app in front, which has two hidden ones behind it.
const FRONT_APP: u8 = 2;
const REFRESH_RATE: u32 = 60;
/// The apps that the first and the second action launch. Neither is running beforehand.
const FIRST_NEW_APP: u8 = 3;
const SECOND_NEW_APP: u8 = 4;

/// The interruptions that have a wrong frame with no shell: the first action, the second, and the
/// frame at which the second begins. One that has been fixed fails a test until it is taken out.
const KNOWN: [(&str, &str, usize); 2] = [
    // A handoff stops the card for a frame just as it begins to show, so that it seems to appear.
    ("home", "swipe sideways", 19),
    // The glide and the new animation both speed the edge up, for one step of 5% of the screen.
    ("unsplit", "split", 2),
];

/// Something that the user does, which can interrupt another action or be interrupted.
#[derive(Clone)]
struct UserAction {
    name: &'static str,
    /// The frames that prepare for the action, such as locking before an unlock. They are played
    /// only if the action is the first of a pair.
    prelude: Vec<Vec<Op>>,
    /// What the user does in each frame.
    frames: Vec<Vec<Op>>,
}

/// The frames of a drag that takes `millis` on its way, and rests for `rest_millis` before it
/// lifts.
fn drag(from: (u8, u8), to: (u8, u8), millis: u32, rest_millis: u32) -> Vec<Vec<Op>> {
    let to_frames = |millis: u32| (millis * REFRESH_RATE / 1000) as i32;
    let steps = to_frames(millis);
    let interpolate = |step, from: u8, to: u8| {
        (i32::from(from) + (i32::from(to) - i32::from(from)) * step / steps) as u8
    };
    let mut frames = vec![vec![Down(from.0, from.1)]];
    for step in 1..=steps {
        frames.push(vec![Move(interpolate(step, from.0, to.0), interpolate(step, from.1, to.1))]);
    }
    frames.extend((0..to_frames(rest_millis)).map(|_| Vec::new()));
    frames.last_mut().unwrap().push(Up);
    frames
}

/// Every action that is tested. Those that launch an app launch `new_app`, which is not running.
///
/// Positions are (x, y) in percent of the display, so y = 99 is the bottom edge. In the operations:
/// - A leading number is an app's, as are those in `InTask` and `Some`. Apps 0 and 1 are hidden
///   behind `FRONT_APP`, and 7 is a spare one for Back to close.
/// - The `None` in `Launch` and `Home` asks for no runner, and that in `Split` ends the split.
/// - `true` means a crash in `Close`, and elsewhere "on" or "shown".
/// - `Rotate` counts quarter turns, and the 1 in `Resize` chooses a floating rectangle.
fn actions(new_app: u8) -> Vec<UserAction> {
    let once = |op: Op| vec![vec![op]];
    let tap = |x, y| vec![vec![Down(x, y), Up]];
    let launcher = Some(PeerKind::Launcher);
    let overview = drag((50, 99), (50, 62), 100, 400);
    let split = once(Split(FRONT_APP, Some(1)));
    let pin = once(Pip(FRONT_APP, true));
    // Each entry is a name, a prelude and the action's frames.
    let list = [
        ("launch", vec![], once(Launch(new_app, Plain, None))),
        ("launch by the launcher", vec![], once(Launch(new_app, Plain, launcher))),
        ("launch with a splash", once(Home(None)), once(Launch(new_app, Splash, None))),
        ("resume", vec![], once(Launch(0, Plain, None))),
        ("launch in the task", vec![], once(Launch(new_app, InTask(FRONT_APP), None))),
        ("launch in a hidden task", vec![], once(Launch(new_app, InTask(1), None))),
        ("launch a sheet", vec![], once(Launch(new_app, Translucent, None))),
        ("launch floating", vec![], once(Launch(new_app, Freeform, None))),
        ("launch over the lock", once(Lock(true)), once(Launch(new_app, OverLock, None))),
        ("home", vec![], once(Home(None))),
        ("back", once(Launch(7, InTask(FRONT_APP), None)), once(Back)),
        ("close", vec![], once(Close(FRONT_APP, false))),
        ("crash behind", overview.clone(), once(Close(1, true))),
        ("resize", vec![], once(Resize(FRONT_APP, 1))),
        ("rotate", vec![], once(Rotate(3))),
        ("sleep", vec![], once(Sleep(true))),
        ("wake", once(Sleep(true)), once(Sleep(false))),
        ("lock", vec![], once(Lock(true))),
        ("unlock", once(Lock(true)), once(Lock(false))),
        ("keyboard", vec![], once(Ime(true))),
        ("dialog", vec![], once(Dialog(Some(FRONT_APP), true))),
        ("swipe home", once(Ime(true)), drag((50, 99), (50, 50), 100, 0)),
        ("swipe sideways", vec![], drag((17, 99), (83, 99), 170, 0)),
        ("swipe back", vec![], drag((0, 50), (55, 50), 170, 0)),
        ("overview", vec![], overview.clone()),
        ("tap an icon", once(Home(None)), tap(15, 30)),
        ("pick a card", overview.clone(), tap(50, 50)),
        ("fling a card", overview.clone(), drag((50, 56), (50, 12), 70, 0)),
        ("split", vec![], split.clone()),
        ("drag the divider", split.clone(), drag((50, 50), (50, 72), 100, 100)),
        ("dismiss a side", split.clone(), drag((50, 50), (50, 95), 170, 0)),
        ("unsplit", split, once(Split(FRONT_APP, None))),
        ("pin", vec![], pin.clone()),
        ("drag the pin", pin.clone(), drag((70, 88), (25, 40), 170, 0)),
        ("expand", pin, once(Pip(FRONT_APP, false))),
        ("scroll the cards", overview, drag((25, 50), (75, 50), 100, 0)),
    ];
    list.map(|(name, prelude, frames)| UserAction { name, prelude, frames }).into()
}

/// The state of the device on which a pair of actions is played.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct DeviceState {
    has_shell: bool,
    is_landscape: bool,
}

fn is_touch(op: &Op) -> bool {
    matches!(op, Down(..) | Move(..) | Up)
}

/// Performs each frame's operations, and lets a frame pass after each.
fn play(world: &mut World, frames: &[Vec<Op>]) {
    for frame in frames {
        world.perform_all(frame);
        world.perform(&Frames(1));
    }
}

/// Lets frames pass until the engine is idle, and returns how many that took.
fn come_to_rest(world: &mut World) -> usize {
    for frames in 0..2000 {
        if world.engine.is_condition_met(&Condition::Idle) {
            return frames;
        }
        world.perform(&Frames(1));
    }
    panic!("it never comes to rest");
}

/// Creates a world at rest with three apps running, in which the prelude of `first` has been
/// played.
fn set_up(device: DeviceState, first: &UserAction) -> World {
    let size = Size::new(WIDTH as u32, HEIGHT as u32);
    let mut world = World::with(Config { size, refresh: REFRESH_RATE, ..Config::default() });
    // Animations are off until the action begins.
    let mut steps = vec![AnimationScale(0)];
    if !device.has_shell {
        steps.push(Kill(PeerKind::Shell));
    }
    if device.is_landscape {
        steps.push(Rotate(1));
    }
    steps.extend((0..=FRONT_APP).map(|app| Launch(app, Plain, None)));
    for op in steps {
        world.perform_all(&[op, Wait(0)]);
    }
    play(&mut world, &first.prelude);
    come_to_rest(&mut world);
    play(&mut world, &[vec![AnimationScale(1)]]);
    world
}

/// Plays `first`, starts `second` at the given frame of it, and describes everything that went
/// wrong. There is only one finger, so a second action that touches takes it over.
fn interrupt(
    device: DeviceState,
    first: &UserAction,
    second: &UserAction,
    frame: usize,
) -> Vec<String> {
    let mut world = set_up(device, first);
    let mut frames = first.frames.clone();
    frames.resize(frames.len().max(frame + second.frames.len()), Vec::new());
    if second.frames[0].iter().any(is_touch) {
        for ops in &mut frames[frame + 1..] {
            ops.retain(|op| !is_touch(op));
        }
    }
    for (ops, more) in frames[frame..].iter_mut().zip(&second.frames) {
        ops.push(Wait(0));
        ops.extend_from_slice(more);
    }
    play(&mut world, &frames);
    come_to_rest(&mut world);
    // A slow app may have yet to draw.
    world.perform(&Wait(500));
    let timer = world.engine.next_deadline();
    let timer =
        timer.map(|at| format!("timer of engine at {:.0} ms: it is set at rest", at.as_millis()));
    let describe = |event: &wm_model::report::Event| match &event.kind {
        EventKind::Glitch { kind, layer, detail, .. } => {
            format!("{kind} of {layer} at {:.0} ms: {detail}", event.time.as_millis())
        }
        other => unreachable!("{other:?}"),
    };
    world.glitches.iter().map(describe).chain(timer).collect()
}

/// Each pair is played at every eighth frame, from a different one. `cargo xtask soak` makes that
/// every frame, through `LEASH_STRIDE`. `LEASH_ONLY="home / rotate"` plays one pair.
#[test]
fn no_interruption_shows_a_jump_or_a_hole() {
    let stride = crate::env_setting("LEASH_STRIDE", 8) as usize;
    let only = std::env::var("LEASH_ONLY").unwrap_or_default();
    let first_actions = actions(FIRST_NEW_APP);
    let second_actions = actions(SECOND_NEW_APP);
    let devices = [(true, false), (true, true), (false, false), (false, true)]
        .map(|(has_shell, is_landscape)| DeviceState { has_shell, is_landscape });
    let work = Mutex::new(
        devices.iter().flat_map(|device| first_actions.iter().map(|first| (*device, first))),
    );
    let failures = Mutex::new(BTreeMap::<_, Vec<_>>::new());
    let runs = Mutex::new(0);
    let worker = || {
        while let Some((device, first)) = { work.lock().unwrap().next() } {
            // The first action is played alone, to learn how many frames it lasts.
            let mut alone = set_up(device, first);
            play(&mut alone, &first.frames);
            let length = first.frames.len() + come_to_rest(&mut alone);
            for (index, second) in second_actions.iter().enumerate() {
                if !format!("{} / {}", first.name, second.name).contains(&only) {
                    continue;
                }
                let start = (index + usize::from(device.is_landscape) * 4) % stride.min(length + 1);
                for frame in (start..=length).step_by(stride) {
                    *runs.lock().unwrap() += 1;
                    let is_known =
                        !device.has_shell && KNOWN.contains(&(first.name, second.name, frame));
                    let glitch = interrupt(device, first, second, frame).into_iter().next();
                    if !is_known && let Some(glitch) = glitch {
                        let case = (first.name, second.name, device);
                        failures.lock().unwrap().entry(case).or_default().push((frame, glitch));
                    }
                }
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(worker);
        }
    });
    let failures = failures.into_inner().unwrap();
    let runs = runs.into_inner().unwrap();
    for ((first, second, device), glitches) in &failures {
        let frames = Vec::from_iter(glitches.iter().map(|(frame, _)| frame));
        println!("{first} / {second} {device:?} at {frames:?}: {}", glitches[0].1);
    }
    println!("played {runs} interruptions");
    assert!(runs > 0 && failures.is_empty(), "{} pairs have glitches", failures.len());
}

#[test]
fn the_known_wrong_frames_are_still_wrong() {
    let find = |actions: Vec<UserAction>, name| {
        actions.into_iter().find(|action| action.name == name).unwrap()
    };
    for (first_name, second_name, frame) in KNOWN {
        let first = find(actions(FIRST_NEW_APP), first_name);
        let second = find(actions(SECOND_NEW_APP), second_name);
        let is_wrong = |is_landscape| {
            let device = DeviceState { has_shell: false, is_landscape };
            !interrupt(device, &first, &second, frame).is_empty()
        };
        assert!(
            is_wrong(false) || is_wrong(true),
            "{first_name} / {second_name} is mended at frame {frame}; take it out of KNOWN"
        );
    }
}
