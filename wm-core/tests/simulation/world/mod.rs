//! The parties, and how time and messages pass between them.

mod checks;
mod input;

use std::collections::BTreeMap;
use std::time::Duration;

use wm_compositor::Fill;
use wm_engine::{
    Config, ContainerId, Drawing, Effect, Engine, HOME_KEY, NewWindow, Panel, Region, SystemEvent,
    WindowPart, WindowRequest,
};
use wm_model::protocol::FromRunner;
use wm_model::report::Event;
use wm_model::*;

use self::checks::Life;
use self::input::HeldInput;
use crate::operations::{self, HEIGHT, Locking, Op, WIDTH, Who, app, launch, name};
use crate::peer::{LAUNCHER_PID, Message, Peer};
use crate::rogue;

/// The number of the first client that is no app.
const FIRST_PANE: u8 = 100;
const TOP_BAR: u8 = FIRST_PANE + 1;
const KIOSK: &str = "kiosk";
const EVERYONE: [Who; 3] = [Who::Shell, Who::Launcher, Who::Rogue];

struct Client {
    window: ContainerId,
    delay: Duration,
    /// When it will have drawn, and for which serial.
    drawing: Option<(Time, u32)>,
}

pub(crate) struct World {
    pub engine: Engine,
    peers: [Option<Peer>; 3],
    /// By app. Home's is the last.
    clients: BTreeMap<u8, Client>,
    lives: BTreeMap<TransitionId, Life>,
    seen_events: u64,
    input: HeldInput,
    is_finger_down: bool,
    is_second_down: bool,
    /// The last touch or merge, each of which may renew a play deadline.
    renewed: Time,
    largest_scale: u32,
    /// Of a kiosk's latest run.
    run: Option<Token>,
    has_kiosk_shown: bool,
    is_magnified: bool,
    /// The shell has been given a bad temper at some time, so its holds may show anything.
    has_shell_lied: bool,
    pub glitches: Vec<Event>,
}

impl World {
    /// On a small display, with a low refresh rate.
    pub(crate) fn new(kiosk: bool) -> Self {
        let size = Size::new(WIDTH as u32, HEIGHT as u32);
        Self::with(Config { size, refresh: 30, kiosk, ..Config::default() })
    }

    pub(crate) fn with(config: Config) -> Self {
        let config = Config { journal_frames: 64, check: true, ..config };
        let (peers, clients, lives) = Default::default();
        let mut world = Self {
            engine: Engine::with_painter(config, [7; 32], paint),
            peers,
            clients,
            lives,
            seen_events: 0,
            input: HeldInput::default(),
            is_finger_down: false,
            is_second_down: false,
            renewed: Time::ZERO,
            largest_scale: 1,
            run: None,
            has_kiosk_shown: false,
            is_magnified: false,
            has_shell_lied: false,
            glitches: Vec::new(),
        };
        EVERYONE.into_iter().for_each(|who| world.start(who, false));
        world.wait(Duration::ZERO);
        world
    }

    fn start(&mut self, who: Who, replace: bool) {
        let Some(peer) = Peer::start(who, replace, &mut self.engine) else { return };
        self.peers[who as usize] = Some(peer);
        if who == Who::Launcher {
            self.open(u8::MAX, 0, NewWindow { pid: Some(LAUNCHER_PID), ..NewWindow::default() });
        }
    }

    fn open(&mut self, app: u8, delay_millis: u16, window: NewWindow) {
        if !self.clients.contains_key(&app)
            && let Ok(window) = self.engine.window_opened(window)
        {
            self.clients.insert(
                app,
                Client { window, delay: Duration::from_millis(delay_millis.into()), drawing: None },
            );
        }
    }

    fn exit(&mut self, app: u8, crashed: bool) {
        self.clients
            .remove(&app)
            .inspect(|client| self.engine.window_closed(client.window, crashed));
    }

    fn edit_peer(&mut self, who: Who, edit: impl FnOnce(&mut Peer)) {
        self.peers[who as usize].as_mut().map(edit);
    }

    fn rogue_says(&mut self, call: FromRunner) {
        let now = self.engine.now();
        self.edit_peer(Who::Rogue, |peer| {
            peer.wires[1].push_back((now + peer.delay, Message::FromRunner(call)))
        });
    }

    fn organize(&mut self, transit: TransitType, operation: ContainerOp) {
        self.command(Command::Organize(Organize {
            transaction: operation.into(),
            transit: Some(transit),
            runner: None,
        }));
    }

