//! Legacy transitions that the core plays itself, on its own frame loop.

use wm_animation::stock::{self, Side};
use wm_animation::{RectMotion, Resize, Rotating, Timeline};
use wm_compositor::{Change as LayerChange, Fill};
use wm_model::animation::Animation;
use wm_model::{Change, LayerId, Matrix, Mode, OldTransit, Point, RectF, TransitionId};

use super::Leashed;
use crate::Engine;
use crate::trees::{ContainerId, TokenKind};

const LOCAL: &str = "local";

impl Engine {
    pub(super) fn play_locally(
        &mut self,
        id: TransitionId,
        transit: OldTransit,
        changes: Vec<(ContainerId, Change)>,
    ) {
        let options = self.transitions[id].options.clone();
        let animation_for = |(target, change): &(ContainerId, Change)| {
            let side = if change.mode.is_opening() { Side::Enter } else { Side::Exit };
            match self.stage.tree[*target].token() {
                _ if change.mode == Mode::Change => Some(Animation::default()),
                Some(TokenKind::Keyguard | TokenKind::Alert) if transit_moves_keyguard(transit) => {
                    stock::for_transit(transit, side)
                }
                Some(_) => None,
                None => stock::choose(transit, side, &options, &self.stage.settings),
            }
        };
        let animations: Vec<_> = changes.iter().map(animation_for).collect();
        if animations.iter().all(Option::is_none) {
            return self.skip_animation(id, &changes);
        }
        // An app without an animation still needs its place in the order while the others move.
        let is_leashed = |((target, _), animation): &((ContainerId, Change), Option<Animation>)| {
            animation.is_some() || self.stage.tree[*target].token().is_none()
        };
        let (targets, animations): (Vec<_>, Vec<_>) =
            changes.into_iter().zip(animations).filter(is_leashed).unzip();
        let animations: Vec<_> = animations.into_iter().map(Option::unwrap_or_default).collect();
        self.show_wallpaper_if_asked(id, transit);
        let start = self.frame_time();
        let interrupted: Vec<_> = targets
            .iter()
            .map(|(_, change)| self.stage.animator.resize_of(change.leash, start))
            .collect();
        let leashed = self.put_on_leashes(id, targets);
        let lowest = self.stack_leashes(id, &leashed, |index| animations[index].z_adjustment);
        self.add_backdrop(id, transit, &leashed, &animations, lowest);

        for ((target, animation), interrupted) in leashed.iter().zip(&animations).zip(interrupted) {
            let timeline = self.timeline_for(target, animation, interrupted);
            self.add_bounds_layer(id, target);
            self.stage.animator.play(&mut self.stage.layers, target.leash, timeline, start);
        }
        self.begin_animation(id, LOCAL.into());
    }

    fn timeline_for(
        &self,
        Leashed { id, change, leash }: &Leashed,
        animation: &Animation,
        interrupted: Option<RectMotion>,
    ) -> Timeline {
        let mut timeline = Timeline::default();
        if change.mode == Mode::Change {
            let Point { x, y } = change.end_offset - change.end_bounds.origin();
            let in_parent = |bounds| Matrix::translate(x, y).map_rect(RectF::from(bounds));
            let start = interrupted.unwrap_or(RectMotion::at_rest(in_parent(change.start_bounds)));
            let snapshot = change.snapshot.map(|layer| (layer, change.start_bounds.size()));
            timeline.add_resize(Resize::new(
                *leash,
                snapshot,
                start,
                in_parent(change.end_bounds),
                &self.stage.settings,
            ));
        } else {
            let bounds =
                if change.mode.is_opening() { change.end_bounds } else { change.start_bounds };
            let app_area = self.stage.tree.bounds(self.stage.tree.display_of(*id)).size();
            timeline.add(*leash, animation, bounds.size(), app_area, &self.stage.settings);
        }
        timeline
    }

