//! Every action and gesture, interrupted by every other at every frame.

use std::collections::BTreeMap;
use std::sync::Mutex;

use wm_engine::Config;
use wm_model::report::EventKind;
use wm_model::{Condition, Size};

use crate::operations::Op::{self, *};
use crate::operations::Style::*;
use crate::operations::{HEIGHT, WIDTH, Who};
use crate::world::World;

/// The app in front, which has two hidden ones behind it.
const FRONT: u8 = 2;
const REFRESH: u32 = 60;

/// The interruptions that have a wrong frame with no shell, and the frame at which each comes.
/// They are always played, and one that has been mended fails the test until it is taken out.
const KNOWN: [(&str, &str, usize); 2] = [
    // A handoff stops the card for a frame just as it has begun to show, so that it seems to appear.
    ("home", "swipe sideways", 19),
    // The glide and the new animation both speed the edge up, for one step of 5% of the screen.
    ("unsplit", "split", 2),
];

#[derive(Clone)]
struct Action {
    name: &'static str,
    /// What it needs to have happened, if it comes first.
    after: Vec<Vec<Op>>,
    /// What the user does in each frame.
    frames: Vec<Vec<Op>>,
}

/// A finger that takes so many milliseconds on its way, and then rests for so many.
fn drag(from: (u8, u8), to: (u8, u8), millis: u32, rest: u32) -> Vec<Vec<Op>> {
    let [steps, rest] = [millis, rest].map(|millis| (millis * REFRESH / 1000) as i32);
    let at = |step, from: u8, to: u8| {
        (i32::from(from) + (i32::from(to) - i32::from(from)) * step / steps) as u8
    };
    let mut frames = vec![vec![Down(from.0, from.1)]];
    frames
        .extend((1..=steps).map(|step| vec![Move(at(step, from.0, to.0), at(step, from.1, to.1))]));
    frames.extend((0..rest).map(|_| Vec::new()));
    frames.last_mut().unwrap().push(Up);
    frames
}

