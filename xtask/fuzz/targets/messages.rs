//! Sequences of RPC messages. The real shell and launcher write them, so they carry live tokens
//! and layers, and the fuzzer damages their bytes on the way to the engine.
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

#[derive(Arbitrary, Debug)]
enum Step {
    Launch {
        app: u8,
        by_launcher: bool,
        damage: Damage,
    },
    Command(u8, Damage),
    /// Up from the bar, or in from a side.
    Swipe {
        is_up: bool,
        lifts: bool,
    },
    Deliver(Damage),
    DeliverAll,
    Repeat,
    Wait(u8),
    KillShell {
        restarts: bool,
    },
}

#[derive(Arbitrary, Debug, Default)]
struct Damage {
    flips: [Option<(u16, u8)>; 3],
    /// Protobuf merges what is appended into the message.
    tail: Option<Vec<u8>>,
}

impl Damage {
    fn inflict<W: Message + Default, T: Wire<W>>(&self, message: T) -> Option<T> {
        let mut bytes = message.encode().encode_to_vec();
        bytes.extend(self.tail.iter().flatten());
        for &(at, bits) in self.flips.iter().flatten() {
            let at = usize::from(at).checked_rem(bytes.len())?;
            bytes[at] ^= bits;
        }
        T::decode(W::decode(&bytes[..]).ok()?).ok()
    }
}

/// One of each kind, about the apps "0" and "1".
fn commands() -> Vec<Command> {
    let (app, bounds) = (|| "0".to_owned(), Some(Rect::new(5, 9, 40, 70)));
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
    let (mode, name) = (WindowingMode::MultiWindow, "f".to_owned());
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

#[derive(Clone)]
enum Call {
    Player(FromPlayer),
    Runner(FromRunner),
}

struct World {
    engine: Engine,
    shell: (EndpointId, Shell),
    launcher: (EndpointId, Runner),
    in_flight: VecDeque<Call>,
}

impl World {
    fn new() -> Self {
        let config = Config { size: Size::new(50, 100), refresh: 20, ..Config::default() };
        let mut engine = Engine::new(config, [7; 32]);
        let shell = (engine.attach_player(false, None).unwrap(), Shell::stock());
        let launcher = engine.attach_runner(runner::registration(true), None).unwrap();
        Self { engine, shell, launcher: (launcher, Runner::default()), in_flight: VecDeque::new() }
    }

    fn deliver(&mut self, damage: &Damage) -> Option<()> {
        match self.in_flight.pop_front()? {
            Call::Player(call) => {
                self.engine.player_called(self.shell.0, damage.inflict::<v1::FromPlayer, _>(call)?)
            }
            Call::Runner(call) => self
                .engine
                .runner_called(self.launcher.0, damage.inflict::<v1::FromRunner, _>(call)?),
        }
        Some(())
    }

    fn collect_answers(&mut self) {
        while let Some(effect) = self.engine.poll_effect() {
            match effect {
                Effect::ToPlayer(_, call) => self.shell.1.handle(call),
                Effect::ToRunner(_, call) => self.launcher.1.handle(call),
                _ => {}
            }
        }
        self.in_flight.extend(std::iter::from_fn(|| self.shell.1.poll()).map(Call::Player));
        self.in_flight.extend(std::iter::from_fn(|| self.launcher.1.poll_call()).map(Call::Runner));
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

    fn perform(&mut self, step: &Step) -> Option<()> {
        match step {
            Step::Launch { app, by_launcher, damage } => {
                let script = Script { color: Some(Color::WHITE), ..Script::default() };
                let runner = by_launcher.then(|| runner::NAME.into());
                let request = StartActivity {
                    app: (app % 4).to_string(),
                    runner,
                    script,
                    ..Default::default()
                };
                self.engine
                    .start_activity(damage.inflict::<v1::StartActivityRequest, _>(request)?)
                    .ok()?;
            }
            Step::Command(kind, damage) => {
                let command = commands().into_iter().cycle().nth(usize::from(*kind))?;
                self.engine.perform(damage.inflict::<v1::Command, _>(command)?).ok()?
            }
            Step::Swipe { is_up, lifts } => {
                let start = if *is_up { Point::new(25.0, 99.0) } else { Point::new(0.0, 50.0) };
                let phases = [TouchPhase::Down, TouchPhase::Move, TouchPhase::Up];
                for phase in phases.into_iter().take(2 + usize::from(*lifts)) {
                    let position =
                        if phase == TouchPhase::Down { start } else { Point::new(25.0, 50.0) };
                    self.engine.perform(Command::Input(Input::Touch { phase, position })).ok()?;
                }
            }
            Step::KillShell { restarts } => {
                self.engine.endpoint_died(self.shell.0);
                if *restarts {
                    self.shell = (self.engine.attach_player(false, None).ok()?, Shell::stock());
                }
            }
            Step::Deliver(damage) => self.deliver(damage)?,
            Step::DeliverAll => {
                (0..self.in_flight.len()).for_each(|_| _ = self.deliver(&Damage::default()))
            }
            Step::Repeat => self.in_flight.push_back(self.in_flight.front()?.clone()),
            Step::Wait(ticks) => self
                .engine
                .advance(self.engine.now() + Duration::from_millis(25) * u32::from(*ticks)),
        }
        Some(())
    }
}

libfuzzer_sys::fuzz_target!(|steps: Vec<Step>| {
    let mut world = World::new();
    for step in steps.iter().take(64) {
        world.collect_answers();
        world.perform(step);
        world.engine.check_invariants().unwrap();
    }
    let lift = Input::Touch { phase: TouchPhase::Up, position: Point::default() };
    let _ = world.engine.perform(Command::Input(lift));
    // With the animators silent from here on, every transition must still end.
    for _ in 0..500 {
        world.engine.advance(world.engine.now() + Duration::from_secs(60));
        if world.engine.next_deadline().is_none() {
            break;
        }
    }
    world.engine.check_at_rest().unwrap();
});
