//! Filters with which a runner says which transitions it wants to play: Android's
//! `TransitionFilter`.

use crate::{
    ActivityType, Change, ChangeFlags, Mode, TransitFlags, TransitType, TransitionInfo,
    WindowingMode,
};

/// Describes the transitions that a runner wants to play. All of its parts must hold.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TransitionFilter {
    /// The transition must have one of these types. An empty list matches any type.
    pub types: Vec<TransitType>,
    /// The transition must have all of these flags.
    pub flags: TransitFlags,
    /// The transition must have none of these flags.
    pub not_flags: TransitFlags,
    /// The transition's changes must satisfy each of these requirements.
    pub requirements: Vec<Requirement>,
}

/// A part of a [`TransitionFilter`], which holds when one single change meets all its conditions.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Requirement {
    /// Whether the requirement is negated, so that it holds when no change meets the conditions.
    pub not: bool,
    /// Whether a change also counts if it is only carried along by its parent.
    pub allow_dependent: bool,
    /// Whether only the transition's first change counts.
    pub topmost: bool,
    /// The change must have one of these modes. An empty list matches any mode.
    pub modes: Vec<Mode>,
    /// The change must have all of these flags.
    pub flags: ChangeFlags,
    /// Whether the change must be that of a task.
    pub must_be_task: bool,
    /// The change must be a task of this type, unless the type is undefined.
    pub activity_type: ActivityType,
    /// The change must be a task in this mode, unless the mode is undefined.
    pub windowing_mode: WindowingMode,
    /// The change must be this app's activity, or a task with that activity on top.
    pub top_activity: Option<String>,
    /// The change must be a task that was launched with this cookie.
    pub launch_cookie: Option<String>,
    /// Whether the launch must, or must not, have brought animations of its own.
    pub custom_animation: Option<bool>,
}

impl TransitionFilter {
    /// Returns whether the transition passes the filter.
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
