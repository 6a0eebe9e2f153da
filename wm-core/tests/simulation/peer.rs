//! An animator: the real shell, the real launcher or the rogue, and its wires to the core.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use launcher_runner::runner::{self, Icon, Icons, Request, Runner};
use wm_engine::Engine;
use wm_model::protocol::{FromPlayer, FromRunner, RegisterRunner, ToPlayer, ToRunner};
use wm_model::*;
use wm_shell::Shell;

use crate::operations::{Style, Temper, WIDTH, Who, app, launch, name};
use crate::rogue::Rogue;

pub(crate) const LAUNCHER_PID: u32 = 1000;

enum Mind {
    Shell(Box<Shell>),
    Launcher(Box<Runner>),
    Rogue(Rogue),
}

#[derive(Clone)]
pub(crate) enum Message {
    ToPlayer(ToPlayer),
    ToRunner(ToRunner),
    FromPlayer(FromPlayer),
    FromRunner(FromRunner),
    Request(Request),
}

pub(crate) struct Peer {
    pub id: EndpointId,
    mind: Mind,
    pub is_frozen: bool,
    pub delay: Duration,
    pub temper: Temper,
    /// Towards the peer, and towards the core. Each keeps its order.
    pub wires: [VecDeque<(Time, Message)>; 2],
}

impl Peer {
    /// `None` if the core refuses it.
    pub(crate) fn start(who: Who, replace: bool, engine: &mut Engine) -> Option<Self> {
        let (id, mind) = match who {
            Who::Shell => {
                (engine.attach_player(replace, None), Mind::Shell(Box::new(Shell::stock())))
            }
            Who::Launcher => (
                engine.attach_runner(runner::registration(true), Some(LAUNCHER_PID)),
                Mind::Launcher(launcher()),
            ),
            Who::Rogue => {
                let registration = RegisterRunner {
                    name: "rogue".into(),
                    takeover_filters: vec![TransitionFilter::default()],
                    ..Default::default()
                };
                (engine.attach_runner(registration, None), Mind::Rogue(Rogue::default()))
            }
        };
        Some(Peer {
            id: id.ok()?,
            mind,
            is_frozen: false,
            delay: Duration::ZERO,
            temper: Temper::Polite,
            wires: Default::default(),
        })
    }

    pub(crate) fn deliver(&mut self, message: Message, engine: &mut Engine) {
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
        label: app(n),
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
        _ => request.command(runner::NAME).map_or(Ok(()), |command| engine.perform(command)),
    }
}
