//! Everything that can happen. Apps are numbered from a small range, so that operations meet.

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

pub(crate) const WIDTH: i32 = 108;
pub(crate) const HEIGHT: i32 = 240;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Who {
    Shell,
    Launcher,
    Rogue,
}

/// How the model runner, or the wire from the shell, misbehaves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Temper {
    Polite,
    /// Takes leashes and says nothing.
    Mute,
    /// Asks for frames and never finishes.
    Endless,
    /// Says everything twice, and goes on after its lease has ended.
    Stutters,
    /// Sends what it must not, and tangles what it may.
    Vandal,
    HandsOver,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    Plain,
    Slow,
    Never,
    Splash,
    Translucent,
    Freeform,
    InTask(u8),
    InHomeTask,
    Behind,
    Transient,
    Silent,
    Wallpaper,
    OverLock,
    Keyboard,
    Program,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Edit {
    Reorder(u8, bool),
    Nest(u8, u8),
    MoveActivity(u8, u8),
    ToDisplay(u8, u32),
    Half(u8, bool),
    Pair(u8, u8),
    EnterPip(u8),
    Pin(u8, bool),
    Embed(u8),
    Start(u8),
    Remove(u8),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Locking {
    Begins,
    Dies,
    Ends,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    Launch(u8, Style, Option<Who>),
    Home(Option<Who>),
    Back,
    HomeKey,
    /// A letter goes down or up.
    Key(bool),
    Close(u8, bool),
    Relaunch(u8),
    Resize(u8, u8),
    /// Two apps, or with one it stays as its split ends.
    Split(u8, Option<u8>),
    Pip(u8, bool),
    Rotate(i32),
    Sleep(bool),
    Lock(bool),
    /// With no type, a plain sync.
    Organize(Vec<Edit>, Option<i32>, Option<Who>),
    Dialog(Option<u8>, bool),
    Ime(bool),
    AddDisplay,
    RemoveDisplay,
    /// The first display moves to a larger panel, or back.
    Refit(bool),
    Magnify(bool),
    Scale(u8),
    /// Positions are in percent.
    Down(u8, u8),
    Move(u8, u8),
    Up,
    /// Another finger goes down here, or up.
    Second(Option<(u8, u8)>),
    /// The mouse moves here, and its button goes down or up.
    Mouse((u8, u8), bool),
    /// Down, two moves with this many milliseconds after each, and up.
    Swipe((u8, u8), (u8, u8), u16),
    Overview,
    /// A client that draws after this many milliseconds opens a window, perhaps on another's.
    Open(u8, u16, Option<u8>),
    Exit(u8, bool),
    Fullscreen(u8, bool),
    /// A client that draws after this many milliseconds opens this of the [`system_layout`]s, or with no time closes it.
    SystemWindow(u8, Option<u16>),
    Locker(Locking),
    /// Begins a run, if this is a kiosk.
    Run,
    /// The rogue takes a hold in this app or over all, and borrows from that app.
    Hold(Option<u8>, u8),
    /// It brings this app to the front through its hold, or else lets that go.
    UseHold(Option<u8>),
    Kill(Who),
    Freeze(Who),
    Thaw(Who),
    Restart(Who),
    ReplaceShell,
    Become(Who, Temper),
    /// Each message to and from it takes this many milliseconds.
    Delay(Who, u16),
    Recover(Recovery),
    Wait(u16),
    Frames(u16),
}

pub(crate) fn app(number: u8) -> String {
    format!("app{number}")
}

pub(crate) fn color(number: u8) -> Color {
    let colors = [0xff0000, 0x00ff00, 0x0000ff, 0xffff00, 0x00ffff, 0xff00ff, 0xff8000, 0x8000ff];
    Color::rgb(colors[usize::from(number) % colors.len()])
}

pub(crate) fn bounds(choice: u8) -> Option<Rect> {
    [None, Some(Rect::new(10, 40, 90, 160)), Some(Rect::new(30, 90, 100, 220))]
        [usize::from(choice % 3)]
}

impl Edit {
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
            Self::Pin(n, enabled) => {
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

fn client_op() -> impl Strategy<Value = Op> {
    let (app, flag) = (|| 0..4_u8, any::<bool>);
    prop_oneof![
        (app(), select(&[0_u16, 40, 6000][..]), prop::option::of(app()))
            .prop_map(|(n, millis, parent)| Op::Open(n, millis, parent)),
        (app(), flag()).prop_map(|(n, crashed)| Op::Exit(n, crashed)),
        (app(), flag()).prop_map(|(n, on)| Op::Fullscreen(n, on)),
        (0..8_u8, select(&[None, Some(0), Some(0), Some(40)][..]))
            .prop_map(|(n, millis)| Op::SystemWindow(n, millis)),
        select(&[Locking::Begins, Locking::Dies, Locking::Ends, Locking::Ends][..])
            .prop_map(Op::Locker),
    ]
}

impl Op {
    /// False for what can put a wrong frame on the screen by its own fault: a rogue, an app that
    /// is slow to draw, or a transaction that leaves part of the display empty.
    pub(crate) fn is_orderly(&self) -> bool {
        match self {
            Self::Launch(_, Style::Never | Style::Slow | Style::InTask(0), _)
            | Self::Open(..)
            | Self::Organize(..) => false,
            Self::Launch(_, _, runner) | Self::Home(runner) => *runner != Some(Who::Rogue),
            Self::Hold(..) | Self::Become(..) | Self::Delay(..) | Self::Freeze(_) | Self::Run => {
                false
            }
            _ => true,
        }
    }
}

pub(crate) fn kiosk_op() -> impl Strategy<Value = Op> {
    prop_oneof![1 => Just(Op::Run), 6 => client_op(), 10 => any_op()]
}

pub(crate) fn any_op() -> impl Strategy<Value = Op> {
    use Style::*;
    use Temper::*;
    let (app, flag) = (|| 0..4_u8, any::<bool>);
    let who = || select(&[Who::Shell, Who::Launcher, Who::Rogue][..]);
    let runner = || select(&[None, Some(Who::Launcher), Some(Who::Rogue)][..]);
    let style = prop_oneof![
        3 => Just(Plain),
        1 => prop_oneof![3 => app().prop_map(InTask), 1 => Just(InHomeTask)],
        4 => select(&[Slow, Never, Splash, Translucent, Freeform, Behind, Transient, Silent, Wallpaper, OverLock, Keyboard, Program][..]),
    ];
    let edit = prop_oneof![
        (app(), flag()).prop_map(|(n, top)| Edit::Reorder(n, top)),
        (app(), app()).prop_map(|(n, parent)| Edit::Nest(n, parent)),
        (app(), app()).prop_map(|(n, task)| Edit::MoveActivity(n, task)),
        (app(), 0..2_u32).prop_map(|(n, display)| Edit::ToDisplay(n, display)),
        (app(), flag()).prop_map(|(n, top)| Edit::Half(n, top)),
        (app(), app()).prop_map(|(first, second)| Edit::Pair(first, second)),
        app().prop_map(Edit::EnterPip),
        (app(), flag()).prop_map(|(n, on)| Edit::Pin(n, on)),
        app().prop_map(Edit::Embed),
        app().prop_map(Edit::Start),
        app().prop_map(Edit::Remove),
    ];
    // The middle is a divider's place, and the last is a pinned window's.
    let start =
        || select(&[(50_u8, 99_u8), (50, 99), (0, 50), (99, 50), (50, 50), (15, 30), (70, 88)][..]);
    let point = || (0..100_u8, select(&[20_u8, 50, 70, 99][..]));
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
        2 => prop_oneof![Just(Op::AddDisplay), select(&[Op::RemoveDisplay, Op::Refit(true), Op::Refit(false)][..]), flag().prop_map(Op::Magnify), (0..3_u8).prop_map(Op::Scale)],
    ];
    let finger = prop_oneof![
        start().prop_map(|(x, y)| Op::Down(x, y)),
        point().prop_map(|(x, y)| Op::Move(x, y)),
        prop_oneof![3 => Just(Op::Up), 1 => flag().prop_map(Op::Key)],
        prop_oneof![
            prop::option::of(start()).prop_map(Op::Second),
            (point(), flag()).prop_map(|(at, pressed)| Op::Mouse(at, pressed)),
        ],
        Just(Op::Overview),
        (start(), point(), select(&[0_u16, 30, 30, 400][..]))
            .prop_map(|(from, to, millis)| Op::Swipe(from, to, millis)),
    ];
    let mishap = prop_oneof![
        2 => who().prop_map(Op::Kill),
        2 => who().prop_map(Op::Freeze),
        3 => who().prop_map(Op::Thaw),
        3 => who().prop_map(Op::Restart),
        1 => Just(Op::ReplaceShell),
        2 => (prop::option::of(app()), app()).prop_map(|(anchor, n)| Op::Hold(anchor, n)),
        1 => prop::option::of(app()).prop_map(Op::UseHold),
        1 => select(Recovery::ALL).prop_map(Op::Recover),
        3 => (who(), select(&[Polite, Mute, Endless, Stutters, Vandal, HandsOver][..])).prop_map(|(who, temper)| Op::Become(who, temper)),
        2 => (who(), select(&[0_u16, 1, 20, 300, 2500][..])).prop_map(|(who, millis)| Op::Delay(who, millis)),
    ];
    let wait = select(&[1_u16, 20, 20, 100, 100, 300, 700, 2100, 5100][..]).prop_map(Op::Wait);
    prop_oneof![10 => user, 4 => finger, 3 => client_op(), 3 => mishap, 9 => wait]
}

/// A wallpaper, two bars, a keyboard, a launcher, a notice on the second display, and two locks.
pub(crate) fn system_layout(number: u8) -> SystemWindowLayout {
    let at = |anchors, length| AxisLayout { anchors, margins: [0; 2], length: Some(length) };
    let (top, bottom, middle) = (at([true, false], 12), at([false, true], 70), at([false; 2], 50));
    let (display, purpose, spans, zone, keys) = match number {
        0 => (
            0,
            SystemWindowKind::Wallpaper,
            [AxisLayout::WHOLE; 2],
            ExclusiveZone::DontCare,
            KeyboardInteractivity::None,
        ),
        1 => (
            0,
            SystemWindowKind::UnderApps,
            [AxisLayout::WHOLE, top],
            ExclusiveZone::Exclusive(12),
            KeyboardInteractivity::None,
        ),
        2 => (
            0,
            SystemWindowKind::OverApps,
            [top, AxisLayout::WHOLE],
            ExclusiveZone::Exclusive(12),
            KeyboardInteractivity::OnDemand,
        ),
        3 => (
            0,
            SystemWindowKind::Keyboard,
            [AxisLayout::WHOLE, bottom],
            ExclusiveZone::Exclusive(70),
            KeyboardInteractivity::None,
        ),
        4 => (
            0,
            SystemWindowKind::OverAll,
            [middle; 2],
            ExclusiveZone::Neutral,
            KeyboardInteractivity::Exclusive,
        ),
        5 => (
            1,
            SystemWindowKind::OverApps,
            [top; 2],
            ExclusiveZone::Neutral,
            KeyboardInteractivity::None,
        ),
        _ => return SystemWindowLayout::of_lock(DisplayId(u32::from(number) - 6)),
    };
    SystemWindowLayout { display: DisplayId(display), purpose, spans, zone, keys }
}

pub(crate) fn name(who: Option<Who>) -> Option<String> {
    who.map(|who| if who == Who::Launcher { runner::NAME.into() } else { "rogue".into() })
}

pub(crate) fn launch(number: u8, style: Style, runner: Option<String>) -> StartActivity {
    let is_slow = matches!(style, Style::Slow | Style::Splash | Style::InTask(0));
    StartActivity {
        runner,
        task: match style {
            Style::InTask(task) => Some(app(task)),
            Style::InHomeTask => Some(HOME.into()),
            _ => None,
        },
        bounds: bounds(1).filter(|_| style == Style::Freeform),
        script: Script {
            color: Some(color(number)),
            picture: None,
            draw_after: Duration::from_millis(if is_slow { 250 } else { 0 }),
            never_draws: style == Style::Never,
        },
        program: style == Style::Program,
        splash: matches!(style, Style::Splash | Style::Program),
        translucent: style == Style::Translucent,
        shows_wallpaper: style == Style::Wallpaper,
        show_when_locked: style == Style::OverLock,
        show_ime: style == Style::Keyboard,
        no_animation: style == Style::Silent,
        behind: style == Style::Behind,
        transient: style == Style::Transient,
        ..StartActivity::new(app(number))
    }
}