    /// A refusal is as good an answer as any, as long as the invariants hold after it.
    fn command(&mut self, command: Command) {
        let _ = self.engine.perform(command);
    }

    fn point(&self, (x, y): (u8, u8)) -> Point {
        let size = self.engine.display_size();
        Point::new(
            (size.width * u32::from(x)) as f32 / 100.0,
            (size.height * u32::from(y)) as f32 / 100.0,
        )
    }

    fn touch(&mut self, phase: TouchPhase, at: (u8, u8)) {
        let position = self.point(at);
        if self.engine.perform(Command::Input(Input::Touch { phase, position })).is_ok() {
            (self.is_finger_down, self.renewed) = (phase != TouchPhase::Up, self.engine.now());
        }
    }

    pub(crate) fn perform(&mut self, operation: &Op) {
        match *operation {
            Op::Launch(n, style, runner) => {
                _ = self.engine.start_activity(launch(n, style, name(runner)))
            }
            Op::Home(runner) => self.command(Command::Home { runner: name(runner) }),
            Op::Back => self.command(Command::Back { runner: None }),
            Op::HomeKey => {
                self.command(Command::Input(Input::Key { code: HOME_KEY, pressed: true }))
            }
            Op::Key(pressed) => self.command(Command::Input(Input::Key { code: 30, pressed })),
            Op::Close(n, crashed) => self.command(Command::Close { app: app(n), crashed }),
            Op::Relaunch(n) => self.command(Command::Relaunch { app: app(n) }),
            Op::Resize(n, choice) => {
                self.command(Command::Resize { app: app(n), bounds: operations::bounds(choice) })
            }
            Op::Rotate(turns) => {
                self.command(Command::Rotate { rotation: Rotation::from_number(turns).unwrap() })
            }
            Op::Sleep(asleep) => self.command(if asleep { Command::Sleep } else { Command::Wake }),
            Op::Lock(locked) => self.command(if locked { Command::Lock } else { Command::Unlock }),
            Op::Organize(ref edits, transit, runner) => {
                let transaction = ContainerTransaction {
                    operations: edits.iter().flat_map(|edit| edit.operations()).collect(),
                };
                self.command(Command::Organize(Organize {
                    transaction,
                    transit: transit.map(TransitType),
                    runner: name(runner),
                }));
            }
            Op::Split(first, Some(second)) => self.organize(
                TransitType::TO_FRONT,
                ContainerOp::Split { first: app(first), second: app(second) },
            ),
            Op::Split(n, None) => self
                .organize(TransitType::SPLIT_DISMISS, ContainerOp::Unsplit { keep: Some(app(n)) }),
            Op::Pip(n, true) => self
                .organize(TransitType::PIP, ContainerOp::EnterPip { task: app(n), aspect: None }),
            Op::Pip(n, false) => {
                self.organize(TransitType::EXIT_PIP, ContainerOp::ExitPip { task: app(n) })
            }
            Op::Dialog(n, true) => self.command(Command::AddWindow(Box::new(AddWindow {
                name: format!("{n:?}"),
                parent: n.map(app),
                dim_behind: true,
                ..Default::default()
            }))),
            Op::Dialog(n, false) => self.command(Command::RemoveWindow { name: format!("{n:?}") }),
            Op::Ime(shown) => self.command(Command::SetIme { shown }),
            Op::AddDisplay => self.command(Command::AddDisplay { size: Size::new(64, 48) }),
            Op::RemoveDisplay => self.command(Command::RemoveDisplay { display: DisplayId(1) }),
            Op::Refit(is_large) => {
                let size = Size::new(WIDTH as u32, HEIGHT as u32 + 60 * u32::from(is_large));
                let density = if is_large { 0.4 } else { 0.25 };
                let panel = Panel { size, density, ..self.engine.config().panel() };
                self.engine.fit_display(DisplayId(0), Some(panel)).unwrap();
            }
            Op::Magnify(on) => {
                self.is_magnified |= on;
                self.command(Command::Magnify { scale: if on { 2.0 } else { 1.0 }, center: None })
            }
            Op::Scale(scale) => {
                self.largest_scale = self.largest_scale.max(scale.into());
                self.command(Command::SetAnimationScale { scale: scale.into() });
            }
            Op::Down(x, y) => self.touch(TouchPhase::Down, (x, y)),
            Op::Move(x, y) => self.touch(TouchPhase::Move, (x, y)),
            Op::Up => self.touch(TouchPhase::Up, (0, 0)),
            Op::Second(at) => {
                let phase = if at.is_some() { TouchPhase::Down } else { TouchPhase::Up };
                let position = self.point(at.unwrap_or_default());
                let display = DisplayId(u32::from(at.is_some_and(|(x, _)| x < 20)));
                self.command(Command::Input(Input::Finger { display, finger: 1, phase, position }));
                (self.is_second_down, self.renewed) = (at.is_some(), self.engine.now());
            }
            Op::Mouse(at, pressed) => {
                self.command(Command::Input(Input::Hover { position: self.point(at) }));
                self.command(Command::Input(Input::Button {
                    button: PointerButton::Left,
                    pressed,
                }));
            }
            Op::Swipe(from, to, millis) => {
                let (halfway, wait) =
                    (Op::Move(from.0.midpoint(to.0), from.1.midpoint(to.1)), Op::Wait(millis));
                [
                    Op::Down(from.0, from.1),
                    halfway,
                    wait.clone(),
                    Op::Move(to.0, to.1),
                    wait,
                    Op::Up,
                ]
                .iter()
                .for_each(|step| self.perform(step));
            }
            Op::Overview => [
                Op::Down(50, 99),
                Op::Move(50, 80),
                Op::Wait(30),
                Op::Move(50, 60),
                Op::Wait(400),
                Op::Up,
            ]
            .iter()
            .for_each(|step| self.perform(step)),
            Op::Hold(anchor, borrowed) => self.rogue_says(rogue::take_hold(anchor, borrowed)),
            Op::UseHold(app) => self.rogue_says(rogue::use_hold(app)),
            Op::Open(n, millis, parent) => {
                let parent =
                    parent.and_then(|parent| self.clients.get(&parent)).map(|parent| parent.window);
                // In a kiosk, app 0 is a stranger.
                let (app_id, activation_token) = (Some(app(n)), self.run.filter(|_| n > 0));
                self.open(
                    n,
                    millis,
                    NewWindow { app_id, parent, activation_token, ..NewWindow::default() },
                );
            }
            Op::Exit(n, crashed) => self.exit(n, crashed),
            Op::Fullscreen(n, on) => {
                if let Some(client) = self.clients.get(&n).filter(|_| !self.engine.config().kiosk) {
                    self.engine.window_requested(client.window, WindowRequest::WantsFullscreen(on));
                }
            }
            Op::SystemWindow(n, None) => self.exit(FIRST_PANE + n, false),
            Op::SystemWindow(n, Some(millis)) => {
                if !self.clients.contains_key(&(FIRST_PANE + n))
                    && let Ok(window) =
                        self.engine.system_window_opened("pane", operations::system_layout(n))
                {
                    let delay = Duration::from_millis(millis.into());
                    self.clients.insert(FIRST_PANE + n, Client { window, delay, drawing: None });
                    let all = Region(vec![(RectF::new(0.0, 0.0, 999.0, 999.0), true)]);
                    self.engine.system_changed(SystemEvent::Touchable(window, vec![all]));
                }
            }
            Op::Locker(Locking::Begins) => {
                self.engine.system_changed(SystemEvent::Locked);
                self.perform(&Op::SystemWindow(6, Some(20)));
            }
            Op::Locker(end) => {
                let news = if end == Locking::Ends {
                    SystemEvent::Unlocked
                } else {
                    SystemEvent::LockerLost
                };
                self.engine.system_changed(news);
                [6, 7].into_iter().for_each(|n| self.perform(&Op::SystemWindow(n, None)));
            }
            Op::Run => {
                let request = StartActivity { program: true, ..StartActivity::new(KIOSK) };
                self.run =
                    self.engine.start_activity(request).ok().and_then(|it| it.activation_token);
            }
            Op::Kill(who) => {
                self.peers[who as usize].take().inspect(|peer| self.engine.endpoint_died(peer.id));
                if who == Who::Launcher {
                    self.exit(u8::MAX, true);
                }
            }
            Op::Freeze(who) => self.edit_peer(who, |peer| peer.is_frozen = true),
            Op::Thaw(who) => self.edit_peer(who, |peer| peer.is_frozen = false),
            Op::Restart(who) => self.start(who, false),
            Op::ReplaceShell => self.start(Who::Shell, true),
            Op::Become(who, temper) => {
                self.has_shell_lied |= who == Who::Shell;
                self.edit_peer(who, |peer| peer.temper = temper);
            }
            Op::Delay(who, millis) => {
                self.edit_peer(who, |peer| peer.delay = Duration::from_millis(millis.into()))
            }
            Op::Frames(frames) => {
                self.wait(self.engine.clock().time_after_frames(frames.into()) - self.engine.now())
            }
            Op::Recover(recovery) => self.command(Command::SetRecovery { recovery }),
            Op::Wait(millis) => self.wait(Duration::from_millis(millis.into())),
        }
        self.after_step();
        self.check_what_is_wanted();
    }

