//! One node of the container tree.

use std::collections::BTreeMap;

use wm_model::{
    AnimationTarget, Color, ContainerKind, DisplayId, LayerId, Rect, Rotation, RotationAnimation,
    Size, TransitionId, WindowingMode,
};

use super::placement::Placement;
use super::sync_state::SyncNode;
use super::window::WindowState;
use crate::config::Panel;

slotmap::new_key_type! {
    /// A node of the container tree. Outside the engine, a client's window.
    pub struct ContainerId;
}

impl ContainerId {
    pub(crate) fn to_wire(self) -> u64 {
        slotmap::Key::data(&self).as_ffi()
    }
}

#[derive(Debug)]
pub(crate) struct Container {
    pub name: String,
    pub kind: NodeKind,
    pub layer: LayerId,
    pub(super) parent: Option<ContainerId>,
    /// By z, which has gaps so that moving one child leaves the others alone.
    pub(super) children: BTreeMap<i32, ContainerId>,
    pub(super) z: i32,
    /// Stays above the siblings that are not pinned.
    pub pinned: bool,
    pub(super) overrides: Overrides,
    /// What the window manager wants. Android calls it "visible requested".
    pub(super) visible: bool,
    /// What is in force: showing commits when a transition is ready, and hiding when it finishes.
    pub committed: bool,
    /// The shell knows it, so it stays a target beside a promoted parent.
    pub organized: bool,
    /// Closed, and kept only while a transition still shows it.
    pub finishing: bool,
    pub sync: SyncNode,
    /// It has kept a sync waiting in vain and has drawn nothing new since, so no other waits for
    /// it.
    pub is_late: bool,
    /// What its layer has been told.
    pub placed: Option<Placement>,
    /// The ready transition whose start holds back the changes to its layer.
    pub gate: Option<TransitionId>,
    /// The play order of the latest transition to have started with it.
    pub shown_by: u64,
}

/// What a container sets for itself instead of inheriting.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Overrides {
    pub bounds: Option<Rect>,
    pub windowing_mode: WindowingMode,
    pub rotation: Option<Rotation>,
}

#[derive(Debug)]
pub(crate) enum NodeKind {
    Root,
    Display(Display),
    DisplayArea,
    TaskArea,
    Task(Task),
    Fragment,
    Activity(Activity),
    Token(TokenKind),
    Window(Box<WindowState>),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Display {
    pub id: DisplayId,
    /// The root of all that the display shows.
    pub screen: LayerId,
    /// Between the screen and the display's own layer, for magnification.
    pub zoom: LayerId,
    pub task_area: ContainerId,
    pub wallpaper: Option<ContainerId>,
    /// The area above the apps and beneath the bars.
    pub overlays: ContainerId,
    /// The area above that.
    pub bars: ContainerId,
    /// What the bars leave of it.
    pub room: Rect,
    /// `None` once it has been removed. Transitions may still name it, so it stays, empty, until
    /// another display takes its place.
    pub panel: Option<Panel>,
}

#[derive(Debug, Default)]
pub(crate) struct Task {
    pub is_home: bool,
    pub background: Color,
    pub launch_cookie: Option<String>,
    /// Where it floated before it went fullscreen, and on a display of what size.
    pub floated_at: Option<(Rect, Size)>,
    /// It holds the two sides of a split, and is black between them.
    pub is_pair: bool,
    pub corner_radius: f32,
}

#[derive(Debug, Default)]
pub(crate) struct Activity {
    pub app: String,
    /// Its launch is still queued, so it takes no part in visibility yet.
    pub initializing: bool,
    pub translucent: bool,
    pub shows_wallpaper: bool,
    pub show_when_locked: bool,
    pub shows_ime: bool,
    pub voice: bool,
    pub work_profile: bool,
    pub launched_behind: bool,
    /// Its client has asked for the whole display, with no bars.
    pub fullscreen: bool,
    /// A sync need not wait for a window, as for home without a launcher.
    pub may_be_empty: bool,
    pub rotation_animation: RotationAnimation,
}

/// The kinds of window that belong to no app.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Wallpaper,
    StatusBar,
    NavigationBar,
    Keyguard,
    InputMethod,
    Alert,
}

