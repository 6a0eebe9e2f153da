//! What the core tells the shell about a transition: Android's `TransitionRequestInfo` and
//! `TransitionInfo`.

use crate::animation::AnimationOptions;
use crate::{
    ChangeFlags, Color, DisplayId, Endpoint, LayerId, Mode, Point, Rect, Rotation, Token,
    TransitFlags, TransitType, TransitionId,
};

numbered! {
    /// The kinds of node in the container tree, after the subclasses of Android's
    /// `WindowContainer`.
    #[derive(Default)]
    pub enum ContainerKind {
        /// The root of the tree, which holds the displays.
        #[default]
        Root = 0 => "root",
        /// A display, with everything that it shows.
        Display = 1 => "display",
        /// A group of containers within a display.
        DisplayArea = 2 => "display_area",
        /// The area of a display that holds its tasks.
        TaskArea = 3 => "task_display_area",
        /// An app's stack of activities, or a group of other tasks.
        Task = 4 => "task",
        /// A part of a task with bounds of its own, in which activities are embedded.
        Fragment = 5 => "fragment",
        /// One screen of an app. A Wayland toplevel is an activity.
        Activity = 6 => "activity",
        /// The container of the wallpaper's window.
        Wallpaper = 7 => "wallpaper",
        /// The container of a bar, the keyguard, the on-screen keyboard or an alert.
        Token = 8 => "token",
        /// A single window, which has the content.
        Window = 9 => "window",
    }
}

numbered! {
    /// What a task is for.
    #[derive(Default)]
    pub enum ActivityType {
        /// No type is given. In a filter, this matches any task.
        #[default]
        Undefined = 0 => "undefined",
        /// The task is an ordinary app's.
        Standard = 1 => "standard",
        /// The task is the home screen.
        Home = 2 => "home",
    }
}

numbered! {
    /// How a task shares the display with others.
    #[derive(Default)]
    pub enum WindowingMode {
        /// The container inherits its parent's mode.
        #[default]
        Undefined = 0 => "undefined",
        /// The task fills the display.
        Fullscreen = 1 => "fullscreen",
        /// The task is in picture-in-picture: above all other tasks, and never focused.
        Pinned = 2 => "pinned",
        /// The task floats, with bounds of its own.
        Freeform = 5 => "freeform",
        /// The task has a part of the display, as in split screen.
        MultiWindow = 6 => "multi_window",
    }
}

numbered! {
    /// How an app wants a rotation of the display to be animated.
    #[derive(Default)]
    pub enum RotationAnimation {
        /// The old picture turns and fades into the new one.
        #[default]
        Rotate = 0 => "rotate",
        /// The old picture fades out without turning.
        Crossfade = 1 => "crossfade",
        /// The new picture replaces the old one at once.
        Jumpcut = 2 => "jumpcut",
    }
}

/// Facts about a task, for an animator to choose its animation by.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TaskInfo {
    /// The task's name, as container transactions use it.
    pub name: String,
    /// Whether the task is the home screen or an ordinary app.
    pub activity_type: ActivityType,
    /// How the task shares the display. The core never leaves this undefined.
    pub windowing_mode: WindowingMode,
    /// The app of the topmost activity.
    pub top_activity: Option<String>,
    /// The value that the launch gave, for recognising the task later.
    pub launch_cookie: Option<String>,
    /// The rotation animation that the top activity asked for.
    pub rotation_animation: RotationAnimation,
    /// Whether the task is the parent of the two sides of a split screen.
    pub is_pair: bool,
    /// The names of those two sides, the top or left one first.
    pub sides: Vec<String>,
    /// Whether the task is one side of a split screen.
    pub is_side: bool,
    /// Whether a config rule puts the task in picture-in-picture when the user goes home.
    pub auto_pip: bool,
}

/// The core's request that the shell start a transition, which the core has begun to collect.
#[derive(Clone, Debug, PartialEq)]
pub struct TransitionRequest {
    /// The token that names the transition, and later its lease.
    pub token: Token,
    /// The type of the transition.
    pub transit: TransitType,
    /// The flags that are known so far.
    pub flags: TransitFlags,
    /// The task that opens, closes or changes.
    pub trigger_task: Option<TaskInfo>,
    /// The runner that the launch named.
    pub remote: Option<Endpoint>,
    /// The rotation, if the transition is one.
    pub display_change: Option<DisplayChange>,
}

/// The rotation of a display that a transition was requested for.
#[derive(Clone, Debug, PartialEq)]
pub struct DisplayChange {
    /// The display that rotates.
    pub display: DisplayId,
    /// The display's rotation before the transition.
    pub start_rotation: Rotation,
    /// The display's rotation after the transition.
    pub end_rotation: Rotation,
}

/// A layer that a transition's changes are animated under. It starts hidden.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Root {
    /// The display that the root is on.
    pub display: DisplayId,
    /// The root's layer.
    pub leash: LayerId,
    /// Where the leash's origin is on its display.
    pub offset: Point,
}

