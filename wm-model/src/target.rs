//! What a runner is told about each leash.

use crate::{Change, ChangeFlags, Color, Edges, LayerId, Rect, TaskInfo};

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

    /// The target for a change, with the change's own layer as its leash.
    pub fn of(change: &Change, prefix_order_index: u32) -> Self {
        let offset = change.end_offset;
        Self {
            container: change.container,
            name: change.name.clone(),
            mode: match change.mode {
                mode if mode.is_opening() => TargetMode::Opening,
                mode if mode.is_closing() => TargetMode::Closing,
                _ => TargetMode::Changing,
            },
            leash: change.leash,
            start_leash: None,
            screen_bounds: change.end_bounds,
            local_bounds: Rect::from(change.end_bounds.size())
                .offset(offset.x as i32, offset.y as i32),
            start_bounds: change.start_bounds,
            prefix_order_index,
            content_insets: Edges::default(),
            translucent: change.flags.contains(ChangeFlags::TRANSLUCENT),
            has_animating_parent: change.parent.is_some(),
            window_type: change.window_type,
            task: change.task.clone(),
            background: change.background,
            will_show_ime: change.flags.contains(ChangeFlags::WILL_IME_SHOWN),
            rotation_change: change.end_rotation as i32 - change.start_rotation as i32,
        }
    }

    pub fn is_home(&self) -> bool {
        self.task.as_ref().is_some_and(|task| task.activity_type == crate::ActivityType::Home)
    }
}
