//! Whether everything that belongs to a transition has joined it.

use std::collections::BTreeMap;

use crate::trees::ContainerId;

#[derive(Debug, Default)]
pub(crate) struct Readiness {
    /// A ready group for each display that collecting has met.
    displays: BTreeMap<ContainerId, bool>,
    was_set: bool,
    deferrals: u32,
    /// The displays no longer count.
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

    /// Overrides the displays, for good.
    pub(crate) fn set_all(&mut self) {
        self.was_set = true;
        self.is_overridden = true;
    }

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

    pub(crate) fn meet(&mut self, name: &'static str, reason: &'static str) {
        if let Some(met) = self.0.get_mut(name) {
            met.get_or_insert(reason);
        }
    }

    /// False while there are none.
    pub(crate) fn are_met(&self) -> bool {
        !self.0.is_empty() && self.0.values().all(Option::is_some)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&'static str, Option<&'static str>)> {
        self.0.iter().map(|(name, reason)| (*name, *reason))
    }
}
