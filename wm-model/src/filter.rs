//! Which transitions a runner asks to play: Android's `TransitionFilter`.

use crate::{
    ActivityType, Change, ChangeFlags, Mode, TransitFlags, TransitType, TransitionInfo,
    WindowingMode,
};

/// Describes the transitions that a runner wants to play.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TransitionFilter {
    /// Empty matches any type.
    pub types: Vec<TransitType>,
    pub flags: TransitFlags,
    pub not_flags: TransitFlags,
    pub requirements: Vec<Requirement>,
}

/// Holds when one single change meets all its conditions.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Requirement {
    /// Holds when no change does instead.
    pub not: bool,
    /// Lets a change count that is only carried along by its parent.
    pub allow_dependent: bool,
    /// Only the first change of the list counts.
    pub topmost: bool,
    /// Empty matches any mode.
    pub modes: Vec<Mode>,
    pub flags: ChangeFlags,
    pub must_be_task: bool,
    pub activity_type: ActivityType,
    pub windowing_mode: WindowingMode,
    pub top_activity: Option<String>,
    pub launch_cookie: Option<String>,
    /// Whether the launch brought animations of its own.
    pub custom_animation: Option<bool>,
}

impl TransitionFilter {
    pub fn matches(&self, info: &TransitionInfo) -> bool {
        (self.types.is_empty() || self.types.contains(&info.transit))
            && info.flags.contains(self.flags)
            && !info.flags.intersects(self.not_flags)
            && self.requirements.iter().all(|requirement| requirement.holds(info))
    }
}

impl Requirement {
    fn holds(&self, info: &TransitionInfo) -> bool {
        let considered = if self.topmost { 1 } else { info.changes.len() };
        info.changes.iter().take(considered).any(|change| self.is_met_by(change, info)) != self.not
    }

    fn is_met_by(&self, change: &Change, info: &TransitionInfo) -> bool {
        let task = change.task.as_ref();
        let top_activity = task.map_or(&change.activity, |task| &task.top_activity);
        (self.allow_dependent || info.is_independent(change))
            && (self.modes.is_empty() || self.modes.contains(&change.mode))
            && change.flags.contains(self.flags)
            && (!self.must_be_task || task.is_some())
            && (self.activity_type == ActivityType::Undefined
                || task.is_some_and(|task| task.activity_type == self.activity_type))
            && (self.windowing_mode == WindowingMode::Undefined
                || task.is_some_and(|task| task.windowing_mode == self.windowing_mode))
            && (self.top_activity.is_none() || *top_activity == self.top_activity)
            && (self.launch_cookie.is_none()
                || task.is_some_and(|task| task.launch_cookie == self.launch_cookie))
            && self.custom_animation.is_none_or(|custom| custom == info.options.is_custom())
    }
}
