//! The interface between the daemon and a back end: the [`Backend`] trait, the frames that go to
//! it, and the events that come back.

use std::time::{Duration, Instant};

use wm_compositor::{Renderer, Scene};
use wm_engine::{Config, Panel};
use wm_model::{Input, Point, Rotation, Time, TouchPhase};

use crate::keymap::Keymap;

/// The most threads that the CPU renderer uses. More gain little, as memory bandwidth is then the
/// limit.
const MAX_RENDER_THREADS: usize = 4;

/// Shows frames on screens, and reports input.
///
/// The methods run in the daemon's loop and must not block, so a back end draws on threads of its
/// own. It answers with [`BackendEvent`]s, through the mailbox that it was opened with.
pub(crate) trait Backend {
    /// Returns the screens that the back end has at the start.
    fn screens(&self) -> Vec<ScreenInfo>;

    /// Returns whether a person can see the frames. If not, they are not drawn on the manual clock,
    /// which tests step as fast as they can.
    fn is_watched(&self) -> bool;

    /// Starts to show a frame. The screen gets no further frame until this one has come back in
    /// [`BackendEvent::Presented`].
    fn present(&mut self, frame: OutputFrame);

    /// Applies a reloaded config.
    fn reconfigure(&mut self, _: &Config) {}
}

/// Describes a screen that a back end can show frames on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ScreenInfo {
    /// The connector's name, such as `HDMI-A-1`. It is empty for a virtual screen.
    pub name: String,
    pub panel: Panel,
    /// How far the picture has to be rotated to stand upright on a real screen, which gets its
    /// frames already rotated and the cursor separately. This is `None` for a virtual screen, which
    /// changes its shape when its display rotates.
    pub mount: Option<Rotation>,
    /// The screen with the highest rank shows the first display.
    pub rank: u8,
}

impl ScreenInfo {
    /// Describes a virtual screen: a desktop window, or memory.
    pub(crate) fn new_virtual(panel: Panel) -> Self {
        Self { name: String::new(), panel, mount: None, rank: 0 }
    }
}

/// A scene on its way to a screen.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "device"), allow(dead_code, reason = "some are only for real screens"))]
pub(crate) struct OutputFrame {
    /// The name of the screen.
    pub screen: String,
    pub scene: Scene,
    /// The cursor, for a real screen. A virtual screen has the cursor in `scene`, and this is
    /// empty.
    pub cursor: CursorOverlay,
    /// Whether the panel should be switched off.
    pub is_dark: bool,
    /// The time of the frame clock's tick at which the frame should be shown.
    pub slot: Time,
    /// When the scene was taken from the layer tree.
    pub taken: Time,
}

/// The mouse cursor, kept apart from the scene so that it can go on a hardware plane.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "device"), allow(dead_code, reason = "it is for real screens"))]
pub(crate) struct CursorOverlay {
    pub scene: Scene,
    /// Where the cursor points, in the screen's pixels.
    pub hotspot: Point,
}

/// A page flip event: a real screen's report that it has begun to show a frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PageFlip {
    /// When the flip happened, on `CLOCK_MONOTONIC`.
    pub time: Duration,
    /// The screen's count of vertical blanks, if it has any.
    pub sequence: u32,
}

/// The outcome of presenting a frame.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "device"), allow(dead_code, reason = "some are only for real devices"))]
pub(crate) enum PresentOutcome {
    /// The screen shows the frame. There is a flip if a real screen has reported one.
    PresentedFrame(Option<PageFlip>),
    /// The card would not take the frame, so the screen still shows an older one.
    Refused,
}

impl PresentOutcome {
    pub(crate) fn flip(self) -> Option<PageFlip> {
        match self {
            Self::PresentedFrame(flip) => flip,
            Self::Refused => None,
        }
    }
}

/// What a back end reports to the daemon's loop.
#[derive(Debug)]
#[cfg_attr(not(feature = "device"), allow(dead_code, reason = "some are only for real devices"))]
pub(crate) enum BackendEvent {
    /// The back end has finished with a frame, which it drew from `start` to `end`.
    Presented { frame: OutputFrame, start: Instant, end: Instant, outcome: PresentOutcome },
    /// The screens have been scanned again. This lists all of them, and each needs a new frame.
    Screens(Vec<ScreenInfo>),
    /// Input whose positions are on the first display, as that is rotated.
    Input(Input),
    /// A finger is at a point on a real screen, or the pointer is if `finger` is `None`. The point
    /// is a fraction of the screen's own width and height. With no `screen`, it is on the first
    /// display's screen.
    Absolute { screen: Option<String>, finger: Option<(u32, TouchPhase)>, fraction: Point },
    /// The host desktop's keymap, which applies unless the config names a layout.
    Keymap(Keymap),
    /// The user has turned the device onto its side, or back upright.
    DeviceTurned,
    /// The window has been closed, so the core should stop.
    Closed,
}

impl OutputFrame {
    /// Runs and times `draw`, and returns the event that reports the frame as shown with no flip.
    pub(super) fn draw(self, draw: impl FnOnce(&Scene)) -> BackendEvent {
        let start = Instant::now();
        draw(&self.scene);
        self.into_presented(start, Instant::now(), PresentOutcome::PresentedFrame(None))
    }

    /// Drops the frame's images, and returns the event that hands it back to the daemon. A kept
    /// image would keep its buffer from the client that drew it.
    pub(super) fn into_presented(
        mut self,
        start: Instant,
        end: Instant,
        outcome: PresentOutcome,
    ) -> BackendEvent {
        self.scene.items.clear();
        self.cursor.scene.items.clear();
        BackendEvent::Presented { frame: self, start, end, outcome }
    }
}

/// Makes a CPU renderer with a thread for each core, up to a limit.
pub(super) fn new_renderer() -> Renderer {
    Renderer::new(
        std::thread::available_parallelism().map_or(1, usize::from).min(MAX_RENDER_THREADS),
    )
}
