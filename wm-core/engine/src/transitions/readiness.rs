//! Android's `ReadyTracker`: tracks whether everything that belongs to a transition has joined it.

use std::collections::BTreeMap;

use crate::trees::ContainerId;

/// What a collecting transition waits for before its sync group counts as ready.
#[derive(Debug, Default)]
pub(crate) struct Readiness {
    /// Whether each display that collecting has met is ready.
    displays: BTreeMap<ContainerId, bool>,
    /// Whether readiness has been set at all. Until then the transition is not ready.
    was_set: bool,
    /// How many changes are in progress. Each holds readiness off.
    deferrals: u32,
    /// Whether [`set_all`](Self::set_all) has been called, so that the displays no longer count.
    is_overridden: bool,
    pub conditions: Conditions,
}

impl Readiness {
    pub(crate) fn add_display(&mut self, display: ContainerId) {
        self.displays.entry(display).or_insert(false);
    }

    pub(crate) fn displays(&self) -> Vec<ContainerId> {
        self.displays.keys().copied().collect()
    }

    pub(crate) fn set(&mut self, display: ContainerId, ready: bool) {
        self.was_set = true;
        self.displays.insert(display, ready);
    }

    /// Treats every display as ready from now on.
    pub(crate) fn set_all(&mut self) {
        self.was_set = true;
        self.is_overridden = true;
    }

    /// Holds readiness off until a matching [`resume`](Self::resume).
    pub(crate) fn defer(&mut self) {
        self.deferrals += 1;
    }

    pub(crate) fn resume(&mut self) {
        self.deferrals = self.deferrals.saturating_sub(1);
    }

    pub(crate) fn all_ready(&self) -> bool {
        self.was_set
            && self.deferrals == 0
            && (self.is_overridden || self.displays.values().all(|ready| *ready))
            && (self.conditions.0.is_empty() || self.conditions.are_met())
    }
}

/// Named things to wait for besides the displays, each with the reason it was met.
#[derive(Debug, Default)]
pub(crate) struct Conditions(BTreeMap<&'static str, Option<&'static str>>);

impl Conditions {
    pub(crate) fn add(&mut self, name: &'static str) {
        self.0.insert(name, None);
    }

    /// Marks a condition as met, unless it is met already or was never added.
    pub(crate) fn meet(&mut self, name: &'static str, reason: &'static str) {
        if let Some(met) = self.0.get_mut(name) {
            met.get_or_insert(reason);
        }
    }

    /// Returns whether there is at least one condition, and all are met.
    pub(crate) fn are_met(&self) -> bool {
        !self.0.is_empty() && self.0.values().all(Option::is_some)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&'static str, Option<&'static str>)> {
        self.0.iter().map(|(name, reason)| (*name, *reason))
    }
}
