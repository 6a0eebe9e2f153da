//! What a back end supplies: screens, the timing of their frames, and input.

use std::time::{Duration, Instant};

use wm_compositor::{Renderer, Scene};
use wm_engine::{Config, Panel};
use wm_model::{Input, Point, Rotation, Time, TouchPhase};

use crate::keymap::Keymap;

/// More threads than this gain little, as memory then sets the pace.
const MOST_THREADS: usize = 4;

/// Its methods run in the daemon's loop and must not wait, so it draws on threads of its own.
/// It answers with [`Event`]s, through the mailbox that it was opened with.
pub(crate) trait Backend {
    /// Those that it has at the start.
    fn screens(&self) -> Vec<Screen>;

    /// False if nobody sees its frames, so that the manual clock need not draw them.
    fn is_watched(&self) -> bool;

    /// No further frame comes for that screen until this one is back in [`Event::Presented`].
    fn present(&mut self, frame: Frame);

    fn reconfigure(&mut self, _: &Config) {}
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Screen {
    pub name: String,
    pub panel: Panel,
    /// For a real one: how far the picture has to be turned to stand upright. It gets its frames
    /// turned, with the cursor apart. Any other turns with its display.
    pub mount: Option<Rotation>,
    /// It takes the first display over from a screen of a lower rank.
    pub rank: u8,
}

impl Screen {
    pub(crate) fn unreal(panel: Panel) -> Self {
        Self { name: String::new(), panel, mount: None, rank: 0 }
    }
}

/// A scene on its way to a screen.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "device"), allow(dead_code, reason = "some are only for real screens"))]
pub(crate) struct Frame {
    pub screen: String,
    pub scene: Scene,
    /// Empty but for a real screen. Any other has it in the scene.
    pub cursor: Cursor,
    /// The panel should be off.
    pub is_dark: bool,
    /// The tick that should show it.
    pub slot: Time,
    /// When it was taken from the layers.
    pub taken: Time,
}

/// The mouse's cursor, apart from the scene so that it can go on a plane of its own.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "device"), allow(dead_code, reason = "it is for real screens"))]
pub(crate) struct Cursor {
    pub scene: Scene,
    pub tip: Point,
}

/// A display's word that it shows a frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flip {
    /// On the system's monotonic clock.
    pub time: Duration,
    /// Its count of vertical blanks, if it has any.
    pub sequence: u32,
}

/// What has become of a frame that was given to a screen.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "device"), allow(dead_code, reason = "some are only for real devices"))]
pub(crate) enum Fate {
    /// The screen shows it, and may have said from when.
    Shown(Option<Flip>),
    /// The card would not take it, so the screen still shows an older one.
    Refused,
}

impl Fate {
    pub(crate) fn flip(self) -> Option<Flip> {
        match self {
            Self::Shown(flip) => flip,
            Self::Refused => None,
        }
    }
}

#[derive(Debug)]
#[cfg_attr(not(feature = "device"), allow(dead_code, reason = "some are only for real devices"))]
pub(crate) enum Event {
    /// The frame was drawn from `start` to `end`.
    Presented { frame: Frame, start: Instant, end: Instant, fate: Fate },
    /// All that there are now. Each needs a new frame.
    Screens(Vec<Screen>),
    /// Positions are on the first display, as it is rotated.
    Input(Input),
    /// A finger, or with none the pointer, at a share of a screen's own width and height. With no
    /// name, it is the screen of the first display.
    Absolute { screen: Option<String>, finger: Option<(u32, TouchPhase)>, share: Point },
    /// What the keys that it sends mean, unless the config says otherwise.
    Keymap(Keymap),
    /// The user has turned the device: onto its side, or back upright.
    Turned,
    /// There will be no screen any more, so the core should stop.
    Closed,
}

impl Frame {
    /// Times `draw`, which may be followed by no flip.
    pub(super) fn draw(self, draw: impl FnOnce(&Scene)) -> Event {
        let start = Instant::now();
        draw(&self.scene);
        self.done(start, Instant::now(), Fate::Shown(None))
    }

    /// Lets go of its pixels.
    pub(super) fn done(mut self, start: Instant, end: Instant, fate: Fate) -> Event {
        self.scene.items.clear();
        self.cursor.scene.items.clear();
        Event::Presented { frame: self, start, end, fate }
    }
}

pub(super) fn new_renderer() -> Renderer {
    Renderer::new(std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS))
}
