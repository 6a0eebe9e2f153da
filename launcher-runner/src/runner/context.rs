//! The state that the gestures, the windows and the overview all share, and the requests that they
//! make of the process around the runner.

use std::collections::VecDeque;

use wm_animation::Spring;
use wm_model::animation::Settings;
use wm_model::protocol::FromRunner;
use wm_model::{Command, ContainerOp, LayerId, Organize, Picture, Size, Time, TransitType};

use super::icons::IconPages;

/// A function that paints text into a picture of the given size, with a font size in pixels.
pub(crate) type LabelPainter = fn(&str, Size, f32) -> Picture;

/// The most bytes of a task's name that go into a layer's name.
const LONGEST_TASK_NAME: usize = 200;

/// The name for a layer that belongs to a task. A long task name is cut to stay within the limit on
/// names.
pub(super) fn layer_name(task: &str, part: &str) -> String {
    format!("{}:{part}", &task[..task.floor_char_boundary(LONGEST_TASK_NAME)])
}

/// Something that the runner wants done which needs a call with a reply, and so is left to its
/// caller.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// Launch the app of the icon with this index.
    Launch(usize),
    /// Start the transition that a swipe from the gesture bar animates. It is a transient launch of
    /// home, which is undone if the swipe returns to the app.
    SwipeHome,
    /// Start the transition that a back gesture animates.
    PreviewBack,
    /// Close the task with this name.
    Close(String),
    /// Split the screen between two tasks, the top or left one first.
    Split(String, String),
    /// Put the task with this name into picture-in-picture.
    Pin(String),
}

impl Request {
    /// The command that carries this request out, or `None` for a request that starts an activity.
    /// `runner` is the name under which the runner is registered.
    pub fn command(&self, runner: &str) -> Option<Command> {
        let organize = |transit, operation: ContainerOp, runner| {
            Command::Organize(Organize {
                transaction: operation.into(),
                transit: Some(transit),
                runner,
            })
        };
        Some(match self.clone() {
            Self::Launch(_) | Self::SwipeHome => return None,
            Self::PreviewBack => Command::PreviewBack { runner: runner.into() },
            Self::Close(app) => Command::Close { app, crashed: false },
            Self::Split(first, second) => {
                organize(TransitType::TO_FRONT, ContainerOp::Split { first, second }, None)
            }
            Self::Pin(task) => organize(
                TransitType::PIP,
                ContainerOp::EnterPip { task, aspect: None },
                Some(runner.into()),
            ),
        })
    }
}

/// The settings, clock, icons and outgoing queues that every part of the runner uses.
#[derive(Default)]
pub(super) struct RunnerContext {
    pub settings: Settings,
    /// When the frame being made will be shown.
    pub time: Time,
    /// The calls for the core that `Runner::poll_call` has yet to yield.
    pub calls: VecDeque<FromRunner>,
    pub requests: VecDeque<Request>,
    pub icons: IconPages,
    /// Paints the overview's text. Without it, cards and buttons have no labels.
    pub paint_label: Option<LabelPainter>,
    pub next_layer: u64,
    last_hold: u64,
}

impl RunnerContext {
    /// Returns an unused id for a layer of the runner's own.
    pub(super) fn new_layer(&mut self) -> LayerId {
        self.next_layer += 1;
        LayerId(self.next_layer - 1)
    }

    /// Returns an unused number for a hold, which is the right to move layers outside any
    /// transition. The overview is drawn under one.
    pub(super) fn new_hold(&mut self) -> u64 {
        self.last_hold += 1;
        self.last_hold
    }

    /// Converts a length in dp to pixels.
    pub(super) fn dp(&self, length: f32) -> f32 {
        length * self.settings.density
    }

    /// Slows a spring by the animation scale.
    pub(super) fn slowed(&self, spring: Spring) -> Spring {
        spring.slowed(self.settings.animation_scale)
    }
}
