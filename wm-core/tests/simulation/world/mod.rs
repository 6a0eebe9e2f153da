//! The simulated system: the engine, its peers and its Wayland clients, on one virtual clock.
//!
//! [`World::perform`] carries out an operation. While time passes, the world delivers one message
//! or draw at a time, and runs the [`checks`] after each.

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

use self::checks::TransitionProgress;
use self::input::ClientInput;
use crate::operations::{
    self, FIRST_LOCK_WINDOW, HEIGHT, LockerEvent, Op, PeerKind, WIDTH, app, launch, runner_name,
};
use crate::peer::{LAUNCHER_PID, PeerMessage, SimulatedPeer};
use crate::rogue;

/// Clients are numbered like their apps, and those with a system window are numbered from here.
const FIRST_SYSTEM_CLIENT: u8 = 100;
const TOP_BAR: u8 = FIRST_SYSTEM_CLIENT + 1;
/// The number of the launcher's client, which draws the home screen.
const HOME_CLIENT: u8 = u8::MAX;
/// The evdev code of the letter A.
const KEY_A: u32 = 30;
const KIOSK: &str = "kiosk";
const ALL_PEERS: [PeerKind; 3] = [PeerKind::Shell, PeerKind::Launcher, PeerKind::Rogue];

/// A Wayland client with one window, which draws in answer to each configure.
struct SimulatedClient {
    window: ContainerId,
    /// How long the client takes to draw.
    delay: Duration,
    /// When the client will have drawn, and the serial of the configure that it answers.
    pending_draw: Option<(Time, u32)>,
}

/// Everything in one simulated run, and what the checks remember about it.
pub(crate) struct World {
    pub engine: Engine,
    /// The running peers, indexed by [`PeerKind`].
    peers: [Option<SimulatedPeer>; 3],
    /// The clients that have a window open, by number.
    clients: BTreeMap<u8, SimulatedClient>,
    /// Every transition that has been requested.
    transitions: BTreeMap<TransitionId, TransitionProgress>,
    /// The sequence number of the last event that has been checked.
    seen_events: u64,
    input: ClientInput,
    is_finger_down: bool,
    is_second_finger_down: bool,
    /// The time of the last touch or merge, each of which may renew a play deadline.
    last_renewal: Time,
    /// The largest animation scale so far, which stretches the play deadline.
    largest_animation_scale: u32,
    /// The activation token from the latest start of the kiosk's program.
    kiosk_token: Option<Token>,
    has_kiosk_shown: bool,
    /// Whether magnification has been turned on at any time.
    was_magnified: bool,
    /// Whether the shell's behaviour has ever been changed, in which case its holds may show
    /// anything.
    has_shell_misbehaved: bool,
    /// The glitches that the frame checker has reported.
    pub glitches: Vec<Event>,
}

impl World {
    /// Creates a world with a small display and a low refresh rate, which keep runs fast.
    pub(crate) fn new(kiosk: bool) -> Self {
        let size = Size::new(WIDTH as u32, HEIGHT as u32);
        Self::with(Config { size, refresh: 30, kiosk, ..Config::default() })
    }

    /// Creates a world in which the frame checker is on and all three peers are running.
    pub(crate) fn with(config: Config) -> Self {
        let config = Config { journal_frames: 64, check: true, ..config };
        let mut world = Self {
            engine: Engine::with_painter(config, [7; 32], paint),
            peers: Default::default(),
            clients: BTreeMap::new(),
            transitions: BTreeMap::new(),
            seen_events: 0,
            input: ClientInput::default(),
            is_finger_down: false,
            is_second_finger_down: false,
            last_renewal: Time::ZERO,
            largest_animation_scale: 1,
            kiosk_token: None,
            has_kiosk_shown: false,
            was_magnified: false,
            has_shell_misbehaved: false,
            glitches: Vec::new(),
        };
        for peer_kind in ALL_PEERS {
            world.start_peer(peer_kind, false);
        }
        world.wait(Duration::ZERO);
        world
    }

    /// Starts a peer, unless the engine refuses it. The launcher also opens the home screen's
    /// window.
    fn start_peer(&mut self, peer_kind: PeerKind, replace: bool) {
        let Some(peer) = SimulatedPeer::start(peer_kind, replace, &mut self.engine) else { return };
        self.peers[peer_kind as usize] = Some(peer);
        if peer_kind == PeerKind::Launcher {
            self.open_window(
                HOME_CLIENT,
                0,
                NewWindow { pid: Some(LAUNCHER_PID), ..NewWindow::default() },
            );
        }
    }

