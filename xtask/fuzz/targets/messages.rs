//! Fuzzes the engine with sequences of RPC messages. The real shell and launcher write them, so
//! they carry live tokens and layers, and the fuzzer corrupts their bytes on the way to the engine.
//!
//! The engine is the compositor's logic without its I/O. The shell, which the protocol calls the
//! player, and the launcher, a runner, animate its transitions. A token names one to them.
#![no_main]

use std::collections::VecDeque;
use std::time::Duration;

use arbitrary::Arbitrary;
use launcher_runner::runner::{self, Runner};
use prost::Message;
use wm_engine::{Config, Effect, Engine, HOME_KEY};
use wm_model::protocol::{FromPlayer, FromRunner};
use wm_model::*;
use wm_proto::{Wire, v1};
use wm_shell::Shell;

/// One thing that the fuzzer does to the system.
#[derive(Arbitrary, Debug)]
enum FuzzStep {
    Launch {
        app: u8,
        by_launcher: bool,
        corruption: Corruption,
    },
    /// Performs the one of [`commands`] with this index.
    Command(u8, Corruption),
    /// Swipes up from the bar, or in from a side.
    Swipe {
        is_up: bool,
        lifts: bool,
    },
    /// Delivers the oldest pending call to the engine.
    Deliver(Corruption),
    DeliverAll,
    /// Queues a second copy of the oldest pending call.
    Repeat,
    /// Advances the clock by this many times 25 ms.
    Wait(u8),
    KillShell {
        restarts: bool,
    },
}

/// Changes to the encoded bytes of a message.
#[derive(Arbitrary, Debug, Default)]
struct Corruption {
    /// Each flip is a byte's offset, and the bits to invert in that byte.
    flips: [Option<(u16, u8)>; 3],
    /// Bytes to append, which protobuf merges into the message.
    tail: Option<Vec<u8>>,
}

impl Corruption {
    /// Encodes a message, corrupts it and decodes it again. Returns `None` if it no longer decodes.
    fn apply<W: Message + Default, T: Wire<W>>(&self, message: T) -> Option<T> {
        let mut bytes = message.encode().encode_to_vec();
        bytes.extend(self.tail.iter().flatten());
        for &(at, bits) in self.flips.iter().flatten() {
            let at = usize::from(at).checked_rem(bytes.len())?;
            bytes[at] ^= bits;
        }
        T::decode(W::decode(&bytes[..]).ok()?).ok()
    }
}

/// Returns one command of each kind, about the apps "0" and "1".
fn commands() -> Vec<Command> {
    let app = || "0".to_owned();
    let bounds = Some(Rect::new(5, 9, 40, 70));
    let organize = |operations| {
        let transaction = ContainerTransaction { operations };
        Command::Organize(Organize {
            transaction,
            transit: Some(TransitType::CHANGE),
            runner: None,
        })
    };
    let reparent = |container: &str, parent: &str| ContainerOp::Reparent {
        container: container.into(),
        parent: Some(parent.into()),
        display: DisplayId(0),
        to_top: true,
    };
    let mode = WindowingMode::MultiWindow;
    let name = "f".to_owned();
    let dialog =
        AddWindow { name: name.clone(), parent: Some(app()), bounds, ..Default::default() };
    vec![
        Command::Home { runner: None },
        Command::Back { runner: None },
        Command::Close { app: app(), crashed: true },
        Command::Relaunch { app: app() },
        Command::Resize { app: app(), bounds },
        Command::Rotate { rotation: Rotation::R90 },
        Command::Sleep,
        Command::Wake,
        Command::Lock,
        Command::Unlock,
        Command::AddWindow(Box::new(dialog)),
        Command::RemoveWindow { name: name.clone() },
        Command::SetIme { shown: true },
        Command::AddDisplay { size: Size::new(9, 9) },
        Command::Magnify { scale: 2.0, center: Some(Point::new(9.0, 9.0)) },
        Command::SetAnimationScale { scale: 0.5 },
        Command::Input(Input::Key { code: HOME_KEY, pressed: true }),
        organize(vec![
            reparent("1", "0"),
            ContainerOp::SetWindowingMode { container: app(), mode },
        ]),
        organize(vec![
            ContainerOp::CreateFragment { task: app(), name, bounds },
            reparent("0/0", "0/f"),
        ]),
        organize(vec![
            ContainerOp::Launch(Box::new(StartActivity::new("1"))),
            ContainerOp::SetAlwaysOnTop { container: "1".into(), enabled: true },
            ContainerOp::Remove { container: app() },
        ]),
        organize(vec![ContainerOp::Split { first: app(), second: "1".into() }]),
        organize(vec![ContainerOp::Unsplit { keep: None }]),
        organize(vec![ContainerOp::EnterPip { task: app(), aspect: Some(Size::new(4, 3)) }]),
        organize(vec![ContainerOp::ExitPip { task: app() }]),
    ]
}

/// A call from the shell or the launcher that has not reached the engine yet.
#[derive(Clone)]
enum PendingCall {
    Player(FromPlayer),
    Runner(FromRunner),
}

