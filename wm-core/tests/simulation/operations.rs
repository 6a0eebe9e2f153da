//! The operations that a simulated run consists of, and the strategies that pick them at random.
//!
//! Apps are known by number. The numbers come from a small range, so that operations often act on
//! the same app. Any change to a strategy changes what each seed generates, and so invalidates
//! `wrong_frames.txt`.

use std::time::Duration;

use launcher_runner::runner;
use proptest::prelude::*;
use proptest::sample::select;
use wm_engine::{
    AxisLayout, ExclusiveZone, KeyboardInteractivity, SystemWindowKind, SystemWindowLayout,
};
use wm_model::{
    Color, ContainerOp, DisplayId, HOME, Recovery, Rect, Script, StartActivity, WindowingMode,
};

/// The width of the first display in pixels, which is small so that frames are cheap to check.
pub(crate) const WIDTH: i32 = 108;
pub(crate) const HEIGHT: i32 = 240;

/// The number in [`system_window_layout`] of the first display's lock window.
pub(crate) const FIRST_LOCK_WINDOW: u8 = 6;

/// One of the three processes that connect to the core and animate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PeerKind {
    Shell,
    Launcher,
    /// A runner that can be told to misuse the protocol.
    Rogue,
}

/// How a peer treats the protocol. The rogue acts on every variant. The shell and the launcher run
/// their real code, so they misbehave only in that their messages are repeated or dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Behavior {
    /// The peer follows the protocol.
    Correct,
    /// The rogue accepts leashes and never answers.
    Unresponsive,
    /// The rogue keeps asking for frames, and the shell's calls to finish are dropped.
    NeverFinishes,
    /// The peer sends its messages twice, and the rogue goes on after its lease has ended.
    Repeats,
    /// The rogue sends forbidden changes, and nests and hides the leashes that it was lent.
    Malicious,
    /// The rogue asks the core to run springs on its layers, and sends no frames itself.
    AnimatesInCore,
}

/// The way in which a launch differs from a plain one. [`launch`] turns this into a request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LaunchStyle {
    Plain,
    /// The app takes 250 ms to draw.
    Slow,
    NeverDraws,
    /// The app is slow to draw, and has a splash.
    Splash,
    Translucent,
    Freeform,
    /// The activity starts in the task of this app. In the task of app 0, it is also slow to draw.
    InTask(u8),
    InHomeTask,
    /// The task starts without coming to the front.
    Behind,
    /// What the app covers stays visible until the transition ends.
    Transient,
    NoAnimation,
    /// The wallpaper shows behind the app.
    Wallpaper,
    /// The app may show over the keyguard.
    OverLock,
    /// The app asks for the on-screen keyboard.
    Keyboard,
    /// The app is not scripted: it shows a splash until a client opens its window.
    Program,
}

/// One part of a container transaction. The first field is the number of the app that it changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ContainerEdit {
    /// Moves the task to the top if `true`, and to the bottom if not.
    Reorder(u8, bool),
    /// Moves the task into the second app's task.
    Nest(u8, u8),
    /// Moves the activity into the second app's task.
    MoveActivity(u8, u8),
    /// Moves the task to the display with this id.
    ToDisplay(u8, u32),
    /// Gives the task the top half of the display if `true`, and the bottom half if not.
    Half(u8, bool),
    /// Puts the two apps in a split.
    Pair(u8, u8),
    EnterPip(u8),
    AlwaysOnTop(u8, bool),
    /// Moves the activity into a new fragment of its task.
    Embed(u8),
    Start(u8),
    Remove(u8),
}

/// What a locker, such as swaylock, does to the session.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LockerEvent {
    Locks,
    Dies,
    Unlocks,
}