    /// Adds a client with an app's window, unless that client exists or the engine refuses the
    /// window.
    fn open_window(&mut self, app: u8, delay_millis: u16, window: NewWindow) {
        if !self.clients.contains_key(&app)
            && let Ok(window) = self.engine.window_opened(window)
        {
            self.clients.insert(
                app,
                SimulatedClient {
                    window,
                    delay: Duration::from_millis(delay_millis.into()),
                    pending_draw: None,
                },
            );
        }
    }

    /// Adds a client with a system window that takes touches everywhere, unless it is open already.
    fn open_system_window(&mut self, number: u8, delay_millis: u16) {
        let client_number = FIRST_SYSTEM_CLIENT + number;
        if self.clients.contains_key(&client_number) {
            return;
        }
        let layout = operations::system_window_layout(number);
        let Ok(window) = self.engine.system_window_opened("pane", layout) else { return };
        let delay = Duration::from_millis(delay_millis.into());
        self.clients.insert(client_number, SimulatedClient { window, delay, pending_draw: None });
        let everywhere = Region(vec![(RectF::new(0.0, 0.0, 999.0, 999.0), true)]);
        self.engine.system_changed(SystemEvent::Touchable(window, vec![everywhere]));
    }

    /// Tells the engine how the locker has ended, and closes the lock windows of both displays.
    fn end_locker(&mut self, event: SystemEvent) {
        self.engine.system_changed(event);
        self.perform(&Op::SystemWindow(FIRST_LOCK_WINDOW, None));
        self.perform(&Op::SystemWindow(FIRST_LOCK_WINDOW + 1, None));
    }

    fn close_window(&mut self, app: u8, crashed: bool) {
        if let Some(client) = self.clients.remove(&app) {
            self.engine.window_closed(client.window, crashed);
        }
    }

    /// Calls `edit` on a peer, if that peer is running.
    fn edit_peer(&mut self, peer_kind: PeerKind, edit: impl FnOnce(&mut SimulatedPeer)) {
        if let Some(peer) = &mut self.peers[peer_kind as usize] {
            edit(peer);
        }
    }

    /// Queues a call from the rogue to the core.
    fn send_from_rogue(&mut self, call: FromRunner) {
        let now = self.engine.now();
        self.edit_peer(PeerKind::Rogue, |peer| {
            peer.to_core.push_back((now + peer.delay, PeerMessage::FromRunner(call)))
        });
    }

    /// Applies one container operation in a transition of the given type.
    fn organize(&mut self, transit: TransitType, operation: ContainerOp) {
        self.command(Command::Organize(Organize {
            transaction: operation.into(),
            transit: Some(transit),
            runner: None,
        }));
    }

    /// Sends a command to the engine. A refusal is ignored, as the invariants are checked either
    /// way.
    fn command(&mut self, command: Command) {
        let _ = self.engine.perform(command);
    }

    /// Converts a position in percent of the display's size to pixels.
    fn to_pixels(&self, (x, y): (u8, u8)) -> Point {
        let size = self.engine.display_size();
        Point::new(
            (size.width * u32::from(x)) as f32 / 100.0,
            (size.height * u32::from(y)) as f32 / 100.0,
        )
    }

    /// Sends a touch of the first finger.
    fn touch(&mut self, phase: TouchPhase, at: (u8, u8)) {
        let position = self.to_pixels(at);
        if self.engine.perform(Command::Input(Input::Touch { phase, position })).is_ok() {
            self.is_finger_down = phase != TouchPhase::Up;
            self.last_renewal = self.engine.now();
        }
    }

    pub(crate) fn perform_all(&mut self, operations: &[Op]) {
        for operation in operations {
            self.perform(operation);
        }
    }