impl TokenKind {
    pub(crate) fn window_type(self) -> u32 {
        match self {
            Self::Wallpaper => AnimationTarget::TYPE_WALLPAPER,
            Self::StatusBar => AnimationTarget::TYPE_STATUS_BAR,
            Self::NavigationBar => AnimationTarget::TYPE_NAVIGATION_BAR,
            Self::Keyguard => AnimationTarget::TYPE_KEYGUARD,
            Self::InputMethod => AnimationTarget::TYPE_INPUT_METHOD,
            Self::Alert => AnimationTarget::TYPE_APPLICATION_OVERLAY,
        }
    }
}

impl Container {
    pub(crate) fn new(name: impl Into<String>, kind: NodeKind, layer: LayerId) -> Self {
        let visible = !kind.can_be_hidden();
        Self {
            name: name.into(),
            kind,
            layer,
            parent: None,
            children: BTreeMap::new(),
            z: 0,
            pinned: false,
            overrides: Overrides::default(),
            visible,
            committed: visible,
            organized: false,
            finishing: false,
            is_late: false,
            sync: SyncNode::default(),
            placed: None,
            gate: None,
            shown_by: 0,
        }
    }

    pub(crate) fn parent(&self) -> Option<ContainerId> {
        self.parent
    }

    pub(crate) fn z(&self) -> i32 {
        self.z
    }

    pub(crate) fn visible(&self) -> bool {
        self.visible
    }

    pub(crate) fn overrides(&self) -> Overrides {
        self.overrides
    }

    /// Its own layer, and those that leave with it.
    pub(crate) fn layers(&self) -> impl Iterator<Item = LayerId> {
        let content = self.window().into_iter().flat_map(|it| it.parts.iter().chain(&it.dim));
        std::iter::once(self.layer).chain(content.copied())
    }

    pub(crate) fn task(&self) -> Option<&Task> {
        if let NodeKind::Task(task) = &self.kind { Some(task) } else { None }
    }

    pub(crate) fn task_mut(&mut self) -> Option<&mut Task> {
        if let NodeKind::Task(task) = &mut self.kind { Some(task) } else { None }
    }

    pub(crate) fn activity(&self) -> Option<&Activity> {
        if let NodeKind::Activity(activity) = &self.kind { Some(activity) } else { None }
    }

    pub(crate) fn activity_mut(&mut self) -> Option<&mut Activity> {
        if let NodeKind::Activity(activity) = &mut self.kind { Some(activity) } else { None }
    }

    pub(crate) fn window(&self) -> Option<&WindowState> {
        if let NodeKind::Window(window) = &self.kind { Some(window) } else { None }
    }

    pub(crate) fn window_mut(&mut self) -> Option<&mut WindowState> {
        if let NodeKind::Window(window) = &mut self.kind { Some(window) } else { None }
    }

    pub(crate) fn token(&self) -> Option<TokenKind> {
        if let NodeKind::Token(kind) = self.kind { Some(kind) } else { None }
    }

    pub(crate) fn is(&self, kind: ContainerKind) -> bool {
        self.kind.public() == kind
    }
}

impl NodeKind {
    pub(crate) fn public(&self) -> ContainerKind {
        match self {
            Self::Root => ContainerKind::Root,
            Self::Display(_) => ContainerKind::Display,
            Self::DisplayArea => ContainerKind::DisplayArea,
            Self::TaskArea => ContainerKind::TaskArea,
            Self::Task(_) => ContainerKind::Task,
            Self::Fragment => ContainerKind::Fragment,
            Self::Activity(_) => ContainerKind::Activity,
            Self::Token(TokenKind::Wallpaper) => ContainerKind::Wallpaper,
            Self::Token(_) => ContainerKind::Token,
            Self::Window(_) => ContainerKind::Window,
        }
    }

    /// Transitions show and hide these; the other kinds are always visible.
    pub(crate) fn can_be_hidden(&self) -> bool {
        self.holds_activities() || matches!(self, Self::Activity(_) | Self::Token(_))
    }

    pub(crate) fn holds_activities(&self) -> bool {
        matches!(self, Self::Task(_) | Self::Fragment)
    }

    /// Returns a child can be promoted to it.
    pub(crate) fn can_be_target(&self) -> bool {
        self.holds_activities()
            || matches!(self, Self::Activity(_) | Self::TaskArea | Self::Display(_))
    }
}
