//! What a back end supplies: a screen, the timing of its frames, and input.

use std::time::Instant;

use wm_compositor::{Renderer, Scene};
use wm_model::{Input, Size, Time};

use crate::keymap::Keymap;

/// More threads than this gain little, as memory then sets the pace.
const MOST_THREADS: usize = 4;

/// Its methods run in the daemon's loop and must not wait, so it draws on a thread of its own.
/// It answers with [`Event`]s, through the mailbox that it was opened with.
pub(crate) trait Backend {
    /// The engine's first display gets this size and rate.
    fn screen(&self) -> Screen;

    /// False if nobody sees its frames, so that the manual clock need not draw them.
    fn is_watched(&self) -> bool;

    /// No further frame comes until this one is back in [`Event::Presented`].
    fn present(&mut self, frame: Frame);
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Screen {
    pub size: Size,
    /// Frames a second.
    pub refresh: u32,
}

/// A scene on its way to the screen.
#[derive(Debug)]
pub(crate) struct Frame {
    pub scene: Scene,
    /// The tick that should show it.
    pub slot: Time,
    /// When it was taken from the layers.
    pub taken: Time,
}

#[derive(Debug)]
pub(crate) enum Event {
    /// The frame was drawn from `start` to `end`.
    Presented { frame: Frame, start: Instant, end: Instant },
    /// Positions are on the display, as it is rotated.
    Input(Input),
    /// What the keys that it sends mean, unless the config says otherwise.
    Keymap(Keymap),
    /// The user has turned the device: onto its side, or back upright.
    Turned,
    /// There is no screen any more, so the core should stop.
    Closed,
}

impl Frame {
    /// Times `draw`, and lets go of the scene's pixels.
    pub(super) fn draw(mut self, draw: impl FnOnce(&Scene)) -> Event {
        let start = Instant::now();
        draw(&self.scene);
        let end = Instant::now();
        self.scene.items.clear();
        Event::Presented { frame: self, start, end }
    }
}

pub(super) fn new_renderer() -> Renderer {
    Renderer::new(std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS))
}