    /// Carries out one operation, and checks the state that it leaves.
    pub(crate) fn perform(&mut self, operation: &Op) {
        match *operation {
            Op::Launch(n, style, runner) => {
                // A launch may be refused, like any command.
                let _ = self.engine.start_activity(launch(n, style, runner_name(runner)));
            }
            Op::Home(runner) => self.command(Command::Home { runner: runner_name(runner) }),
            Op::Back => self.command(Command::Back { runner: None }),
            Op::HomeKey => {
                self.command(Command::Input(Input::Key { code: HOME_KEY, pressed: true }))
            }
            Op::Key(pressed) => self.command(Command::Input(Input::Key { code: KEY_A, pressed })),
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
                    runner: runner_name(runner),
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
            Op::LargePanel(is_large) => {
                let size = Size::new(WIDTH as u32, HEIGHT as u32 + 60 * u32::from(is_large));
                let density = if is_large { 0.4 } else { 0.25 };
                let panel = Panel { size, density, ..self.engine.config().panel() };
                self.engine.fit_display(DisplayId(0), Some(panel)).unwrap();
            }
            Op::Magnify(on) => {
                self.was_magnified |= on;
                self.command(Command::Magnify { scale: if on { 2.0 } else { 1.0 }, center: None })
            }
            Op::AnimationScale(scale) => {
                self.largest_animation_scale = self.largest_animation_scale.max(scale.into());
                self.command(Command::SetAnimationScale { scale: scale.into() });
            }
            Op::Down(x, y) => self.touch(TouchPhase::Down, (x, y)),
            Op::Move(x, y) => self.touch(TouchPhase::Move, (x, y)),
            Op::Up => self.touch(TouchPhase::Up, (0, 0)),
            Op::SecondFinger(at) => {
                let phase = if at.is_some() { TouchPhase::Down } else { TouchPhase::Up };
                let position = self.to_pixels(at.unwrap_or_default());
                // A position near the left edge stands for a touch on the second display.
                let display = DisplayId(u32::from(at.is_some_and(|(x, _)| x < 20)));
                self.command(Command::Input(Input::Finger { display, finger: 1, phase, position }));
                self.is_second_finger_down = at.is_some();
                self.last_renewal = self.engine.now();
            }
            Op::Mouse(at, pressed) => {
                self.command(Command::Input(Input::Hover { position: self.to_pixels(at) }));
                self.command(Command::Input(Input::Button {
                    button: PointerButton::Left,
                    pressed,
                }));
            }
            Op::Swipe(from, to, millis) => self.perform_all(&[
                Op::Down(from.0, from.1),
                Op::Move(from.0.midpoint(to.0), from.1.midpoint(to.1)),
                Op::Wait(millis),
                Op::Move(to.0, to.1),
                Op::Wait(millis),
                Op::Up,
            ]),
            Op::Overview => self.perform_all(&[
                Op::Down(50, 99),
                Op::Move(50, 80),
                Op::Wait(30),
                Op::Move(50, 60),
                Op::Wait(400),
                Op::Up,
            ]),
            Op::Hold(anchor, borrowed) => self.send_from_rogue(rogue::take_hold(anchor, borrowed)),
            Op::UseHold(app) => self.send_from_rogue(rogue::use_hold(app)),
            Op::OpenWindow(n, millis, parent) => {
                let parent =
                    parent.and_then(|parent| self.clients.get(&parent)).map(|parent| parent.window);
                let app_id = Some(app(n));
                // In a kiosk, app 0 has no token, and so does not belong to the kiosk's program.
                let activation_token = if n > 0 { self.kiosk_token } else { None };
                self.open_window(
                    n,
                    millis,
                    NewWindow { app_id, parent, activation_token, ..NewWindow::default() },
                );
            }
            Op::CloseWindow(n, crashed) => self.close_window(n, crashed),
            Op::Fullscreen(n, on) => {
                if !self.engine.config().kiosk
                    && let Some(client) = self.clients.get(&n)
                {
                    self.engine.window_requested(client.window, WindowRequest::WantsFullscreen(on));
                }
            }
            Op::SystemWindow(n, None) => self.close_window(FIRST_SYSTEM_CLIENT + n, false),
            Op::SystemWindow(n, Some(millis)) => self.open_system_window(n, millis),
            Op::Locker(LockerEvent::Locks) => {
                self.engine.system_changed(SystemEvent::Locked);
                self.perform(&Op::SystemWindow(FIRST_LOCK_WINDOW, Some(20)));
            }
            Op::Locker(LockerEvent::Unlocks) => self.end_locker(SystemEvent::Unlocked),
            Op::Locker(LockerEvent::Dies) => self.end_locker(SystemEvent::LockerLost),
            Op::StartKiosk => {
                let request = StartActivity { program: true, ..StartActivity::new(KIOSK) };
                self.kiosk_token = self
                    .engine
                    .start_activity(request)
                    .ok()
                    .and_then(|started| started.activation_token);
            }
            Op::Kill(peer_kind) => {
                if let Some(peer) = self.peers[peer_kind as usize].take() {
                    self.engine.endpoint_died(peer.id);
                }
                if peer_kind == PeerKind::Launcher {
                    self.close_window(HOME_CLIENT, true);
                }
            }
            Op::Freeze(peer_kind) => self.edit_peer(peer_kind, |peer| peer.is_frozen = true),
            Op::Thaw(peer_kind) => self.edit_peer(peer_kind, |peer| peer.is_frozen = false),
            Op::Restart(peer_kind) => self.start_peer(peer_kind, false),
            Op::ReplaceShell => self.start_peer(PeerKind::Shell, true),
            Op::SetBehavior(peer_kind, behavior) => {
                self.has_shell_misbehaved |= peer_kind == PeerKind::Shell;
                self.edit_peer(peer_kind, |peer| peer.behavior = behavior);
            }
            Op::Delay(peer_kind, millis) => {
                self.edit_peer(peer_kind, |peer| peer.delay = Duration::from_millis(millis.into()))
            }
            Op::Frames(frames) => {
                self.wait(self.engine.clock().time_after_frames(frames.into()) - self.engine.now())
            }
            Op::SetRecovery(recovery) => self.command(Command::SetRecovery { recovery }),
            Op::Wait(millis) => self.wait(Duration::from_millis(millis.into())),
        }
        self.after_step();
        self.check_visible_apps();
    }