/// One step of a run: something that the user, a client or a peer does, or time that passes. A
/// leading `u8` is an app's number unless the variant says otherwise. Positions are in percent of
/// the display's size, and an `Option<PeerKind>` is the runner that is asked to animate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    Launch(u8, LaunchStyle, Option<PeerKind>),
    Home(Option<PeerKind>),
    Back,
    HomeKey,
    /// Presses a letter key if `true`, and releases it if not.
    Key(bool),
    /// Closes the app, as a crash if `true`.
    Close(u8, bool),
    Relaunch(u8),
    /// Gives the app the [`bounds`] that the second number chooses.
    Resize(u8, u8),
    /// Puts two apps in a split. With no second app, ends the split and keeps the first.
    Split(u8, Option<u8>),
    /// Makes the app enter picture-in-picture if `true`, and leave it if not.
    Pip(u8, bool),
    /// Sets the display's rotation, in quarter turns.
    Rotate(i32),
    /// Puts the device to sleep if `true`, and wakes it if not.
    Sleep(bool),
    /// Shows the keyguard if `true`, and dismisses it if not.
    Lock(bool),
    /// Applies the edits in a transition of this `TransitType`, or with no type in a plain sync.
    Organize(Vec<ContainerEdit>, Option<i32>, Option<PeerKind>),
    /// Adds a dialog if `true`, and removes it if not. The dialog may belong to an app.
    Dialog(Option<u8>, bool),
    /// Shows or hides the on-screen keyboard.
    Ime(bool),
    AddDisplay,
    RemoveDisplay,
    /// Moves the first display to a larger panel if `true`, and to a small one if not.
    LargePanel(bool),
    Magnify(bool),
    AnimationScale(u8),
    /// Puts the first finger down at this x and y.
    Down(u8, u8),
    /// Moves the first finger to this x and y.
    Move(u8, u8),
    /// Lifts the first finger.
    Up,
    /// Puts a second finger down here, or lifts it if there is no position.
    SecondFinger(Option<(u8, u8)>),
    /// Moves the mouse here, and then presses its button if `true` or releases it if not.
    Mouse((u8, u8), bool),
    /// Swipes from one position to the other in two moves, with this many milliseconds after each.
    Swipe((u8, u8), (u8, u8), u16),
    /// Swipes up from the bottom edge and pauses, which opens the overview.
    Overview,
    /// Has a client open a window for the app. The client takes this many milliseconds to draw, and
    /// the last field is the app whose window is the parent.
    OpenWindow(u8, u16, Option<u8>),
    /// Has the app's client close its window, by crashing if `true`.
    CloseWindow(u8, bool),
    /// Has the app's client ask to enter or leave fullscreen.
    Fullscreen(u8, bool),
    /// Has a client open the window with this number in [`system_window_layout`]. The client takes
    /// this many milliseconds to draw. With no time given, it closes the window.
    SystemWindow(u8, Option<u16>),
    Locker(LockerEvent),
    /// Starts the kiosk's program. As a run's first operation, it also turns kiosk mode on.
    StartKiosk,
    /// Has the rogue take a hold that is anchored in the first app, if any, and borrows from the
    /// second.
    Hold(Option<u8>, u8),
    /// Has the rogue bring this app to the front through its hold, or with no app release the hold.
    UseHold(Option<u8>),
    Kill(PeerKind),
    /// Stops the peer from receiving messages until it is thawed.
    Freeze(PeerKind),
    Thaw(PeerKind),
    Restart(PeerKind),
    /// Starts a shell that takes the place of the running one.
    ReplaceShell,
    SetBehavior(PeerKind, Behavior),
    /// Makes each message to and from the peer take this many milliseconds.
    Delay(PeerKind, u16),
    SetRecovery(Recovery),
    /// Lets this many milliseconds pass.
    Wait(u16),
    /// Lets this many frames pass.
    Frames(u16),
}

/// The name of the app with this number, which is also the name of its task.
pub(crate) fn app(number: u8) -> String {
    format!("app{number}")
}

/// The colour that an app draws, by which the frame checker tells it from the others.
pub(crate) fn color(number: u8) -> Color {
    let colors = [0xff0000, 0x00ff00, 0x0000ff, 0xffff00, 0x00ffff, 0xff00ff, 0xff8000, 0x8000ff];
    Color::rgb(colors[usize::from(number) % colors.len()])
}

/// One of three choices of bounds for a task: none, or either of two floating rectangles.
pub(crate) fn bounds(choice: u8) -> Option<Rect> {
    [None, Some(Rect::new(10, 40, 90, 160)), Some(Rect::new(30, 90, 100, 220))]
        [usize::from(choice % 3)]
}

