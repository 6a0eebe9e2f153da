//! The parties, the wires between them, and what must hold.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use launcher_runner::runner::{self, Icon, Icons, Request, Runner};
use wm_compositor::Fill;
use wm_core::engine::{Config, ContainerId, Effect, Engine, HOME_KEY, NewWindow};
use wm_model::protocol::{FromPlayer, FromRunner, RegisterRunner, ToPlayer, ToRunner};
use wm_model::report::EventKind;
use wm_model::*;
use wm_shell::Shell;

use crate::operations::{self, HEIGHT, Op, Style, Temper, WIDTH, Who, app};
use crate::rogue::Rogue;

const EVERYONE: [Who; 3] = [Who::Shell, Who::Launcher, Who::Rogue];
const LAUNCHER_PID: u32 = 1000;

enum Mind {
    Shell(Box<Shell>),
    Launcher(Box<Runner>),
    Rogue(Rogue),
}

#[derive(Clone)]
enum Message {
    ToPlayer(ToPlayer),
    ToRunner(ToRunner),
    FromPlayer(FromPlayer),
    FromRunner(FromRunner),
    Request(Request),
}

struct Peer {
    id: EndpointId,
    mind: Mind,
    is_frozen: bool,
    delay: Duration,
    temper: Temper,
    /// Towards the peer, and towards the core. Each keeps its order.
    wires: [VecDeque<(Time, Message)>; 2],
}

struct Client {
    window: ContainerId,
    delay: Duration,
    /// When it will have drawn, and for which serial.
    drawing: Option<(Time, u32)>,
}

#[derive(Default)]
struct Life {
    playing: Option<Time>,
    is_finished: bool,
}

pub(crate) struct World {
    engine: Engine,
    peers: [Option<Peer>; 3],
    /// By app. Home's is the last.
    clients: BTreeMap<u8, Client>,
    lives: BTreeMap<TransitionId, Life>,
    seen_events: u64,
    is_finger_down: bool,
    /// The last touch or merge, each of which may renew a play deadline.
    renewed: Time,
    largest_scale: u32,
}

fn name(who: Option<Who>) -> Option<String> {
    who.map(|who| if who == Who::Launcher { runner::NAME.into() } else { "rogue".into() })
}

impl World {
    pub(crate) fn new() -> Self {
        let config = Config {
            size: Size::new(WIDTH as u32, HEIGHT as u32),
            refresh: 30,
            journal_frames: 0,
            ..Config::default()
        };
        let (peers, clients, lives) = Default::default();
        let mut world = Self {
            engine: Engine::new(config, [7; 32]),
            peers,
            clients,
            lives,
            seen_events: 0,
            is_finger_down: false,
            renewed: Time::ZERO,
            largest_scale: 1,
        };
        EVERYONE.into_iter().for_each(|who| world.start(who, false));
        world.wait(Duration::ZERO);
        world
    }

    fn start(&mut self, who: Who, replace: bool) {
        let (id, mind) = match who {
            Who::Shell => {
                (self.engine.attach_player(replace, None), Mind::Shell(Box::new(Shell::stock())))
            }
            Who::Launcher => (
                self.engine.attach_runner(runner::registration(true), Some(LAUNCHER_PID)),
                Mind::Launcher(launcher()),
            ),
            Who::Rogue => {
                let registration = RegisterRunner {
                    name: "rogue".into(),
                    takeover_filters: vec![TransitionFilter::default()],
                    ..Default::default()
                };
                (self.engine.attach_runner(registration, None), Mind::Rogue(Rogue::default()))
            }
        };
        let Ok(id) = id else { return };
        self.peers[who as usize] = Some(Peer {
            id,
            mind,
            is_frozen: false,
            delay: Duration::ZERO,
            temper: Temper::Polite,
            wires: Default::default(),
        });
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

    /// A refusal is as good an answer as any, as long as the invariants hold after it.
    fn command(&mut self, command: Command) {
        let _ = self.engine.perform(command);
    }

    fn touch(&mut self, phase: TouchPhase, (x, y): (u8, u8)) {
        let size = self.engine.display_size();
        let position = Point::new(
            (size.width * u32::from(x)) as f32 / 100.0,
            (size.height * u32::from(y)) as f32 / 100.0,
        );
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
            Op::Dialog(n, true) => self.command(Command::AddWindow(Box::new(AddWindow {
                name: format!("{n:?}"),
                parent: n.map(app),
                dim_behind: true,
                ..Default::default()
            }))),
            Op::Dialog(n, false) => self.command(Command::RemoveWindow { name: format!("{n:?}") }),
            Op::Ime(shown) => self.command(Command::SetIme { shown }),
            Op::AddDisplay => self.command(Command::AddDisplay { size: Size::new(64, 48) }),
            Op::Magnify(on) => {
                self.command(Command::Magnify { scale: if on { 2.0 } else { 1.0 }, center: None })
            }
            Op::Scale(scale) => {
                self.largest_scale = self.largest_scale.max(scale.into());
                self.command(Command::SetAnimationScale { scale: scale.into() });
            }
            Op::Down(x, y) => self.touch(TouchPhase::Down, (x, y)),
            Op::Move(x, y) => self.touch(TouchPhase::Move, (x, y)),
            Op::Up => self.touch(TouchPhase::Up, (0, 0)),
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
            Op::Open(n, millis, parent) => {
                let parent =
                    parent.and_then(|parent| self.clients.get(&parent)).map(|parent| parent.window);
                self.open(
                    n,
                    millis,
                    NewWindow { app_id: Some(app(n)), parent, ..NewWindow::default() },
                );
            }
            Op::Exit(n, crashed) => self.exit(n, crashed),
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
            Op::Become(who, temper) => self.edit_peer(who, |peer| peer.temper = temper),
            Op::Delay(who, millis) => {
                self.edit_peer(who, |peer| peer.delay = Duration::from_millis(millis.into()))
            }
            Op::Wait(millis) => self.wait(Duration::from_millis(millis.into())),
        }
        self.after_step();
    }