    /// Orders sibling leashes: by `adjustment`, then with home lowest, then as in the tree. They
    /// swap their places among themselves, so bystanders keep theirs. Returns the lowest app's.
    pub(super) fn stack_leashes(
        &mut self,
        id: TransitionId,
        leashed: &[Leashed],
        adjustment: impl Fn(usize) -> i32,
    ) -> Option<LayerId> {
        let snapshots = &self.transitions[id].collection.snapshots;
        let place = |target: &Leashed| {
            let before = snapshots.get(&target.id).filter(|_| target.change.mode.is_closing());
            self.stage.tree[target.id].z().max(before.map_or(i32::MIN, |before| before.z))
        };
        let apps = || {
            leashed.iter().enumerate().filter(|(_, it)| self.stage.tree[it.id].token().is_none())
        };
        let mut lowest = None;
        for (_, target) in apps() {
            let mut family: Vec<_> = apps()
                .filter(|(_, it)| {
                    self.stage.tree[it.id].parent() == self.stage.tree[target.id].parent()
                })
                .collect();
            let mut places: Vec<i32> = family.iter().map(|(_, it)| place(it)).collect();
            places.sort_unstable();
            family.sort_by_key(|(index, it)| {
                (adjustment(*index), !self.stage.tree.is_home(it.id), place(it))
            });
            for ((_, member), z) in family.iter().zip(places) {
                self.stage.layers.animate(LayerChange::new(member.leash).z(z));
            }
            lowest = family.first().map(|(_, it)| it.leash);
        }
        lowest
    }

    fn add_backdrop(
        &mut self,
        id: TransitionId,
        transit: OldTransit,
        leashed: &[Leashed],
        animations: &[Animation],
        lowest: Option<LayerId>,
    ) {
        let replaced = leashed
            .iter()
            .find(|it| it.change.mode.is_closing() && self.stage.tree[it.id].token().is_none());
        let Some((replaced, lowest)) =
            replaced.zip(lowest).filter(|_| leashed.iter().any(|it| it.change.mode.is_opening()))
        else {
            return;
        };
        let transition = &mut self.transitions[id];
        let Some(color) = stock::backdrop(
            animations.iter(),
            transit,
            &transition.options,
            &self.stage.settings,
            replaced.change.background,
        ) else {
            return;
        };
        let backdrop = self.stage.layers.create_temporary("backdrop");
        let parent = self.stage.layers.at_rest(replaced.change.leash).parent;
        self.stage.layers.animate(
            LayerChange::new(backdrop)
                .parent(parent)
                .relative_to(lowest)
                .z(-1)
                .content(Fill::Color(color)),
        );
        transition.play.lease.given.push(backdrop);
    }

    /// Android's animation-bounds layer: what moves within a task is cut off at its parent's
    /// bounds as they were or will be, whichever it animates in.
    fn add_bounds_layer(
        &mut self,
        id: TransitionId,
        Leashed { id: target, change, leash }: &Leashed,
    ) {
        let Some(leash_at) = self.stage.layers.get(*leash).map(|it| it.properties) else {
            return;
        };
        if self.stage.tree[*target].activity().is_none() {
            return;
        }
        let bounds = if change.mode.is_opening() { change.end_bounds } else { change.start_bounds };
        let Point { x, y } = leash_at.position;
        let layer = self.stage.layers.create_temporary(format!("{}:animation-bounds", change.name));
        let crop = Matrix::translate(x, y).map_rect(bounds.size().into());
        self.stage
            .layers
            .animate(LayerChange::new(layer).parent(leash_at.parent).z(leash_at.z).crop(crop));
        self.stage.layers.animate(LayerChange::new(*leash).parent(layer));
        self.transitions[id].play.lease.given.push(layer);
    }

    pub(super) fn play_rotation(
        &mut self,
        id: TransitionId,
        mut changes: Vec<(ContainerId, Change)>,
    ) {
        let display = self.stage.tree.fixtures.display;
        changes.retain(|(target, _)| *target == display);
        let style = self
            .stage
            .tree
            .top_activity(display)
            .and_then(|top| self.stage.tree[top].activity())
            .map(|top| top.rotation_animation);
        for Leashed { change, leash, .. } in self.put_on_leashes(id, changes) {
            let mut timeline = Timeline::default();
            if let Some(snapshot) = change.snapshot {
                let end_size = change.end_bounds.size();
                self.stage.layers.animate(LayerChange::new(leash).crop(end_size.into()));
                self.stage.layers.animate(
                    LayerChange::new(snapshot).parent(self.stage.tree.display_info(display).zoom),
                );
                let (start, end, style) =
                    (change.start_rotation, change.end_rotation, style.unwrap_or_default());
                timeline.add_rotation(
                    Rotating { content: leash, snapshot, start, end, end_size, style },
                    &self.stage.settings,
                );
            }
            let start = self.frame_time();
            self.stage.animator.play(&mut self.stage.layers, leash, timeline, start);
        }
        self.begin_animation(id, LOCAL.into());
    }
}

pub(super) fn transit_moves_keyguard(transit: OldTransit) -> bool {
    matches!(transit, OldTransit::KeyguardGoingAway | OldTransit::KeyguardGoingAwayOnWallpaper)
}