/// The engine, the shell and the launcher, wired together in one process.
struct FuzzedSystem {
    engine: Engine,
    shell: (EndpointId, Shell),
    launcher: (EndpointId, Runner),
    in_flight: VecDeque<PendingCall>,
}

impl FuzzedSystem {
    fn new() -> Self {
        let config = Config { size: Size::new(50, 100), refresh: 20, ..Config::default() };
        let mut engine = Engine::new(config, [7; 32]);
        let shell = (engine.attach_player(false, None).unwrap(), Shell::stock());
        let launcher = engine.attach_runner(runner::registration(true), None).unwrap();
        Self { engine, shell, launcher: (launcher, Runner::default()), in_flight: VecDeque::new() }
    }

    /// Corrupts the oldest pending call and gives it to the engine. Returns `None` if there is
    /// none, or if it no longer decodes.
    fn deliver(&mut self, corruption: &Corruption) -> Option<()> {
        match self.in_flight.pop_front()? {
            PendingCall::Player(call) => self
                .engine
                .player_called(self.shell.0, corruption.apply::<v1::FromPlayer, _>(call)?),
            PendingCall::Runner(call) => self
                .engine
                .runner_called(self.launcher.0, corruption.apply::<v1::FromRunner, _>(call)?),
        }
        Some(())
    }

    /// Hands the engine's calls to the shell and the launcher, and queues what they send back.
    fn collect_answers(&mut self) {
        while let Some(effect) = self.engine.poll_effect() {
            match effect {
                Effect::ToPlayer(_, call) => self.shell.1.handle(call),
                Effect::ToRunner(_, call) => self.launcher.1.handle(call),
                _ => {}
            }
        }
        self.in_flight.extend(std::iter::from_fn(|| self.shell.1.poll()).map(PendingCall::Player));
        self.in_flight
            .extend(std::iter::from_fn(|| self.launcher.1.poll_call()).map(PendingCall::Runner));
        while let Some(request) = self.launcher.1.poll_request() {
            let runner = runner::NAME.to_owned();
            let _ = match request.command(&runner) {
                Some(command) => self.engine.perform(command),
                None => {
                    let home = StartActivity {
                        transient: true,
                        runner: Some(runner),
                        ..StartActivity::new(HOME)
                    };
                    self.engine.start_activity(home).map(drop)
                }
            };
        }
    }

    /// Returns `None` if the step was refused or could not be taken, which is no failure.
    fn perform(&mut self, step: &FuzzStep) -> Option<()> {
        match step {
            FuzzStep::Launch { app, by_launcher, corruption } => {
                let script = Script { color: Some(Color::WHITE), ..Script::default() };
                let runner = by_launcher.then(|| runner::NAME.into());
                let request = StartActivity {
                    app: (app % 4).to_string(),
                    runner,
                    script,
                    ..Default::default()
                };
                self.engine
                    .start_activity(corruption.apply::<v1::StartActivityRequest, _>(request)?)
                    .ok()?;
            }
            FuzzStep::Command(kind, corruption) => {
                let command = commands().into_iter().cycle().nth(usize::from(*kind))?;
                self.engine.perform(corruption.apply::<v1::Command, _>(command)?).ok()?
            }
            FuzzStep::Swipe { is_up, lifts } => {
                let start = if *is_up { Point::new(25.0, 99.0) } else { Point::new(0.0, 50.0) };
                let phases = [TouchPhase::Down, TouchPhase::Move, TouchPhase::Up];
                for phase in phases.into_iter().take(2 + usize::from(*lifts)) {
                    let position =
                        if phase == TouchPhase::Down { start } else { Point::new(25.0, 50.0) };
                    self.engine.perform(Command::Input(Input::Touch { phase, position })).ok()?;
                }
            }
            FuzzStep::KillShell { restarts } => {
                self.engine.endpoint_died(self.shell.0);
                if *restarts {
                    self.shell = (self.engine.attach_player(false, None).ok()?, Shell::stock());
                }
            }
            FuzzStep::Deliver(corruption) => self.deliver(corruption)?,
            FuzzStep::DeliverAll => {
                for _ in 0..self.in_flight.len() {
                    self.deliver(&Corruption::default());
                }
            }
            FuzzStep::Repeat => self.in_flight.push_back(self.in_flight.front()?.clone()),
            FuzzStep::Wait(ticks) => self
                .engine
                .advance(self.engine.now() + Duration::from_millis(25) * u32::from(*ticks)),
        }
        Some(())
    }
}

libfuzzer_sys::fuzz_target!(|steps: Vec<FuzzStep>| {
    let mut system = FuzzedSystem::new();
    for step in steps.iter().take(64) {
        system.collect_answers();
        system.perform(step);
        system.engine.check_invariants().unwrap();
    }
    let lift = Input::Touch { phase: TouchPhase::Up, position: Point::default() };
    let _ = system.engine.perform(Command::Input(lift));
    // With the animators silent from here on, every transition must still end.
    for _ in 0..500 {
        system.engine.advance(system.engine.now() + Duration::from_secs(60));
        if system.engine.next_deadline().is_none() {
            break;
        }
    }
    system.engine.check_at_rest().unwrap();
});