    /// Puts the engine's effects on their wires, and checks all that must always hold.
    fn after_step(&mut self) {
        let now = self.engine.now();
        while let Some(effect) = self.engine.poll_effect() {
            self.input.hear(&effect);
            let (id, message) = match effect {
                Effect::ToPlayer(id, call) => (id, Message::ToPlayer(call)),
                Effect::ToRunner(id, call) => (id, Message::ToRunner(call)),
                Effect::Configure(window, configure) => {
                    let client = self.clients.values_mut().find(|client| client.window == window);
                    client.into_iter().for_each(|client| {
                        client.drawing = Some((now + client.delay, configure.serial))
                    });
                    continue;
                }
                Effect::Close(window) => {
                    self.clients.retain(|_, client| client.window != window);
                    continue;
                }
                _ => continue,
            };
            if let Some(peer) = self.peers.iter_mut().flatten().find(|peer| peer.id == id) {
                peer.wires[0].push_back((now + peer.delay, message));
            }
        }
        self.check_input_under_lock();
        self.engine.check_invariants().unwrap_or_else(|fault| panic!("{fault}"));
        if self.engine.last_event() > self.seen_events {
            self.check_events();
            self.check_what_is_wanted();
        }
        self.check_deadlines();
    }

    /// When the next thing happens by itself.
    fn next_time(&self) -> Option<Time> {
        let wires = self
            .peers
            .iter()
            .flatten()
            .flat_map(|peer| peer.wires.iter().skip(peer.is_frozen.into()));
        let draws = self.clients.values().filter_map(|client| client.drawing.map(|(due, _)| due));
        wires
            .filter_map(|wire| Some(wire.front()?.0))
            .chain(draws)
            .chain(self.engine.next_deadline())
            .min()
    }

