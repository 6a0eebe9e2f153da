//! The data of a window container: its role, where its content comes from, and what it was asked to
//! draw.

use std::time::Duration;

use wm_compositor::Image;
use wm_model::animation::Animation;
use wm_model::{Color, DisplayId, Edges, LayerId, Point, Rect, RectF, Script, Size, StartActivity};

use super::drawing::{BarAppearance, BuiltInContent, Drawing, SEE_THROUGH};
use super::system_window::{Region, SystemWindowLayout};

/// The size of a scripted dialog, as shares of its parent's shorter side.
const DIALOG_WIDTH: f32 = 0.8;
const DIALOG_HEIGHT: f32 = 0.55;

/// The size and state that a window is asked to draw itself in, like Wayland's configure event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Configure {
    /// The number that the window reports back once it has drawn for this configure.
    pub serial: u32,
    pub size: Size,
    /// Where a system window lies on its display. Zero for all other windows, which are not told
    /// when they move.
    pub origin: Point,
    pub display: DisplayId,
    /// The Wayland scale of that display, for clients that have no rule of their own.
    pub scale: f32,
    /// How far the bars and the keyboard reach into the window. The home screen draws under the
    /// bars.
    pub insets: Edges,
    /// Whether the window is a dialog, which picks its own size and is shown in the middle.
    pub dialog: bool,
    /// Whether this is the home screen's window, which the wallpaper is meant to show through.
    pub home: bool,
    /// Whether the bars are hidden for this window.
    pub fullscreen: bool,
}

/// What a window is to its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WindowRole {
    /// An activity's own window.
    Main,
    /// Android's starting window.
    Splash,
    /// A scripted window that a command has added by name, over a main window or as an alert.
    Extra,
    /// A bar, a wallpaper, a keyboard or another window that belongs to no app.
    System,
}

impl WindowRole {
    /// Returns whether such a window stays above its siblings, as a splash covers the app's window.
    pub(crate) fn stays_on_top(self) -> bool {
        self == Self::Splash
    }
}

/// Where a window lies in its parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WindowFrame {
    Fill,
    /// A strip of this height along the top.
    Top(i32),
    /// A strip of this height along the bottom.
    Bottom(i32),
    /// A small rectangle in the middle.
    Dialog,
    /// These bounds, relative to the parent's origin.
    At(Rect),
}

impl WindowFrame {
    pub(crate) fn within(self, parent: Rect) -> Rect {
        let Size { width, height } = parent.size();
        match self {
            Self::Fill => parent,
            Self::Top(height) => Rect { bottom: parent.top + height, ..parent },
            Self::Bottom(height) => Rect { top: parent.bottom - height, ..parent },
            Self::Dialog => {
                let side = width.min(height) as f32;
                RectF::centered(
                    RectF::from(parent).center(),
                    side * DIALOG_WIDTH,
                    side * DIALOG_HEIGHT,
                )
                .round()
            }
            Self::At(rect) => rect.offset(parent.left, parent.top),
        }
    }
}

/// Who draws a window.
#[derive(Debug)]
pub(crate) enum ContentSource {
    /// A Wayland client draws the window.
    Client,
    /// The client has left, and the window keeps its last frame.
    Gone,
    /// The core draws the window, `delay` after each configure. If `delay` is `None` it never
    /// draws, like an app that hangs.
    Painted { content: BuiltInContent, delay: Option<Duration> },
}