    /// Puts the engine's effects on their wires, and checks all that must always hold.
    fn after_step(&mut self) {
        let now = self.engine.now();
        while let Some(effect) = self.engine.poll_effect() {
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
        self.engine.check_invariants().unwrap_or_else(|fault| panic!("{fault}"));
        self.check_events();
    }

    fn check_events(&mut self) {
        for event in self.engine.events(self.seen_events) {
            self.seen_events = event.sequence;
            let id = match &event.kind {
                EventKind::Requested { transition, .. } => {
                    assert!(self.lives.insert(*transition, Life::default()).is_none());
                    continue;
                }
                EventKind::Ready(report::Ready { transition, .. })
                | EventKind::Playing { transition, .. }
                | EventKind::Merged { transition, .. }
                | EventKind::Finished { transition, .. } => transition,
                _ => continue,
            };
            let life = self.lives.get_mut(id).expect("an event comes before its request");
            assert!(!life.is_finished, "{event:?} comes after the end");
            match event.kind {
                EventKind::Playing { .. } => life.playing = life.playing.or(Some(event.time)),
                EventKind::Merged { .. } => self.renewed = event.time,
                EventKind::Finished { .. } => life.is_finished = true,
                _ => {}
            }
        }
        // The shell has two more seconds to finish what its runner has.
        let limit = Duration::from_secs(10) * self.largest_scale + Duration::from_secs(2);
        let live = self
            .lives
            .iter()
            .rev()
            .take(limits::TRANSITIONS.max)
            .filter(|(_, life)| !life.is_finished && !self.is_finger_down);
        for (id, since) in live.filter_map(|(id, life)| Some((id, life.playing?.max(self.renewed))))
        {
            assert!(
                self.engine.now() - since <= limit,
                "transition {id} has outlived its deadline"
            );
        }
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
        for client in self.clients.values_mut() {
            if let Some((_, serial)) = client.drawing.take_if(|(due, _)| *due <= now) {
                return self.engine.window_drew(
                    client.window,
                    serial,
                    vec![Fill::Color(Color::WHITE).into()],
                );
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

    /// Lets time pass until nothing more happens by itself.
    fn quiesce(&mut self) {
        for _ in 0..2000 {
            match self.next_time() {
                Some(time) => self.wait((time - self.engine.now()).max(Duration::from_secs(1))),
                None => {
                    return self.engine.check_at_rest().unwrap_or_else(|fault| panic!("{fault}"));
                }
            }
        }
        panic!("it never comes to rest: {:?}", self.engine.dump().transitions);
    }

    /// The screen has to come right with the frozen still frozen, and stay so once they thaw.
    pub(crate) fn finish(mut self) -> u64 {
        self.perform(&Op::Up);
        self.quiesce();
        EVERYONE.into_iter().for_each(|who| self.perform(&Op::Thaw(who)));
        self.quiesce();
        assert!(self.lives.values().all(|life| life.is_finished), "a transition never ended");
        assert!(self.engine.dump().layers.iter().all(|layer| !layer.leash), "a leash remains");
        self.check_input();
        self.lives.len() as u64
    }

    /// A touch on the focused task goes to something that is visible.
    fn check_input(&mut self) {
        self.perform(&Op::Magnify(false));
        let dump = self.engine.dump();
        let has_window = |name: &String| {
            dump.containers.iter().any(|it| {
                it.kind == ContainerKind::Window
                    && it.visible
                    && it.name.starts_with(&format!("{name}/"))
            })
        };
        let Some(focus) = dump.focus.as_ref().filter(|focus| has_window(focus)) else { return };
        let window = dump.containers.iter().find(|it| {
            it.kind == ContainerKind::Activity
                && it.visible
                && it.name.starts_with(&format!("{focus}/"))
        });
        let (position, before) =
            (RectF::from(window.unwrap().bounds).center(), self.engine.last_event());
        if self
            .engine
            .perform(Command::Input(Input::Touch { phase: TouchPhase::Down, position }))
            .is_ok()
        {
            let target = self.engine.events(before).find_map(|event| {
                if let EventKind::Input { target } = &event.kind { Some(target) } else { None }
            });
            let is_visible = |name: &String| {
                name == "gesture" || dump.containers.iter().any(|it| it.name == *name && it.visible)
            };
            assert!(target.is_some_and(is_visible), "a touch on {focus} went to {target:?}");
        }
    }
}

impl Peer {
    fn deliver(&mut self, message: Message, engine: &mut Engine) {
        let mut answers = Vec::new();
        match (message, &mut self.mind) {
            (Message::FromPlayer(call), _) => engine.player_called(self.id, call),
            (Message::FromRunner(call), _) => engine.runner_called(self.id, call),
            (Message::Request(request), Mind::Launcher(launcher)) => {
                carry_out(&request, engine).unwrap_or_else(|_| launcher.request_failed(&request));
            }
            (Message::ToPlayer(call), Mind::Shell(shell)) => shell.handle(call),
            (Message::ToRunner(call), Mind::Launcher(launcher)) => launcher.handle(call),
            (Message::ToRunner(call), Mind::Rogue(rogue)) => {
                answers.extend(rogue.handle(call, self.temper).into_iter().map(Message::FromRunner))
            }
            _ => unreachable!("each wire carries its own peer's messages"),
        }
        match &mut self.mind {
            Mind::Shell(shell) => {
                answers.extend(std::iter::from_fn(|| shell.poll()).map(Message::FromPlayer))
            }
            Mind::Launcher(launcher) => {
                answers
                    .extend(std::iter::from_fn(|| launcher.poll_call()).map(Message::FromRunner));
                answers
                    .extend(std::iter::from_fn(|| launcher.poll_request()).map(Message::Request));
            }
            Mind::Rogue(_) => {}
        }
        for answer in answers {
            let is_finish = matches!(answer, Message::FromPlayer(FromPlayer::FinishTransition(_)));
            let copies = match self.temper {
                Temper::Stutters
                    if !matches!(answer, Message::FromPlayer(FromPlayer::CallRunner { .. })) =>
                {
                    2
                }
                Temper::Endless if is_finish => 0,
                _ => 1,
            };
            self.wires[1].extend(std::iter::repeat_n((engine.now() + self.delay, answer), copies));
        }
    }
}

fn launcher() -> Box<Runner> {
    let picture = Arc::new(Picture { size: Size::new(1, 1), rgba: vec![255; 4] });
    let icon = |n: u8| Icon {
        names: vec![app(n)],
        rect: RectF::centered(Point::new(16.0 + f32::from(n) * 25.0, 72.0), 15.0, 15.0),
        picture: picture.clone(),
        color: Color::WHITE,
    };
    let mut launcher = Box::<Runner>::default();
    launcher.set_icons(Icons { list: (0..3).map(icon).collect(), page_width: WIDTH as f32 });
    launcher
}

fn carry_out(request: &Request, engine: &mut Engine) -> Result<()> {
    let launcher = name(Some(Who::Launcher));
    match request.clone() {
        Request::Launch(index) => {
            engine.start_activity(launch(index as u8, Style::Plain, launcher)).map(drop)
        }
        Request::SwipeHome => engine
            .start_activity(StartActivity {
                transient: true,
                runner: launcher,
                ..StartActivity::new(HOME)
            })
            .map(drop),
        Request::PreviewBack => {
            engine.perform(Command::PreviewBack { runner: runner::NAME.into() })
        }
        Request::Close(app) => engine.perform(Command::Close { app, crashed: false }),
    }
}

fn launch(number: u8, style: Style, runner: Option<String>) -> StartActivity {
    let is_slow = matches!(style, Style::Slow | Style::Splash | Style::InTask(0));
    StartActivity {
        runner,
        task: if let Style::InTask(task) = style { Some(app(task)) } else { None },
        bounds: operations::bounds(1).filter(|_| style == Style::Freeform),
        script: Script {
            color: Some(Color::WHITE),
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