impl ContainerEdit {
    /// The container operations that make this edit.
    pub(crate) fn operations(self) -> Vec<ContainerOp> {
        let reparent = |container, parent, display| ContainerOp::Reparent {
            container,
            parent,
            display: DisplayId(display),
            to_top: true,
        };
        let activity = |number| format!("{0}/{0}", app(number));
        match self {
            Self::Reorder(n, to_top) => vec![ContainerOp::Reorder { container: app(n), to_top }],
            Self::Nest(n, parent) => vec![reparent(app(n), Some(app(parent)), 0)],
            Self::MoveActivity(n, task) => vec![reparent(activity(n), Some(app(task)), 0)],
            Self::ToDisplay(n, display) => vec![reparent(app(n), None, display)],
            Self::Half(n, is_top) => {
                let half = Rect::new(0, 0, WIDTH, HEIGHT / 2)
                    .offset(0, if is_top { 0 } else { HEIGHT / 2 });
                vec![
                    ContainerOp::SetWindowingMode {
                        container: app(n),
                        mode: WindowingMode::MultiWindow,
                    },
                    ContainerOp::SetBounds { container: app(n), bounds: Some(half) },
                ]
            }
            Self::Pair(first, second) => {
                vec![ContainerOp::Split { first: app(first), second: app(second) }]
            }
            Self::EnterPip(n) => vec![ContainerOp::EnterPip { task: app(n), aspect: None }],
            Self::AlwaysOnTop(n, enabled) => {
                vec![ContainerOp::SetAlwaysOnTop { container: app(n), enabled }]
            }
            Self::Embed(n) => vec![
                ContainerOp::CreateFragment {
                    task: app(n),
                    name: "side".into(),
                    bounds: bounds(n),
                },
                reparent(activity(n), Some(format!("{}/side", app(n))), 0),
            ],
            Self::Start(n) => vec![ContainerOp::Launch(Box::new(StartActivity::new(app(n))))],
            Self::Remove(n) => vec![ContainerOp::Remove { container: app(n) }],
        }
    }
}

/// Picks something that a Wayland client does.
fn client_op() -> impl Strategy<Value = Op> {
    let app = || 0..4_u8;
    let flag = any::<bool>;
    prop_oneof![
        (app(), select(&[0_u16, 40, 6000][..]), prop::option::of(app()))
            .prop_map(|(n, millis, parent)| Op::OpenWindow(n, millis, parent)),
        (app(), flag()).prop_map(|(n, crashed)| Op::CloseWindow(n, crashed)),
        (app(), flag()).prop_map(|(n, on)| Op::Fullscreen(n, on)),
        (0..8_u8, select(&[None, Some(0), Some(0), Some(40)][..]))
            .prop_map(|(n, millis)| Op::SystemWindow(n, millis)),
        select(
            &[LockerEvent::Locks, LockerEvent::Dies, LockerEvent::Unlocks, LockerEvent::Unlocks][..]
        )
        .prop_map(Op::Locker),
    ]
}

impl Op {
    /// Whether a run with this operation is still expected to show only correct frames. That
    /// excludes whatever can cause a wrong frame by its own fault: the rogue, a late or frozen
    /// peer, an app that is slow to draw, or a transaction that leaves part of the display empty.
    pub(crate) fn is_orderly(&self) -> bool {
        match self {
            Self::Launch(
                _,
                LaunchStyle::NeverDraws | LaunchStyle::Slow | LaunchStyle::InTask(0),
                _,
            )
            | Self::OpenWindow(..)
            | Self::Organize(..) => false,
            Self::Launch(_, _, runner) | Self::Home(runner) => *runner != Some(PeerKind::Rogue),
            Self::Hold(..)
            | Self::SetBehavior(..)
            | Self::Delay(..)
            | Self::Freeze(_)
            | Self::StartKiosk => false,
            _ => true,
        }
    }
}

/// Picks an operation for a kiosk, where clients come and go more often.
pub(crate) fn kiosk_op() -> impl Strategy<Value = Op> {
    prop_oneof![1 => Just(Op::StartKiosk), 6 => client_op(), 10 => any_op()]
}

