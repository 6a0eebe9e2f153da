//! What a runner is told about each leash that it is lent.

use crate::{Change, ChangeFlags, Color, Edges, LayerId, Rect, TaskInfo};

numbered! {
    /// What happens to an [`AnimationTarget`] in its transition.
    #[derive(Default)]
    pub enum TargetMode {
        /// No mode is given, as for the wallpaper and the bars on the legacy path.
        Unspecified = -1 => "UNSPECIFIED",
        /// The target appears. An opening app starts with alpha 0.
        #[default]
        Opening = 0 => "OPENING",
        /// The target goes away.
        Closing = 1 => "CLOSING",
        /// The target stays, and changes in some other way, such as in its bounds.
        Changing = 2 => "CHANGING",
    }
}

/// A leash for a runner to drive: Android's `RemoteAnimationTarget`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AnimationTarget {
    /// An id that identifies the container across transitions.
    pub container: u64,
    /// The container's name, as `wmctl dump` shows it.
    pub name: String,
    /// Whether the target opens, closes or changes.
    pub mode: TargetMode,
    /// The layer to move. It starts at `local_bounds`, and a matrix pivots on its top left corner.
    pub leash: LayerId,
    /// A snapshot of the old content of a changing target.
    pub start_leash: Option<LayerId>,
    /// The target's bounds on the display after the transition.
    pub screen_bounds: Rect,
    /// The target's bounds in the leash's parent after the transition.
    pub local_bounds: Rect,
    /// The target's bounds on the display before the transition.
    pub start_bounds: Rect,
    /// The target's place in the stacking order. A higher number is nearer the top.
    pub prefix_order_index: u32,
    /// How far the system bars reach into the target. Only the legacy path sets this.
    pub content_insets: Edges,
    /// Whether what is behind the target shows through.
    pub translucent: bool,
    /// Whether an ancestor of the container is a target too.
    pub has_animating_parent: bool,
    /// Android's window type, for wallpapers and other targets that belong to no app.
    pub window_type: u32,
    /// The task that the target is or, on the legacy path, that it is in.
    pub task: Option<TaskInfo>,
    /// The colour to show behind the target.
    pub background: Option<Color>,
    /// Whether the on-screen keyboard comes up with the target.
    pub will_show_ime: bool,
    /// The end rotation minus the start rotation, in quarter turns.
    pub rotation_change: i32,
}

impl AnimationTarget {
    /// The [`window_type`](Self::window_type) of the status bar.
    pub const TYPE_STATUS_BAR: u32 = 2000;
    /// The [`window_type`](Self::window_type) of the lock screen.
    pub const TYPE_KEYGUARD: u32 = 2004;
    /// The [`window_type`](Self::window_type) of the on-screen keyboard.
    pub const TYPE_INPUT_METHOD: u32 = 2011;
    /// The [`window_type`](Self::window_type) of the wallpaper.
    pub const TYPE_WALLPAPER: u32 = 2013;
    /// The [`window_type`](Self::window_type) of the navigation bar.
    pub const TYPE_NAVIGATION_BAR: u32 = 2019;
    /// The [`window_type`](Self::window_type) of an alert above all apps.
    pub const TYPE_APPLICATION_OVERLAY: u32 = 2038;

    /// Makes the target for a change, with the change's own layer as its leash.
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

    /// Returns whether the target's task is the home screen.
    pub fn is_home(&self) -> bool {
        self.task.as_ref().is_some_and(|task| task.activity_type == crate::ActivityType::Home)
    }
}