    /// Passes the engine's effects on to the peers and clients, and checks all that must always
    /// hold.
    fn after_step(&mut self) {
        let now = self.engine.now();
        while let Some(effect) = self.engine.poll_effect() {
            self.input.record(&effect);
            let (id, message) = match effect {
                Effect::ToPlayer(id, call) => (id, PeerMessage::ToPlayer(call)),
                Effect::ToRunner(id, call) => (id, PeerMessage::ToRunner(call)),
                Effect::Configure(window, configure) => {
                    let client = self.clients.values_mut().find(|client| client.window == window);
                    if let Some(client) = client {
                        client.pending_draw = Some((now + client.delay, configure.serial));
                    }
                    continue;
                }
                Effect::Close(window) => {
                    self.clients.retain(|_, client| client.window != window);
                    continue;
                }
                _ => continue,
            };
            if let Some(peer) = self.peers.iter_mut().flatten().find(|peer| peer.id == id) {
                peer.to_peer.push_back((now + peer.delay, message));
            }
        }
        self.check_input_under_lock();
        self.engine.check_invariants().unwrap_or_else(|violation| panic!("{violation}"));
        if self.engine.last_event() > self.seen_events {
            self.check_events();
            self.check_visible_apps();
        }
        self.check_deadlines();
    }

    /// When the next message arrives, client draws or engine timer fires, if any will.
    fn next_time(&self) -> Option<Time> {
        let arrivals = self.peers.iter().flatten().filter_map(SimulatedPeer::next_arrival);
        let draws =
            self.clients.values().filter_map(|client| client.pending_draw.map(|(due, _)| due));
        arrivals.chain(draws).chain(self.engine.next_deadline()).min()
    }

    /// Advances the clock by `duration`, handling everything that falls due on the way.
    fn wait(&mut self, duration: Duration) {
        let end = self.engine.now() + duration;
        let mut steps_at_one_time = 0;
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

    /// Delivers at most one draw or message that is due. Draws come first.
    fn deliver_one(&mut self) {
        let now = self.engine.now();
        for (app, client) in &mut self.clients {
            if let Some((_, serial)) = client.pending_draw.take_if(|(due, _)| *due <= now) {
                return self.engine.window_drew(client.window, serial, vec![picture_of(*app)]);
            }
        }
        for peer in self.peers.iter_mut().flatten() {
            if let Some(message) = peer.take_arrived(now) {
                return peer.deliver(message, &mut self.engine);
            }
        }
    }
}

/// What a client draws: its colour, or for the home screen only a patch where the icons are.
fn picture_of(app: u8) -> WindowPart {
    match app {
        HOME_CLIENT => WindowPart {
            crop: RectF::new(8.0, 60.0, 100.0, 84.0),
            ..Fill::Color(Color::WHITE).into()
        },
        _ => Fill::Color(operations::color(app)).into(),
    }
}

/// Stands in for the core's own pictures, with plain colours. They differ from the apps' colours
/// and from black, and are as translucent as the real pictures.
fn paint(drawing: Drawing, _: Size, _: f32) -> Option<Fill> {
    Some(Fill::Color(match drawing {
        Drawing::Wallpaper => Color::rgb(0x808080),
        Drawing::Keyguard => Color(0x8000_0000),
        Drawing::StatusBar(..) | Drawing::NavigationBar(_) => Color(0x2400_0000),
        Drawing::Keyboard => Color::rgb(0x202020),
        _ => Color::WHITE,
    }))
}
