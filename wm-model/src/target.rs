use crate::{Color, Edges, LayerId, Rect, TaskInfo};

numbered! {
    #[derive(Default)]
    pub enum TargetMode {
        /// The wallpaper and bars on the legacy path.
        Unspecified = -1 => "UNSPECIFIED",
        #[default]
        Opening = 0 => "OPENING",
        Closing = 1 => "CLOSING",
        Changing = 2 => "CHANGING",
    }
}

/// A leash for a runner to drive: Android's `RemoteAnimationTarget`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AnimationTarget {
    /// Identifies the container across transitions.
    pub container: u64,
    pub name: String,
    pub mode: TargetMode,
    pub leash: LayerId,
    /// A snapshot of the old content of a changing target.
    pub start_leash: Option<LayerId>,
    pub screen_bounds: Rect,
    /// The end bounds in the leash's parent.
    pub local_bounds: Rect,
    pub start_bounds: Rect,
    /// Higher is nearer the top.
    pub prefix_order_index: u32,
    /// How far the system bars reach into the target.
    pub content_insets: Edges,
    pub translucent: bool,
    pub has_animating_parent: bool,
    /// Android's window type, for wallpapers and other targets that belong to no app.
    pub window_type: u32,
    /// The task that the target is or belongs to.
    pub task: Option<TaskInfo>,
    pub background: Option<Color>,
    pub will_show_ime: bool,
    /// End rotation minus start rotation, in quarter turns.
    pub rotation_change: i32,
}

impl AnimationTarget {
    pub const TYPE_STATUS_BAR: u32 = 2000;
    pub const TYPE_KEYGUARD: u32 = 2004;
    pub const TYPE_INPUT_METHOD: u32 = 2011;
    pub const TYPE_WALLPAPER: u32 = 2013;
    pub const TYPE_NAVIGATION_BAR: u32 = 2019;
    pub const TYPE_APPLICATION_OVERLAY: u32 = 2038;

    pub fn is_home(&self) -> bool {
        self.task.as_ref().is_some_and(|task| task.activity_type == crate::ActivityType::Home)
    }
}