/// `new` is an app that is not running.
fn actions(new: u8) -> Vec<Action> {
    let (once, launcher) = (|op: Op| vec![vec![op]], Some(Who::Launcher));
    let (tap, overview) = (|x, y| vec![vec![Down(x, y), Up]], drag((50, 99), (50, 62), 100, 400));
    let (split, pin) = (once(Split(FRONT, Some(1))), once(Pip(FRONT, true)));
    let list = [
        ("launch", vec![], once(Launch(new, Plain, None))),
        ("launch by the launcher", vec![], once(Launch(new, Plain, launcher))),
        ("launch with a splash", once(Home(None)), once(Launch(new, Splash, None))),
        ("resume", vec![], once(Launch(0, Plain, None))),
        ("launch in the task", vec![], once(Launch(new, InTask(FRONT), None))),
        ("launch in a hidden task", vec![], once(Launch(new, InTask(1), None))),
        ("launch a sheet", vec![], once(Launch(new, Translucent, None))),
        ("launch floating", vec![], once(Launch(new, Freeform, None))),
        ("launch over the lock", once(Lock(true)), once(Launch(new, OverLock, None))),
        ("home", vec![], once(Home(None))),
        ("back", once(Launch(7, InTask(FRONT), None)), once(Back)),
        ("close", vec![], once(Close(FRONT, false))),
        ("crash behind", overview.clone(), once(Close(1, true))),
        ("resize", vec![], once(Resize(FRONT, 1))),
        ("rotate", vec![], once(Rotate(3))),
        ("sleep", vec![], once(Sleep(true))),
        ("wake", once(Sleep(true)), once(Sleep(false))),
        ("lock", vec![], once(Lock(true))),
        ("unlock", once(Lock(true)), once(Lock(false))),
        ("keyboard", vec![], once(Ime(true))),
        ("dialog", vec![], once(Dialog(Some(FRONT), true))),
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
        ("unsplit", split, once(Split(FRONT, None))),
        ("pin", vec![], pin.clone()),
        ("drag the pin", pin.clone(), drag((70, 88), (25, 40), 170, 0)),
        ("expand", pin, once(Pip(FRONT, false))),
        ("scroll the cards", overview, drag((25, 50), (75, 50), 100, 0)),
    ];
    list.map(|(name, after, frames)| Action { name, after, frames }).into()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Device {
    has_shell: bool,
    is_on_its_side: bool,
}

fn is_touch(op: &Op) -> bool {
    matches!(op, Down(..) | Move(..) | Up)
}

fn play(world: &mut World, frames: &[Vec<Op>]) {
    for frame in frames {
        frame.iter().chain([&Frames(1)]).for_each(|op| world.perform(op));
    }
}

fn come_to_rest(world: &mut World) -> usize {
    let mut is_idle =
        |_: &usize| world.engine.is_so(&Condition::Idle) || (world.perform(&Frames(1)), false).1;
    (0..2000).find(|frames| is_idle(frames)).expect("it never comes to rest")
}

fn set_up(device: Device, first: &Action) -> World {
    let size = Size::new(WIDTH as u32, HEIGHT as u32);
    let mut world = World::with(Config { size, refresh: REFRESH, ..Config::default() });
    let shell = (!device.has_shell).then_some(Kill(Who::Shell));
    let apps = (0..=FRONT).map(|app| Launch(app, Plain, None));
    let turn = device.is_on_its_side.then_some(Rotate(1));
    for op in [Scale(0)].into_iter().chain(shell).chain(turn).chain(apps) {
        [op, Wait(0)].iter().for_each(|op| world.perform(op));
    }
    play(&mut world, &first.after);
    come_to_rest(&mut world);
    play(&mut world, &[vec![Scale(1)]]);
    world
}

/// The second begins at `frame` of the first. There is one finger, which the second takes over.
fn interrupt(device: Device, first: &Action, second: &Action, frame: usize) -> Vec<String> {
    let (mut world, mut frames) = (set_up(device, first), first.frames.clone());
    frames.resize(frames.len().max(frame + second.frames.len()), Vec::new());
    if second.frames[0].iter().any(is_touch) {
        frames[frame + 1..].iter_mut().for_each(|ops| ops.retain(|op| !is_touch(op)));
    }
    for (ops, more) in frames[frame..].iter_mut().zip(&second.frames) {
        ops.extend([Wait(0)].iter().chain(more).cloned());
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
    let stride = crate::setting("LEASH_STRIDE", 8) as usize;
    let only = std::env::var("LEASH_ONLY").unwrap_or_default();
    let (firsts, seconds) = (actions(3), actions(4));
    let devices = [(true, false), (true, true), (false, false), (false, true)]
        .map(|(has_shell, is_on_its_side)| Device { has_shell, is_on_its_side });
    let work =
        Mutex::new(devices.iter().flat_map(|device| firsts.iter().map(|first| (*device, first))));
    let (failures, runs) = (Mutex::new(BTreeMap::<_, Vec<_>>::new()), Mutex::new(0));
    let worker = || {
        while let Some((device, first)) = { work.lock().unwrap().next() } {
            let mut alone = set_up(device, first);
            play(&mut alone, &first.frames);
            let length = first.frames.len() + come_to_rest(&mut alone);
            for (index, second) in seconds
                .iter()
                .enumerate()
                .filter(|(_, it)| format!("{} / {}", first.name, it.name).contains(&only))
            {
                let start =
                    (index + usize::from(device.is_on_its_side) * 4) % stride.min(length + 1);
                for frame in (start..=length).step_by(stride) {
                    *runs.lock().unwrap() += 1;
                    let is_known =
                        !device.has_shell && KNOWN.contains(&(first.name, second.name, frame));
                    let glitch = interrupt(device, first, second, frame).into_iter().next();
                    if let Some(glitch) = glitch.filter(|_| !is_known) {
                        let case = (first.name, second.name, device);
                        failures.lock().unwrap().entry(case).or_default().push((frame, glitch));
                    }
                }
            }
        }
    };
    std::thread::scope(|scope| {
        (0..std::thread::available_parallelism().map_or(1, usize::from))
            .for_each(|_| _ = scope.spawn(worker));
    });
    let (failures, runs) = (failures.into_inner().unwrap(), runs.into_inner().unwrap());
    for ((first, second, device), glitches) in &failures {
        let frames = Vec::from_iter(glitches.iter().map(|(frame, _)| frame));
        println!("{first} / {second} {device:?} at {frames:?}: {}", glitches[0].1);
    }
    println!("played {runs} interruptions");
    assert!(runs > 0 && failures.is_empty(), "{} pairs have glitches", failures.len());
}

#[test]
fn the_known_wrong_frames_are_still_wrong() {
    let find = |actions: Vec<Action>, name| actions.into_iter().find(|it| it.name == name).unwrap();
    for (first_name, second_name, frame) in KNOWN {
        let (first, second) = (find(actions(3), first_name), find(actions(4), second_name));
        let is_wrong = |is_on_its_side| {
            let device = Device { has_shell: false, is_on_its_side };
            !interrupt(device, &first, &second, frame).is_empty()
        };
        assert!(
            is_wrong(false) || is_wrong(true),
            "{first_name} / {second_name} is mended at frame {frame}; take it out of KNOWN"
        );
    }
}
