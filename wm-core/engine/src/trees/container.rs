//! One node of the container tree: Android's `WindowContainer`, and the data of its subclasses.
//!
//! A sync is a transition's wait for its windows to draw.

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
    /// The id of a node in the container tree. Outside the engine, it identifies a client's window.
    pub struct ContainerId;
}

impl ContainerId {
    /// Returns the number by which the protocol knows this container.
    pub(crate) fn to_wire(self) -> u64 {
        slotmap::Key::data(&self).as_ffi()
    }
}

/// A display, a task, an activity, a window or another node of the container tree. Each has one
/// layer of its own.
#[derive(Debug)]
pub(crate) struct Container {
    /// The name that commands and dumps use, such as `TASK/ACTIVITY`. No two containers share one.
    pub name: String,
    pub kind: NodeKind,
    pub layer: LayerId,
    pub(super) parent: Option<ContainerId>,
    /// The children by z. The values of z have gaps, so that moving one child leaves the others
    /// alone.
    pub(super) children: BTreeMap<i32, ContainerId>,
    pub(super) z: i32,
    /// Whether the container stays above all siblings that are not pinned (Android's "always on
    /// top").
    pub pinned: bool,
    pub(super) overrides: Overrides,
    /// Whether policy wants the container visible. Android calls this "visible requested".
    pub(super) visible: bool,
    /// The visibility that is in force. Showing is committed when a transition is ready, and hiding
    /// when it finishes.
    pub committed: bool,
    /// Whether the shell knows the container. If so, it stays a target beside a promoted parent.
    pub organized: bool,
    /// Whether the container has been closed, and is kept only while a transition still shows it.
    pub finishing: bool,
    pub sync: SyncNode,
    /// Whether the container has kept a sync waiting in vain and has drawn nothing new since. No
    /// other sync waits for it then.
    pub is_late: bool,
    /// The placement that was last sent to the container's layer.
    pub placed: Option<Placement>,
    /// The ready transition, if any, whose start transaction has yet to be applied. Changes to this
    /// container's layer queue up behind that.
    pub gate: Option<TransitionId>,
    /// The play order of the latest transition that has started with this container. An older
    /// transition that finishes afterwards must not change the layer's visibility.
    pub shown_by: u64,
}

/// What a container sets for itself instead of inheriting.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Overrides {
    pub bounds: Option<Rect>,
    pub windowing_mode: WindowingMode,
    pub rotation: Option<Rotation>,
}

/// What sort of node a container is, with the data that only that sort has.
#[derive(Debug)]
pub(crate) enum NodeKind {
    Root,
    Display(Display),
    /// A group of system windows on a display, such as the bars.
    DisplayArea,
    /// The area of a display that holds its tasks.
    TaskArea,
    Task(Task),
    /// Android's `TaskFragment`: a part of a task that holds activities.
    Fragment,
    Activity(Activity),
    /// Android's `WindowToken`: the parent of windows that belong to no app.
    Token(TokenKind),
    Window(Box<WindowState>),
}

/// The data of a display container.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Display {
    pub id: DisplayId,
    /// The root layer of all that the display shows.
    pub screen: LayerId,
    /// The layer that magnification scales. It lies between `screen` and the display's own layer.
    pub zoom: LayerId,
    /// The area that holds the display's tasks.
    pub task_area: ContainerId,
    /// The window token that holds the display's wallpaper.
    pub wallpaper: Option<ContainerId>,
    /// The area above the apps and beneath the bars.
    pub overlays: ContainerId,
    /// The area for the system bars, which lies above the overlays.
    pub bars: ContainerId,
    /// The part of the display that the bars leave for apps, in the display's coordinates.
    pub room: Rect,
    /// The panel that shows the display, or `None` once the display has been removed. Transitions
    /// may still name a removed display, so it stays, empty, until another takes its place.
    pub panel: Option<Panel>,
}

/// The data of a task: an app's stack of activities.
#[derive(Debug, Default)]
pub(crate) struct Task {
    pub is_home: bool,
    /// The colour that is shown for the task where it has drawn nothing.
    pub background: Color,
    /// A name that the launch gave the task, which runners' filters can match.
    pub launch_cookie: Option<String>,
    /// The task's freeform bounds before it went fullscreen, and the size of its display then.
    pub floated_at: Option<(Rect, Size)>,
    /// Whether the task holds the two sides of a split screen. It is black between them.
    pub is_pair: bool,
    pub corner_radius: f32,
}

/// The data of an activity: one screen of an app.
#[derive(Debug, Default)]
pub(crate) struct Activity {
    pub app: String,
    /// Whether the activity's launch is still queued, so that it takes no part in visibility yet.
    pub initializing: bool,
    pub translucent: bool,
    pub shows_wallpaper: bool,
    /// Whether the activity may show over the keyguard.
    pub show_when_locked: bool,
    /// Whether the on-screen keyboard comes up when the activity appears.
    pub shows_ime: bool,
    /// Whether the activity is a voice interaction. This only sets a flag on its changes.
    pub voice: bool,
    /// Whether the activity belongs to the work profile. This only sets a flag on its changes.
    pub work_profile: bool,
    /// Whether the activity is being launched behind the task in front.
    pub launched_behind: bool,
    /// Whether the activity's client has asked for the whole display, with no bars.
    pub fullscreen: bool,
    /// Whether a sync may complete while the activity has no window, as home has none without a
    /// launcher.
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
    /// Returns Android's window type for this kind, which animators are sent.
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

    /// Returns the container's own layer, and a window's content and dim layers, which are removed
    /// with it.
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

    /// Returns the kind of system window that this container holds, if it is a window token.
    /// Callers use this to tell system windows (`Some`) from apps' tasks and activities (`None`).
    pub(crate) fn token(&self) -> Option<TokenKind> {
        if let NodeKind::Token(kind) = self.kind { Some(kind) } else { None }
    }

    pub(crate) fn is(&self, kind: ContainerKind) -> bool {
        self.kind.public() == kind
    }
}

impl NodeKind {
    /// Returns the kind as the protocol names it.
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

    /// Returns whether transitions show and hide containers of this kind. The other kinds are
    /// always visible.
    pub(crate) fn can_be_hidden(&self) -> bool {
        self.holds_activities() || matches!(self, Self::Activity(_) | Self::Token(_))
    }

    pub(crate) fn holds_activities(&self) -> bool {
        matches!(self, Self::Task(_) | Self::Fragment)
    }

    /// Returns whether a child's animation can be promoted to a container of this kind.
    pub(crate) fn can_be_target(&self) -> bool {
        self.holds_activities()
            || matches!(self, Self::Activity(_) | Self::TaskArea | Self::Display(_))
    }
}