/// What a transition does to one container: Android's `TransitionInfo.Change`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Change {
    /// An id that identifies the container for as long as it exists.
    pub container: u64,
    /// The container's name, as `wmctl dump` shows it.
    pub name: String,
    /// The kind of container.
    pub kind: ContainerKind,
    /// Whether the container opens, closes, comes to the front, goes to the back or changes.
    pub mode: Mode,
    /// Further facts about the container.
    pub flags: ChangeFlags,
    /// The nearest ancestor that is also a change.
    pub parent: Option<u64>,
    /// The parent at the start, if the container has left it.
    pub last_parent: Option<u64>,
    /// The container's layer, which the animator moves.
    pub leash: LayerId,
    /// A child of the leash that shows the old content of a container whose size changes.
    pub snapshot: Option<LayerId>,
    /// The container's bounds on the display before the transition. They may be empty.
    pub start_bounds: Rect,
    /// The container's bounds on the display after the transition. An activity reports its
    /// parent's.
    pub end_bounds: Rect,
    /// The container's position in its real parent after the transition.
    pub end_offset: Point,
    /// The container's rotation before the transition.
    pub start_rotation: Rotation,
    /// The container's rotation after the transition.
    pub end_rotation: Rotation,
    /// The display that the container is on before the transition.
    pub start_display: DisplayId,
    /// The display that the container is on after the transition.
    pub end_display: DisplayId,
    /// The colour of the task, if the container is an activity or a fragment.
    pub background: Option<Color>,
    /// Facts about the container, if it is a task.
    pub task: Option<TaskInfo>,
    /// The app, if the container is an activity.
    pub activity: Option<String>,
    /// Android's window type, if the container belongs to no app.
    pub window_type: u32,
}

impl Change {
    /// Returns whether the container only came to the top, so that nothing needs to move.
    pub fn is_order_only(&self) -> bool {
        self.mode == Mode::Change
            && self.flags.contains(ChangeFlags::MOVED_TO_TOP)
            && self.start_bounds == self.end_bounds
            && self.last_parent.is_none_or(|last| Some(last) == self.parent)
    }

    /// Returns whether the container is the wallpaper.
    pub fn is_wallpaper(&self) -> bool {
        self.flags.contains(ChangeFlags::IS_WALLPAPER)
    }

    /// Returns whether the container is a task that ends in picture-in-picture.
    pub fn is_pinned(&self) -> bool {
        self.task.as_ref().is_some_and(|task| task.windowing_mode == WindowingMode::Pinned)
    }

    /// Returns whether the container is the task that holds both sides of a split screen.
    pub fn is_pair(&self) -> bool {
        self.task.as_ref().is_some_and(|task| task.is_pair)
    }

    /// Returns whether the container is the home screen's task.
    pub fn is_home(&self) -> bool {
        self.task.as_ref().is_some_and(|task| task.activity_type == ActivityType::Home)
    }
}

/// Everything that a transition changes: Android's `TransitionInfo`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TransitionInfo {
    /// The transition's number in events and logs.
    pub id: TransitionId,
    /// The type of the transition, which does not dictate the modes of its changes.
    pub transit: TransitType,
    /// Facts about the whole transition.
    pub flags: TransitFlags,
    /// The queue that the transition plays in. A track plays one transition at a time, and
    /// different tracks play side by side.
    pub track: u32,
    /// There is one root for each display with a change other than a wallpaper.
    pub roots: Vec<Root>,
    /// The changes, topmost first. A child comes before its parent.
    pub changes: Vec<Change>,
    /// The animations that the launch asked for.
    pub options: AnimationOptions,
}

impl TransitionInfo {
    /// Returns the change of the container with this id, if the transition has one.
    pub fn change(&self, container: u64) -> Option<&Change> {
        self.changes.iter().find(|change| change.container == container)
    }

    /// Returns whether the change moves by itself, and is not just carried along by its parent.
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
        // The change is independent if all its ancestors merely change, and none opens or closes.
        let mut ancestor = change.parent;
        // The loop is bounded, because in an info from a peer the parents could form a cycle.
        for _ in &self.changes {
            let Some(parent) = ancestor else { break };
            match self.change(parent) {
                Some(parent) if parent.mode == Mode::Change => ancestor = parent.parent,
                _ => return false,
            }
        }
        ancestor.is_none()
    }

    /// Returns the root on the change's end display, else on its start display, else the first.
    pub fn root_for(&self, change: &Change) -> Option<&Root> {
        let on = |display| self.roots.iter().find(|root| root.display == display);
        on(change.end_display).or_else(|| on(change.start_display)).or(self.roots.first())
    }

    /// Returns the change of a display that stays on, as when it rotates.
    pub fn display_change(&self) -> Option<&Change> {
        let is_display = |change: &&Change| change.flags.contains(ChangeFlags::IS_DISPLAY);
        self.changes.iter().filter(is_display).find(|change| change.mode == Mode::Change)
    }
}
