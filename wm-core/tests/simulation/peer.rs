//! The processes that connect to the core: the real shell, the real launcher and the rogue.
//!
//! Each runs inside the test, and talks to the engine through two queues that stand in for its
//! socket. Messages can therefore be delayed, repeated or dropped.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use launcher_runner::runner::{self, Icon, Icons, Request, Runner};
use wm_engine::Engine;
use wm_model::protocol::{FromPlayer, FromRunner, RegisterRunner, ToPlayer, ToRunner};
use wm_model::*;
use wm_shell::Shell;

use crate::operations::{Behavior, LaunchStyle, PeerKind, WIDTH, app, launch, runner_name};
use crate::rogue::Rogue;

/// The launcher's process id, by which the core knows that a window is the home screen.
pub(crate) const LAUNCHER_PID: u32 = 1000;

/// The code that answers a peer's messages.
enum PeerLogic {
    Shell(Box<Shell>),
    Launcher(Box<Runner>),
    Rogue(Rogue),
}

/// A message between the core and a peer, in either direction.
#[derive(Clone)]
pub(crate) enum PeerMessage {
    ToPlayer(ToPlayer),
    ToRunner(ToRunner),
    FromPlayer(FromPlayer),
    FromRunner(FromRunner),
    /// A command from the launcher, such as a launch after a tap on an icon.
    Request(Request),
}

/// A running peer, and its connection to the core.
pub(crate) struct SimulatedPeer {
    pub id: EndpointId,
    logic: PeerLogic,
    pub is_frozen: bool,
    /// How long each message takes, in either direction.
    pub delay: Duration,
    pub behavior: Behavior,
    /// The messages on their way to the peer, in order, each with the time at which it arrives.
    pub to_peer: VecDeque<(Time, PeerMessage)>,
    /// The messages on their way to the core, which arrive even while the peer is frozen.
    pub to_core: VecDeque<(Time, PeerMessage)>,
}

impl SimulatedPeer {
    /// Starts a peer and attaches it to the engine, or returns `None` if the engine refuses it. A
    /// shell takes the place of the running one if `replace` is set.
    pub(crate) fn start(peer_kind: PeerKind, replace: bool, engine: &mut Engine) -> Option<Self> {
        let (id, logic) = match peer_kind {
            PeerKind::Shell => {
                (engine.attach_player(replace, None), PeerLogic::Shell(Box::new(Shell::stock())))
            }
            PeerKind::Launcher => (
                engine.attach_runner(runner::registration(true), Some(LAUNCHER_PID)),
                PeerLogic::Launcher(new_launcher()),
            ),
            PeerKind::Rogue => {
                let registration = RegisterRunner {
                    name: "rogue".into(),
                    takeover_filters: vec![TransitionFilter::default()],
                    ..Default::default()
                };
                (engine.attach_runner(registration, None), PeerLogic::Rogue(Rogue::default()))
            }
        };
        Some(SimulatedPeer {
            id: id.ok()?,
            logic,
            is_frozen: false,
            delay: Duration::ZERO,
            behavior: Behavior::Correct,
            to_peer: VecDeque::new(),
            to_core: VecDeque::new(),
        })
    }

    /// When the next message in either direction arrives.
    pub(crate) fn next_arrival(&self) -> Option<Time> {
        let incoming = if self.is_frozen { None } else { self.to_peer.front() };
        incoming.into_iter().chain(self.to_core.front()).map(|(due, _)| *due).min()
    }

    /// Takes one message that has arrived by `now`. Messages to the peer come first.
    pub(crate) fn take_arrived(&mut self, now: Time) -> Option<PeerMessage> {
        if !self.is_frozen
            && let Some((_, message)) = self.to_peer.pop_front_if(|(due, _)| *due <= now)
        {
            return Some(message);
        }
        let (_, message) = self.to_core.pop_front_if(|(due, _)| *due <= now)?;
        Some(message)
    }

    /// Hands a message to the engine or the peer, whichever it is for, and queues the peer's
    /// answers.
    pub(crate) fn deliver(&mut self, message: PeerMessage, engine: &mut Engine) {
        let mut answers = Vec::new();
        match (message, &mut self.logic) {
            (PeerMessage::FromPlayer(call), _) => engine.player_called(self.id, call),
            (PeerMessage::FromRunner(call), _) => engine.runner_called(self.id, call),
            (PeerMessage::Request(request), PeerLogic::Launcher(launcher)) => {
                if carry_out(&request, engine).is_err() {
                    launcher.request_failed(&request);
                }
            }
            (PeerMessage::ToPlayer(call), PeerLogic::Shell(shell)) => shell.handle(call),
            (PeerMessage::ToRunner(call), PeerLogic::Launcher(launcher)) => launcher.handle(call),
            (PeerMessage::ToRunner(call), PeerLogic::Rogue(rogue)) => answers
                .extend(rogue.handle(call, self.behavior).into_iter().map(PeerMessage::FromRunner)),
            _ => unreachable!("each queue carries its own peer's messages"),
        }
        match &mut self.logic {
            PeerLogic::Shell(shell) => {
                answers.extend(std::iter::from_fn(|| shell.poll()).map(PeerMessage::FromPlayer))
            }
            PeerLogic::Launcher(launcher) => {
                answers.extend(
                    std::iter::from_fn(|| launcher.poll_call()).map(PeerMessage::FromRunner),
                );
                answers.extend(
                    std::iter::from_fn(|| launcher.poll_request()).map(PeerMessage::Request),
                );
            }
            PeerLogic::Rogue(_) => {}
        }
        for answer in answers {
            let is_finish =
                matches!(answer, PeerMessage::FromPlayer(FromPlayer::FinishTransition(_)));
            let is_runner_call =
                matches!(answer, PeerMessage::FromPlayer(FromPlayer::CallRunner { .. }));
            let copies = match self.behavior {
                Behavior::Repeats if !is_runner_call => 2,
                Behavior::NeverFinishes if is_finish => 0,
                _ => 1,
            };
            self.to_core.extend(std::iter::repeat_n((engine.now() + self.delay, answer), copies));
        }
    }
}

/// Creates the launcher's runner, with a row of icons for apps 0 to 2.
fn new_launcher() -> Box<Runner> {
    let picture = Arc::new(Picture { size: Size::new(1, 1), rgba: vec![255; 4] });
    let icon = |n: u8| Icon {
        names: vec![app(n)],
        label: app(n),
        rect: RectF::centered(Point::new(16.0 + f32::from(n) * 25.0, 72.0), 15.0, 15.0),
        picture: picture.clone(),
        color: Color::WHITE,
    };
    let mut launcher = Box::<Runner>::default();
    launcher.set_icons(Icons { list: (0..3).map(icon).collect(), page_width: WIDTH as f32 });
    launcher
}

/// Performs a launcher's request on the engine, in place of the call that the real one makes.
fn carry_out(request: &Request, engine: &mut Engine) -> Result<()> {
    let launcher = runner_name(Some(PeerKind::Launcher));
    match request.clone() {
        Request::Launch(index) => {
            engine.start_activity(launch(index as u8, LaunchStyle::Plain, launcher)).map(drop)
        }
        Request::SwipeHome => engine
            .start_activity(StartActivity {
                transient: true,
                runner: launcher,
                ..StartActivity::new(HOME)
            })
            .map(drop),
        _ => match request.command(runner::NAME) {
            Some(command) => engine.perform(command),
            None => Ok(()),
        },
    }
}
