//! Which containers should be visible, and telling a transition when that changes.

use indexmap::IndexSet;
use wm_compositor::Change;
use wm_model::{Rect, TransitFlags, TransitType, TransitionId};

use crate::Engine;
use crate::transition::State;
use crate::trees::{ContainerId, Kind, TokenKind};

impl Engine {
    /// Brings requested visibility in line with order, opacity and the state of the device.
    pub(crate) fn update_visibility(&mut self, within: Option<TransitionId>) {
        let mut wanted = IndexSet::new();
        if !self.device.asleep {
            for display in self.stage.tree.displays() {
                self.gather_uncovered(self.stage.tree.display_info(display).task_area, &mut wanted);
            }
        }
        let top = self
            .stage
            .tree
            .top_activity(self.stage.tree.fixtures.display)
            .and_then(|top| self.stage.tree[top].activity());
        let is_occluded = self.device.locked && top.is_some_and(|top| top.show_when_locked);
        if self.device.locked {
            wanted.retain(|id| {
                is_occluded && self.stage.tree[*id].activity().is_some_and(|it| it.show_when_locked)
            });
        } else if !self.device.asleep {
            self.gather_transient(within, &mut wanted);
        }

        // Showing first keeps a parent visible throughout when one child replaces another.
        let hidden: Vec<_> =
            self.stage.tree.visible_activities().filter(|id| !wanted.contains(id)).collect();
        wanted.into_iter().for_each(|activity| self.set_visible(within, activity, true));
        hidden.into_iter().for_each(|activity| self.set_visible(within, activity, false));
        self.update_system_windows(within, is_occluded);
        self.update_ime(within);
    }

    /// Adds the activities under `id` that can be seen. Returns the area that they cover opaquely.
    fn gather_uncovered(&self, id: ContainerId, wanted: &mut IndexSet<ContainerId>) -> Rect {
        let (container, bounds) = (&self.stage.tree[id], self.stage.tree.bounds(id));
        match &container.kind {
            _ if container.finishing => Rect::default(),
            Kind::Activity(activity) if activity.initializing => Rect::default(),
            Kind::Activity(activity) => {
                wanted.insert(id);
                if activity.translucent { Rect::default() } else { bounds }
            }
            _ => {
                let mut covered = Rect::default();
                for child in self.stage.tree.children(id) {
                    let opaque = self.gather_uncovered(child, wanted);
                    if !self.stage.tree.is_floating(child) || self.stage.tree.is_floating(id) {
                        covered = join_exactly(covered, opaque.intersect(bounds));
                    }
                    if covered == bounds {
                        break;
                    }
                }
                covered
            }
        }
    }

    /// A transient launch keeps what it covers visible. If it is covered itself, it stays instead.
    fn gather_transient(
        &mut self,
        within: Option<TransitionId>,
        wanted: &mut IndexSet<ContainerId>,
    ) {
        let (mut extra, mut covered) = (Vec::new(), Vec::new());
        for transient in
            self.transitions.iter().filter_map(|transition| transition.transient.as_ref())
        {
            if wanted.contains(&transient.activity) {
                extra.extend(&transient.kept);
            } else if self.stage.tree.is_live(transient.activity) {
                covered.push(transient.activity);
            }
        }
        for activity in &covered {
            // The transition that covers it is the one to hide it, once it is let go.
            self.collect(within, *activity);
        }
        wanted.extend(extra.into_iter().chain(covered).filter(|id| self.stage.tree.is_live(*id)));
    }