/// The data of a window container. Android's class has the same name.
#[derive(Debug)]
pub(crate) struct WindowState {
    pub role: WindowRole,
    pub frame: WindowFrame,
    pub source: ContentSource,
    /// Whether the window is playing its exit animation.
    pub exiting: bool,
    /// The animation that plays when the window first draws. It is taken out then.
    pub enter: Option<Animation>,
    /// The animation that plays when a command removes the window.
    pub exit: Option<Animation>,
    /// Whether a dim layer lies beneath the window, as for a dialog.
    pub dims_behind: bool,
    /// What the window was last asked to draw.
    pub configure: Option<Configure>,
    /// The serial of the window's latest draw, or `None` before the first.
    pub drawn: Option<u32>,
    /// The size at which the window last drew itself.
    pub drawn_size: Size,
    /// Whether the window's buffers have to be applied together with its bounds. This is so if it
    /// was resized in a sync, or has drawn in one that holds all buffers back.
    pub resized_in_sync: bool,
    /// The layers that show the window's content, one for each part.
    pub parts: Vec<LayerId>,
    /// The dim layer beneath the window.
    pub dim: Option<LayerId>,
    /// The number of pixels in the sample page that the window shows, which count towards a limit.
    pub sample_pixels: usize,
    /// Whether the window's client has a use for Back, such as closing a menu.
    pub takes_back: bool,
    /// How the window looks behind the status bar, and behind the navigation bar. The daemon
    /// samples a client's frames for these. They stay unknown for a window that the core draws.
    pub bar_appearance: [BarAppearance; 2],
    /// The layout that the client has asked for, if this is a system window.
    pub system_layout: Option<SystemWindowLayout>,
    /// Where a system window takes input. Other windows take it wherever they are drawn.
    pub touchable: Vec<Region>,
    /// The bounding box of all that a system window shows, while that reaches beyond its bounds, as
    /// a bar's menu does. This is in the window's own coordinates.
    pub overhang: Option<Rect>,
}

impl WindowState {
    pub(crate) fn new(role: WindowRole, source: ContentSource) -> Self {
        Self {
            role,
            frame: WindowFrame::Fill,
            source,
            exiting: false,
            enter: None,
            exit: None,
            dims_behind: false,
            configure: None,
            drawn: None,
            drawn_size: Size::default(),
            resized_in_sync: false,
            parts: Vec::new(),
            dim: None,
            sample_pixels: 0,
            takes_back: false,
            bar_appearance: Default::default(),
            system_layout: None,
            touchable: Vec::new(),
            overhang: None,
        }
    }

    pub(crate) fn of_client(is_dialog: bool) -> Self {
        Self { dims_behind: is_dialog, ..Self::new(WindowRole::Main, ContentSource::Client) }
    }

    /// Makes a window that the core draws with no delay.
    pub(crate) fn painted(role: WindowRole, content: BuiltInContent) -> Self {
        Self::new(role, ContentSource::Painted { content, delay: Some(Duration::ZERO) })
    }

    /// Makes a window that the core draws as a script says. It shows `sample` if the script has
    /// neither a picture nor a colour.
    pub(crate) fn scripted(role: WindowRole, script: &Script, sample: BuiltInContent) -> Self {
        let picture =
            script.picture.as_ref().map(|picture| BuiltInContent::Picture(Image::from(picture)));
        let content = picture.or(script.color.map(BuiltInContent::Color)).unwrap_or(sample);
        let delay = if script.never_draws { None } else { Some(script.draw_after) };
        Self::new(role, ContentSource::Painted { content, delay })
    }

    /// Makes the main window of a scripted app, a stand-in with no program behind it.
    pub(crate) fn of_app(launch: &StartActivity, color: Color) -> Self {
        let is_see_through = launch.translucent || launch.shows_wallpaper;
        let sample = if is_see_through {
            BuiltInContent::Drawing(Drawing::Sheet(color))
        } else {
            BuiltInContent::Drawing(Drawing::Page(color))
        };
        let mut window = Self::scripted(WindowRole::Main, &launch.script, sample);
        if let ContentSource::Painted { content: BuiltInContent::Color(color), .. } =
            &mut window.source
            && is_see_through
            && *color == color.opaque()
        {
            *color = color.with_alpha(SEE_THROUGH);
        }
        window
    }

    pub(crate) fn is_scripted(&self) -> bool {
        matches!(self.source, ContentSource::Painted { .. })
    }

    pub(crate) fn is_client(&self) -> bool {
        matches!(self.source, ContentSource::Client)
    }

    /// Returns whether the window has yet to draw what it was last asked for. A sync waits for such
    /// a window, and its client gets frame callbacks even while hidden.
    pub(crate) fn owes_a_draw(&self) -> bool {
        // A system window is no part of the picture until its first frame.
        let is_absent = self.system_layout.is_some() && self.drawn.is_none();
        let can_draw = !self.exiting && !matches!(self.source, ContentSource::Gone) && !is_absent;
        can_draw && self.configure.is_none_or(|configure| self.drawn != Some(configure.serial))
    }
}
