//! Sequences of RPC messages. The real shell and launcher write them, so they carry live tokens
//! and layers, and the fuzzer damages their bytes on the way to the engine.
#![no_main]

use std::collections::VecDeque;
use std::time::Duration;

use arbitrary::Arbitrary;
use launcher_runner::runner::{self, Runner};
use prost::Message;
use wm_core::engine::{Config, Effect, Engine};
use wm_model::protocol::{FromPlayer, FromRunner};
use wm_model::{Command, EndpointId, Size, StartActivity};
use wm_proto::{Wire, v1};
use wm_shell::Shell;

#[derive(Arbitrary, Debug)]
enum Step {
    Launch { app: u8, by_launcher: bool, damage: Damage },
    Command(Vec<u8>),
    Deliver(Damage),
    DeliverAll,
    Repeat,
    Wait(u8),
}

#[derive(Arbitrary, Debug, Default)]
struct Damage {
    flips: Vec<(u16, u8)>,
    /// Protobuf merges what is appended into the message.
    tail: Vec<u8>,
}

impl Damage {
    fn inflict<W: Message + Default, T: Wire<W>>(&self, message: T) -> Option<T> {
        let mut bytes = message.encode().encode_to_vec();
        bytes.extend(&self.tail);
        for &(at, bits) in &self.flips {
            let at = usize::from(at).checked_rem(bytes.len())?;
            bytes[at] ^= bits;
        }
        decode(&bytes)
    }
}

fn decode<W: Message + Default, T: Wire<W>>(bytes: &[u8]) -> Option<T> {
    T::decode(W::decode(bytes).ok()?).ok()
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
        let launcher = engine.attach_runner(runner::registration(false), None).unwrap();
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
    }

    fn perform(&mut self, step: &Step) -> Option<()> {
        match step {
            Step::Launch { app, by_launcher, damage } => {
                let runner = by_launcher.then(|| runner::NAME.into());
                let request =
                    StartActivity { app: (app % 4).to_string(), runner, ..Default::default() };
                self.engine
                    .start_activity(damage.inflict::<v1::StartActivityRequest, _>(request)?)
                    .ok()?;
            }
            Step::Command(bytes) => {
                self.engine.perform(decode::<v1::Command, Command>(bytes)?).ok()?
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
    // With the animators silent from here on, every transition must still end.
    for _ in 0..500 {
        world.engine.advance(world.engine.now() + Duration::from_secs(60));
        if world.engine.next_deadline().is_none() {
            break;
        }
    }
    assert_eq!(world.engine.dump().transitions, []);
});