/// Picks any operation that does not need a kiosk.
pub(crate) fn any_op() -> impl Strategy<Value = Op> {
    use Behavior::*;
    use LaunchStyle::*;
    let app = || 0..4_u8;
    let flag = any::<bool>;
    let peer_kind = || select(&[PeerKind::Shell, PeerKind::Launcher, PeerKind::Rogue][..]);
    let runner = || select(&[None, Some(PeerKind::Launcher), Some(PeerKind::Rogue)][..]);
    let style = prop_oneof![
        3 => Just(Plain),
        1 => prop_oneof![3 => app().prop_map(InTask), 1 => Just(InHomeTask)],
        4 => select(&[Slow, NeverDraws, Splash, Translucent, Freeform, Behind, Transient, NoAnimation, Wallpaper, OverLock, Keyboard, Program][..]),
    ];
    let edit = prop_oneof![
        (app(), flag()).prop_map(|(n, top)| ContainerEdit::Reorder(n, top)),
        (app(), app()).prop_map(|(n, parent)| ContainerEdit::Nest(n, parent)),
        (app(), app()).prop_map(|(n, task)| ContainerEdit::MoveActivity(n, task)),
        (app(), 0..2_u32).prop_map(|(n, display)| ContainerEdit::ToDisplay(n, display)),
        (app(), flag()).prop_map(|(n, top)| ContainerEdit::Half(n, top)),
        (app(), app()).prop_map(|(first, second)| ContainerEdit::Pair(first, second)),
        app().prop_map(ContainerEdit::EnterPip),
        (app(), flag()).prop_map(|(n, on)| ContainerEdit::AlwaysOnTop(n, on)),
        app().prop_map(ContainerEdit::Embed),
        app().prop_map(ContainerEdit::Start),
        app().prop_map(ContainerEdit::Remove),
    ];
    // A finger starts at an edge, on a split's divider (50, 50), on an icon (15, 30) or on a pinned
    // window (70, 88).
    let start =
        || select(&[(50_u8, 99_u8), (50, 99), (0, 50), (99, 50), (50, 50), (15, 30), (70, 88)][..]);
    let point = || (0..100_u8, select(&[20_u8, 50, 70, 99][..]));
    // These types are OPEN, TO_BACK, CHANGE, SLEEP and a custom one.
    let transit = select(&[None, Some(1), Some(4), Some(6), Some(6), Some(12), Some(1000)][..]);
    let user = prop_oneof![
        16 => (app(), style, runner()).prop_map(|(n, style, runner)| Op::Launch(n, style, runner)),
        5 => runner().prop_map(Op::Home),
        3 => select(&[Op::Back, Op::Back, Op::HomeKey][..]),
        3 => (app(), flag()).prop_map(|(n, crashed)| Op::Close(n, crashed)),
        3 => (app(), 0..3_u8).prop_map(|(n, choice)| Op::Resize(n, choice)),
        5 => (app(), prop::option::weighted(0.85, app())).prop_map(|(first, second)| Op::Split(first, second)),
        3 => (app(), prop::bool::weighted(0.8)).prop_map(|(n, on)| Op::Pip(n, on)),
        2 => select(&[0, 0, 1, 2][..]).prop_map(Op::Rotate),
        3 => select(&[Op::Sleep(true), Op::Sleep(false), Op::Sleep(false), Op::Lock(true), Op::Lock(false), Op::Lock(false)][..]),
        5 => (prop::collection::vec(edit, 0..3), transit, runner()).prop_map(|(edits, transit, runner)| Op::Organize(edits, transit, runner)),
        2 => prop_oneof![(prop::option::of(app()), flag()).prop_map(|(n, add)| Op::Dialog(n, add)), flag().prop_map(Op::Ime), app().prop_map(Op::Relaunch)],
        2 => prop_oneof![Just(Op::AddDisplay), select(&[Op::RemoveDisplay, Op::LargePanel(true), Op::LargePanel(false)][..]), flag().prop_map(Op::Magnify), (0..3_u8).prop_map(Op::AnimationScale)],
    ];
    let finger = prop_oneof![
        start().prop_map(|(x, y)| Op::Down(x, y)),
        point().prop_map(|(x, y)| Op::Move(x, y)),
        prop_oneof![3 => Just(Op::Up), 1 => flag().prop_map(Op::Key)],
        prop_oneof![
            prop::option::of(start()).prop_map(Op::SecondFinger),
            (point(), flag()).prop_map(|(at, pressed)| Op::Mouse(at, pressed)),
        ],
        Just(Op::Overview),
        (start(), point(), select(&[0_u16, 30, 30, 400][..]))
            .prop_map(|(from, to, millis)| Op::Swipe(from, to, millis)),
    ];
    let peer_fault = prop_oneof![
        2 => peer_kind().prop_map(Op::Kill),
        2 => peer_kind().prop_map(Op::Freeze),
        3 => peer_kind().prop_map(Op::Thaw),
        3 => peer_kind().prop_map(Op::Restart),
        1 => Just(Op::ReplaceShell),
        2 => (prop::option::of(app()), app()).prop_map(|(anchor, n)| Op::Hold(anchor, n)),
        1 => prop::option::of(app()).prop_map(Op::UseHold),
        1 => select(Recovery::ALL).prop_map(Op::SetRecovery),
        3 => (peer_kind(), select(&[Correct, Unresponsive, NeverFinishes, Repeats, Malicious, AnimatesInCore][..])).prop_map(|(peer_kind, behavior)| Op::SetBehavior(peer_kind, behavior)),
        2 => (peer_kind(), select(&[0_u16, 1, 20, 300, 2500][..])).prop_map(|(peer_kind, millis)| Op::Delay(peer_kind, millis)),
    ];
    let wait = select(&[1_u16, 20, 20, 100, 100, 300, 700, 2100, 5100][..]).prop_map(Op::Wait);
    prop_oneof![10 => user, 4 => finger, 3 => client_op(), 3 => peer_fault, 9 => wait]
}