    fn wait(&mut self, duration: Duration) {
        let (end, mut steps_at_one_time) = (self.engine.now() + duration, 0);
        self.after_step();
        while let Some(time) = self.next_time().filter(|time| *time <= end) {
            steps_at_one_time = if time > self.engine.now() { 0 } else { steps_at_one_time + 1 };
            assert!(steps_at_one_time < 100_000, "time has stopped");
            self.engine.advance(time);
            self.deliver_one();
            self.after_step();
        }
        self.engine.advance(end);
    }

    fn deliver_one(&mut self) {
        let now = self.engine.now();
        for (app, client) in &mut self.clients {
            if let Some((_, serial)) = client.drawing.take_if(|(due, _)| *due <= now) {
                return self.engine.window_drew(client.window, serial, vec![picture_of(*app)]);
            }
        }
        for peer in self.peers.iter_mut().flatten() {
            let mut wires = peer.wires.iter_mut().skip(peer.is_frozen.into());
            if let Some((_, message)) =
                wires.find_map(|wire| wire.pop_front_if(|(due, _)| *due <= now))
            {
                return peer.deliver(message, &mut self.engine);
            }
        }
    }
}

/// Home is clear but for a patch of icons.
fn picture_of(app: u8) -> WindowPart {
    match app {
        u8::MAX => WindowPart {
            crop: RectF::new(8.0, 60.0, 100.0, 84.0),
            ..Fill::Color(Color::WHITE).into()
        },
        _ => Fill::Color(operations::color(app)).into(),
    }
}

/// Colours that stand out from the apps' and from black, as clear as the real pictures are.
fn paint(drawing: Drawing, _: Size, _: f32) -> Option<Fill> {
    Some(Fill::Color(match drawing {
        Drawing::Wallpaper => Color::rgb(0x808080),
        Drawing::Keyguard => Color(0x8000_0000),
        Drawing::StatusBar(..) | Drawing::NavigationBar(_) => Color(0x2400_0000),
        Drawing::Keyboard => Color::rgb(0x202020),
        _ => Color::WHITE,
    }))
}
