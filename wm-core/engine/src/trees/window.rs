//! What the engine knows about one window.

use std::time::Duration;

use wm_compositor::Image;
use wm_model::animation::Animation;
use wm_model::{Color, DisplayId, Edges, LayerId, Point, Rect, RectF, Script, Size, StartActivity};

use super::drawing::{BarAppearance, BuiltInContent, Drawing, SEE_THROUGH};
use super::system_window::{Region, SystemWindowLayout};

/// The size of a scripted dialog, as shares of its parent's shorter side.
const DIALOG_WIDTH: f32 = 0.8;
const DIALOG_HEIGHT: f32 = 0.55;

/// What a window should draw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Configure {
    pub serial: u32,
    pub size: Size,
    /// Where a system window lies on its display. Zero for all other windows, which may move
    /// unawares.
    pub origin: Point,
    pub display: DisplayId,
    /// That display's, for clients with no rule of their own.
    pub scale: f32,
    /// How far the bars and the keyboard reach into it. The home screen draws under the bars.
    pub insets: Edges,
    /// It picks its own size, and is shown in the middle.
    pub dialog: bool,
    /// The wallpaper is meant to show through it.
    pub home: bool,
    /// The bars are hidden for it.
    pub fullscreen: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WindowRole {
    /// An activity's own window.
    Main,
    /// Android's starting window.
    Splash,
    /// Added by name, over a main window or as an alert.
    Extra,
    System,
}

impl WindowRole {
    pub(crate) fn stays_on_top(self) -> bool {
        self == Self::Splash
    }
}

/// Where a window lies in its parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WindowFrame {
    Fill,
    Top(i32),
    Bottom(i32),
    Dialog,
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

#[derive(Debug)]
pub(crate) enum ContentSource {
    Client,
    /// The client has left, and the window keeps its last frame.
    Gone,
    /// The core draws it after the delay, or never.
    Painted {
        content: BuiltInContent,
        delay: Option<Duration>,
    },
}

#[derive(Debug)]
pub(crate) struct WindowState {
    pub role: WindowRole,
    pub frame: WindowFrame,
    pub source: ContentSource,
    /// Playing its exit animation.
    pub exiting: bool,
    pub enter: Option<Animation>,
    pub exit: Option<Animation>,
    pub dims_behind: bool,
    /// What it was last asked to draw.
    pub configure: Option<Configure>,
    /// The serial of its latest draw.
    pub drawn: Option<u32>,
    /// The size that it last drew itself at.
    pub drawn_size: Size,
    /// Its buffers have to land with its bounds: it was resized in a sync, or has drawn in one that
    /// holds all buffers back.
    pub resized_in_sync: bool,
    pub parts: Vec<LayerId>,
    pub dim: Option<LayerId>,
    /// How large a sample page it shows.
    pub sample_pixels: usize,
    /// Its client has a use for Back, such as closing a menu.
    pub takes_back: bool,
    /// Of what it shows behind the status bar and the navigation bar. The daemon samples a client's
    /// frames for them. They stay unknown for a window that the core draws.
    pub bar_appearance: [BarAppearance; 2],
    /// Only a system window has one.
    pub system_layout: Option<SystemWindowLayout>,
    /// Where a system window takes input. Other windows do wherever they are drawn.
    pub touchable: Vec<Region>,
    /// Around all that a system window shows, while that reaches beyond it, as a bar's menu does.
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

    pub(crate) fn painted(role: WindowRole, content: BuiltInContent) -> Self {
        Self::new(role, ContentSource::Painted { content, delay: Some(Duration::ZERO) })
    }

    /// `sample` is what it shows if the script has neither a picture nor a colour.
    pub(crate) fn scripted(role: WindowRole, script: &Script, sample: BuiltInContent) -> Self {
        let picture =
            script.picture.as_ref().map(|picture| BuiltInContent::Picture(Image::from(picture)));
        let content = picture.or(script.color.map(BuiltInContent::Color)).unwrap_or(sample);
        let delay = if script.never_draws { None } else { Some(script.draw_after) };
        Self::new(role, ContentSource::Painted { content, delay })
    }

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

    /// True until it has drawn what it was last asked for.
    pub(crate) fn owes_a_draw(&self) -> bool {
        // A system window is no part of the picture until its first frame.
        let is_absent = self.system_layout.is_some() && self.drawn.is_none();
        let can_draw = !self.exiting && !matches!(self.source, ContentSource::Gone) && !is_absent;
        can_draw && self.configure.is_none_or(|configure| self.drawn != Some(configure.serial))
    }
}
