//! What the gestures, the stage and the overview all work with.

use std::collections::VecDeque;

use wm_animation::Spring;
use wm_model::animation::Settings;
use wm_model::protocol::FromRunner;
use wm_model::{Command, ContainerOp, LayerId, Organize, Picture, Size, Time, TransitType};

use super::icons::Pages;

/// Paints text at a size, with a font of so many pixels.
pub(crate) type LabelPainter = fn(&str, Size, f32) -> Picture;

/// For a layer that is part of a task. A long name is cut, to leave room within the limit on names.
pub(super) fn layer_name(task: &str, part: &str) -> String {
    format!("{}:{part}", &task[..task.floor_char_boundary(200)])
}

/// Something that needs a call with a reply.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// The app of the icon with this index.
    Launch(usize),
    SwipeHome,
    PreviewBack,
    Close(String),
    /// Two tasks, the top or left one first.
    Split(String, String),
    Pin(String),
}

impl Request {
    /// What it comes to, unless it is a launch. `runner` is this one's name.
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

#[derive(Default)]
pub(super) struct Tools {
    pub settings: Settings,
    /// When the frame being made will be shown.
    pub time: Time,
    pub calls: VecDeque<FromRunner>,
    pub requests: VecDeque<Request>,
    pub icons: Pages,
    /// With none, cards have no names.
    pub paint_label: Option<LabelPainter>,
    pub next_layer: u64,
    last_hold: u64,
}

impl Tools {
    pub(super) fn new_layer(&mut self) -> LayerId {
        self.next_layer += 1;
        LayerId(self.next_layer - 1)
    }

    pub(super) fn new_hold(&mut self) -> u64 {
        self.last_hold += 1;
        self.last_hold
    }

    pub(super) fn dp(&self, length: f32) -> f32 {
        length * self.settings.density
    }

    pub(super) fn slowed(&self, spring: Spring) -> Spring {
        spring.slowed(self.settings.animation_scale)
    }
}