    fn update_system_windows(&mut self, within: Option<TransitionId>, is_occluded: bool) {
        let (awake, locked) = (!self.device.asleep, self.device.locked);
        let shows_keyguard = awake && locked && !is_occluded;
        if locked
            && is_occluded != self.device.keyguard_occluded
            && let Some(id) = within
        {
            let (flag, request) = match is_occluded {
                true => (TransitFlags::KEYGUARD_OCCLUDING, TransitType::KEYGUARD_OCCLUDE),
                false => (TransitFlags::KEYGUARD_UNOCCLUDING, TransitType::KEYGUARD_UNOCCLUDE),
            };
            self.transitions[id].flags |= flag;
            self.transitions[id].requests.push(request);
        }
        self.device.keyguard_occluded = is_occluded;

        for token in Vec::from_iter(self.stage.tree.system_tokens()) {
            let display = self.stage.tree.display_of(token);
            let visible = match self.stage.tree[token].token() {
                _ if self.stage.tree[token].finishing => false,
                Some(TokenKind::Wallpaper) => {
                    self.stage.tree.shows_wallpaper(display)
                        || (awake && display != self.stage.tree.fixtures.display)
                        || shows_keyguard
                }
                Some(TokenKind::Keyguard) => shows_keyguard,
                Some(TokenKind::Alert) => awake && !locked,
                Some(TokenKind::InputMethod) => true,
                _ => awake,
            };
            self.set_visible(within, token, visible);
        }
        if let Some(transition) = within.map(|id| &mut self.transitions[id])
            && transition.flags.contains(TransitFlags::KEYGUARD_GOING_AWAY)
            && self.stage.tree.shows_wallpaper(self.stage.tree.fixtures.display)
        {
            transition.flags |= TransitFlags::KEYGUARD_GOING_AWAY_WITH_WALLPAPER;
        }
    }

    /// Sets an activity's or a token's visibility. Tasks and fragments follow their children.
    fn set_visible(&mut self, within: Option<TransitionId>, id: ContainerId, visible: bool) {
        if self.stage.tree[id].visible() == visible {
            return;
        }
        let occlusion = self.occlusion_flag(id);
        let is_activity = self.stage.tree[id].activity().is_some();
        if let Some(snapshot) = self.collect(within, id).filter(|_| is_activity) {
            snapshot.flags.set(occlusion, !visible);
        }
        self.stage.tree.set_visible(id, visible);
        if within.is_none() {
            self.commit_at_once(id);
        }
        self.follow_children(within, self.stage.tree[id].parent());
    }

    /// Makes each task and fragment from `lowest` up visible exactly if one of its children is.
    pub(super) fn follow_children(
        &mut self,
        within: Option<TransitionId>,
        lowest: Option<ContainerId>,
    ) {
        let Some(id) = lowest.filter(|id| self.stage.tree[*id].kind.holds_activities()) else {
            return;
        };
        let visible = self.stage.tree.children(id).any(|child| self.stage.tree[child].visible());
        if visible != self.stage.tree[id].visible() {
            if let Some(transition) = within {
                self.transitions[transition].collection.snapshot(&self.stage.tree, id);
            }
            self.stage.tree.set_visible(id, visible);
            if within.is_none() {
                self.commit_at_once(id);
            }
            self.follow_children(within, self.stage.tree[id].parent());
        }
    }

    /// Shows or hides a container outside any transition. One that a transition knows is left
    /// for that transition to hide.
    fn commit_at_once(&mut self, id: ContainerId) {
        let visible = self.stage.tree[id].visible();
        for transition in self.transitions.iter_mut().filter(|it| it.state == State::Playing) {
            transition.play.end.entry(id).and_modify(|at_end| *at_end = visible);
        }
        if !visible {
            self.record_task_snapshot(id);
        }
        if visible || !self.transitions.involve(id) {
            self.stage.tree[id].committed = visible;
            self.stage.layers.lay_out([Change::new(self.stage.tree[id].layer).visible(visible)]);
        }
    }
}

/// The union if that is a rectangle, and otherwise the larger of the two.
fn join_exactly(one: Rect, other: Rect) -> Rect {
    let area = |rect: Rect| rect.size().area();
    let union = one.union(other);
    if area(union) + area(one.intersect(other)) == area(one) + area(other) {
        union
    } else {
        std::cmp::max_by_key(one, other, |rect| area(*rect))
    }
}
