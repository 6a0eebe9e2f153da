//! What the core tells the shell about a transition.

use crate::animation::AnimationOptions;
use crate::{
    ChangeFlags, Color, DisplayId, Endpoint, LayerId, Mode, Point, Rect, Rotation, Token,
    TransitFlags, TransitType, TransitionId,
};

numbered! {
    #[derive(Default)]
    pub enum ContainerKind {
        #[default]
        Root = 0 => "root",
        Display = 1 => "display",
        DisplayArea = 2 => "display_area",
        TaskArea = 3 => "task_display_area",
        Task = 4 => "task",
        Fragment = 5 => "fragment",
        Activity = 6 => "activity",
        Wallpaper = 7 => "wallpaper",
        Token = 8 => "token",
        Window = 9 => "window",
    }
}

numbered! {
    #[derive(Default)]
    pub enum ActivityType {
        #[default]
        Undefined = 0 => "undefined",
        Standard = 1 => "standard",
        Home = 2 => "home",
    }
}

numbered! {
    #[derive(Default)]
    pub enum WindowingMode {
        /// Inherits the parent's mode.
        #[default]
        Undefined = 0 => "undefined",
        Fullscreen = 1 => "fullscreen",
        /// Picture-in-picture: above all other tasks, and never focused.
        Pinned = 2 => "pinned",
        Freeform = 5 => "freeform",
        MultiWindow = 6 => "multi_window",
    }
}

numbered! {
    /// How an app likes the display to turn.
    #[derive(Default)]
    pub enum RotationAnimation {
        #[default]
        Rotate = 0 => "rotate",
        Crossfade = 1 => "crossfade",
        Jumpcut = 2 => "jumpcut",
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TaskInfo {
    pub name: String,
    pub activity_type: ActivityType,
    pub windowing_mode: WindowingMode,
    /// The app of the topmost activity.
    pub top_activity: Option<String>,
    /// The value that the launch gave, for recognising the task later.
    pub launch_cookie: Option<String>,
    pub rotation_animation: RotationAnimation,
    /// It holds a split.
    pub is_pair: bool,
    /// The two tasks of that, the top or left one first.
    pub sides: Vec<String>,
    /// It is one of those two.
    pub is_side: bool,
    /// A config rule asks for it to be pinned when the user goes home.
    pub auto_pip: bool,
}

/// The core asks the shell to start a transition that it has begun to collect.
#[derive(Clone, Debug, PartialEq)]
pub struct TransitionRequest {
    pub token: Token,
    pub transit: TransitType,
    pub flags: TransitFlags,
    pub trigger_task: Option<TaskInfo>,
    /// The runner that the launch named.
    pub remote: Option<Endpoint>,
    pub display_change: Option<DisplayChange>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DisplayChange {
    pub display: DisplayId,
    pub start_rotation: Rotation,
    pub end_rotation: Rotation,
}

/// A layer that a transition's changes are animated under.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Root {
    pub display: DisplayId,
    pub leash: LayerId,
    /// Where the leash's origin is on its display.
    pub offset: Point,
}

/// What happens to one container.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Change {
    /// Identifies the container for as long as it exists.
    pub container: u64,
    pub name: String,
    pub kind: ContainerKind,
    pub mode: Mode,
    pub flags: ChangeFlags,
    /// The nearest ancestor that is also a change.
    pub parent: Option<u64>,
    /// The parent at the start, if the container has left it.
    pub last_parent: Option<u64>,
    pub leash: LayerId,
    /// A child of the leash that shows the old content of a container whose size changes.
    pub snapshot: Option<LayerId>,
    pub start_bounds: Rect,
    pub end_bounds: Rect,
    /// The end position within the real parent.
    pub end_offset: Point,
    pub start_rotation: Rotation,
    pub end_rotation: Rotation,
    pub start_display: DisplayId,
    pub end_display: DisplayId,
    pub background: Option<Color>,
    pub task: Option<TaskInfo>,
    /// The app, if the container is an activity.
    pub activity: Option<String>,
    /// Android's window type, if the container belongs to no app.
    pub window_type: u32,
}

impl Change {
    /// True if the container only came to the top, so nothing needs to move.
    pub fn is_order_only(&self) -> bool {
        self.mode == Mode::Change
            && self.flags.contains(ChangeFlags::MOVED_TO_TOP)
            && self.start_bounds == self.end_bounds
            && self.last_parent.is_none_or(|last| Some(last) == self.parent)
    }

    pub fn is_wallpaper(&self) -> bool {
        self.flags.contains(ChangeFlags::IS_WALLPAPER)
    }

    /// True for a task that is in picture-in-picture at the end.
    pub fn is_pinned(&self) -> bool {
        self.task.as_ref().is_some_and(|task| task.windowing_mode == WindowingMode::Pinned)
    }

    /// True for a task that holds a split.
    pub fn is_pair(&self) -> bool {
        self.task.as_ref().is_some_and(|task| task.is_pair)
    }

    pub fn is_home(&self) -> bool {
        self.task.as_ref().is_some_and(|task| task.activity_type == ActivityType::Home)
    }
}

/// Everything that a transition changes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TransitionInfo {
    pub id: TransitionId,
    pub transit: TransitType,
    pub flags: TransitFlags,
    /// Transitions on one track play one at a time; tracks play side by side.
    pub track: u32,
    pub roots: Vec<Root>,
    /// Topmost first.
    pub changes: Vec<Change>,
    pub options: AnimationOptions,
}

impl TransitionInfo {
    pub fn change(&self, container: u64) -> Option<&Change> {
        self.changes.iter().find(|change| change.container == container)
    }

    /// True if the change moves by itself, and is not just carried along by its parent.
    pub fn is_independent(&self, change: &Change) -> bool {
        if change.parent.is_none()
            || change.last_parent.is_some_and(|last| Some(last) != change.parent)
        {
            return true;
        }
        if change.mode == Mode::Change
            || change.flags.contains(ChangeFlags::IN_TASK_WITH_EMBEDDED_ACTIVITY)
        {
            return false;
        }
        let mut link = change.parent;
        // Bounded, because an info from a peer could link in a circle.
        for _ in &self.changes {
            let Some(parent) = link else { break };
            match self.change(parent) {
                Some(parent) if parent.mode == Mode::Change => link = parent.parent,
                _ => return false,
            }
        }
        link.is_none()
    }

    /// The root on the change's end display, else on its start display, else the first.
    pub fn root_for(&self, change: &Change) -> Option<&Root> {
        let on = |display| self.roots.iter().find(|root| root.display == display);
        on(change.end_display).or_else(|| on(change.start_display)).or(self.roots.first())
    }

    /// The change of a display that stays on, as when it rotates.
    pub fn display_change(&self) -> Option<&Change> {
        let is_display = |change: &&Change| change.flags.contains(ChangeFlags::IS_DISPLAY);
        self.changes.iter().filter(is_display).find(|change| change.mode == Mode::Change)
    }
}