/// The layout of the system window with this number. From 0 up, the windows are a wallpaper, a top
/// bar, a side bar, a keyboard, an app menu, a notification on the second display, and a lock
/// window for each of the two displays.
pub(crate) fn system_window_layout(number: u8) -> SystemWindowLayout {
    let anchored = |anchors, length| AxisLayout { anchors, margins: [0; 2], length: Some(length) };
    let at_start = anchored([true, false], 12);
    let at_end = anchored([false, true], 70);
    let centered = anchored([false; 2], 50);
    let on_first_display = |kind, axes, zone| SystemWindowLayout {
        display: DisplayId(0),
        kind,
        axes,
        zone,
        keys: KeyboardInteractivity::None,
    };
    let whole = AxisLayout::WHOLE;
    match number {
        0 => on_first_display(SystemWindowKind::Wallpaper, [whole; 2], ExclusiveZone::DontCare),
        1 => on_first_display(
            SystemWindowKind::UnderApps,
            [whole, at_start],
            ExclusiveZone::Exclusive(12),
        ),
        2 => SystemWindowLayout {
            keys: KeyboardInteractivity::OnDemand,
            ..on_first_display(
                SystemWindowKind::OverApps,
                [at_start, whole],
                ExclusiveZone::Exclusive(12),
            )
        },
        3 => on_first_display(
            SystemWindowKind::Keyboard,
            [whole, at_end],
            ExclusiveZone::Exclusive(70),
        ),
        4 => SystemWindowLayout {
            keys: KeyboardInteractivity::Exclusive,
            ..on_first_display(SystemWindowKind::OverAll, [centered; 2], ExclusiveZone::Neutral)
        },
        5 => SystemWindowLayout {
            display: DisplayId(1),
            ..on_first_display(SystemWindowKind::OverApps, [at_start; 2], ExclusiveZone::Neutral)
        },
        _ => SystemWindowLayout::of_lock(DisplayId(u32::from(number - FIRST_LOCK_WINDOW))),
    }
}

/// The name under which a runner has registered. The shell is never passed here.
pub(crate) fn runner_name(peer_kind: Option<PeerKind>) -> Option<String> {
    peer_kind.map(|peer_kind| {
        if peer_kind == PeerKind::Launcher { runner::NAME.into() } else { "rogue".into() }
    })
}

/// Builds the request that launches an app in the given style.
pub(crate) fn launch(number: u8, style: LaunchStyle, runner: Option<String>) -> StartActivity {
    let is_slow = matches!(style, LaunchStyle::Slow | LaunchStyle::Splash | LaunchStyle::InTask(0));
    StartActivity {
        runner,
        task: match style {
            LaunchStyle::InTask(task) => Some(app(task)),
            LaunchStyle::InHomeTask => Some(HOME.into()),
            _ => None,
        },
        bounds: if style == LaunchStyle::Freeform { bounds(1) } else { None },
        script: Script {
            color: Some(color(number)),
            picture: None,
            draw_after: Duration::from_millis(if is_slow { 250 } else { 0 }),
            never_draws: style == LaunchStyle::NeverDraws,
        },
        program: style == LaunchStyle::Program,
        splash: matches!(style, LaunchStyle::Splash | LaunchStyle::Program),
        translucent: style == LaunchStyle::Translucent,
        shows_wallpaper: style == LaunchStyle::Wallpaper,
        show_when_locked: style == LaunchStyle::OverLock,
        show_ime: style == LaunchStyle::Keyboard,
        no_animation: style == LaunchStyle::NoAnimation,
        behind: style == LaunchStyle::Behind,
        transient: style == LaunchStyle::Transient,
        ..StartActivity::new(app(number))
    }
}
