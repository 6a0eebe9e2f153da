//! Legacy transitions that the core plays itself, on its own frame loop.
//!
//! The layers made here belong to the transition's lease (the right to move its layers), so they go
//! when that ends. A backdrop here is a coloured layer behind the apps that animate, and `at_rest`
//! reads a layer as layout has it, ignoring any animation. A target with no `token()` is an app.

use wm_animation::stock::{self, Side};
use wm_animation::{RectMotion, Resize, Rotating, Timeline};
use wm_compositor::{Fill, LayerUpdate};
use wm_model::animation::Animation;
use wm_model::{Change, LayerId, Matrix, Mode, OldTransit, Point, RectF, Time, TransitionId};

use super::leashing::{self, LeashedTarget, LegacyTargets};
use super::old_transit::is_keyguard_going_away;
use crate::services::{Trees, Windows};
use crate::transitions::queue::Transitions;
use crate::transitions::ready;
use crate::transitions::transition::TransitionRecord;
use crate::trees::{ContainerId, TokenKind};

const KEYGUARD_FADE_MILLIS: u64 = 200;

/// Chooses the animation of each of `targets`, in their order, for a transition that no runner
/// plays. An app gets the stock or custom one for `transit`. Of the system windows, only the
/// keyguard and alerts get one, and only as the keyguard comes or goes. A target that changes
/// without opening or closing gets an empty animation, and `None` means no animation.
pub(super) fn animations(
    transition: &TransitionRecord,
    trees: &Trees,
    transit: OldTransit,
    targets: &LegacyTargets,
) -> Vec<Option<Animation>> {
    let animation_for = |(target, change): &(ContainerId, Change)| {
        let side = if change.mode.is_opening() { Side::Enter } else { Side::Exit };
        // Only system windows have a window token, so `None` here means an app.
        match trees.containers()[*target].token() {
            _ if change.mode == Mode::Change => Some(Animation::default()),
            Some(TokenKind::Keyguard | TokenKind::Alert) if is_keyguard_going_away(transit) => {
                stock::for_transit(transit, side)
            }
            Some(TokenKind::Keyguard) if transit == OldTransit::KeyguardUnocclude => {
                Some(stock::plain_fade(side, KEYGUARD_FADE_MILLIS))
            }
            Some(_) => None,
            None => {
                let is_floating = change.task.is_some() && trees.containers().is_floating(*target);
                let chosen = stock::choose(transit, side, &transition.options, trees.settings())?;
                // The stock slides assume that a window starts and ends beyond the display's edge.
                Some(if is_floating && !transition.options.is_custom() {
                    Animation { z_adjustment: chosen.z_adjustment, ..stock::dialog(side) }
                } else {
                    chosen
                })
            }
        }
    };
    targets.iter().map(animation_for).collect()
}

/// Puts leashes on the targets, and starts their animations with the frame shown at `start`.
pub(super) fn play(
    transitions: &mut Transitions,
    trees: &mut Trees,
    windows: &mut Windows,
    start: Time,
    id: TransitionId,
    transit: OldTransit,
    animated: impl Iterator<Item = ((ContainerId, Change), Option<Animation>)>,
) {
    // An app without an animation still needs its place in the order while the others move.
    let (targets, animations): (LegacyTargets, Vec<_>) = animated
        .filter(|((target, _), animation)| {
            animation.is_some() || trees.containers()[*target].token().is_none()
        })
        .map(|(target, animation)| (target, animation.unwrap_or_default()))
        .unzip();
    ready::show_wallpaper_if_asked(&mut transitions[id], trees, transit);
    let interrupted: Vec<_> =
        targets.iter().map(|(_, change)| trees.animator().resize_of(change.leash, start)).collect();
    let leashed = leashing::put_on(transitions, trees, windows, id, targets);
    let transition = &transitions[id];
    if let Some(lowest) = leashing::stack(&transition.collection, trees, &leashed, |index| {
        animations[index].z_adjustment
    }) {
        add_backdrop(transition, trees, transit, &leashed, &animations, lowest);
    }
    for ((target, animation), interrupted) in leashed.iter().zip(&animations).zip(interrupted) {
        let timeline = timeline_for(trees, target, animation, interrupted);
        add_bounds_layer(trees, id, target);
        trees.play_leash(target.leash, timeline, start);
    }
}

/// Builds one target's timeline. A resize goes on from where an `interrupted` one has got to, in
/// the coordinates of the target's parent.
fn timeline_for(
    trees: &Trees,
    LeashedTarget { id, change, leash }: &LeashedTarget,
    animation: &Animation,
    interrupted: Option<RectMotion>,
) -> Timeline {
    let tree = trees.containers();
    let settings = trees.settings();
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
            settings,
        ));
    } else {
        let app_area = tree.bounds(tree.display_of(*id)).size();
        timeline.add(*leash, animation, leashing::own_bounds(change).size(), app_area, settings);
    }
    timeline
}

/// Puts a colour beneath the `lowest` leash while one app replaces another, if their animations ask
/// for one.
fn add_backdrop(
    transition: &TransitionRecord,
    trees: &mut Trees,
    transit: OldTransit,
    leashed: &[LeashedTarget],
    animations: &[Animation],
    lowest: LayerId,
) {
    if !leashed.iter().any(|it| it.change.mode.is_opening()) {
        return;
    }
    let is_closing_app = |it: &&LeashedTarget| {
        it.change.mode.is_closing() && trees.containers()[it.id].token().is_none()
    };
    let Some(replaced) = leashed.iter().find(is_closing_app) else { return };
    let Change { background, leash: replaced_layer, .. } = replaced.change;
    let color = stock::backdrop(
        animations.iter(),
        transit,
        &transition.options,
        trees.settings(),
        background,
    );
    let Some(color) = color else { return };
    let backdrop = trees.create_leased_layer(transition.id, "backdrop");
    let beneath = LayerUpdate::new(backdrop).parent(trees.layers().at_rest(replaced_layer).parent);
    trees.animate_layer(beneath.relative_to(lowest).z(-1).content(Fill::Color(color)));
}

/// Android's animation-bounds layer: puts an activity's leash under a fixed crop, so that the
/// activity cannot slide outside its task or fragment. The crop is the parent's end bounds for an
/// opening activity, and otherwise the start bounds.
fn add_bounds_layer(
    trees: &mut Trees,
    id: TransitionId,
    LeashedTarget { id: target, change, leash }: &LeashedTarget,
) {
    if trees.containers()[*target].activity().is_none() {
        return;
    }
    let Some(leash_at) = trees.layers().get(*leash).map(|it| it.properties) else { return };
    let Point { x, y } = leash_at.position;
    let layer = trees.create_leased_layer(id, format!("{}:animation-bounds", change.name));
    let crop = Matrix::translate(x, y).map_rect(leashing::own_bounds(change).size().into());
    trees.animate_layer(LayerUpdate::new(layer).parent(leash_at.parent).z(leash_at.z).crop(crop));
    trees.animate_layer(LayerUpdate::new(*leash).parent(layer));
}

/// Plays a rotation: the display's new content and a picture of the old one turn together.
pub(super) fn play_rotation(
    transitions: &mut Transitions,
    trees: &mut Trees,
    windows: &mut Windows,
    frame_time: Time,
    id: TransitionId,
    mut targets: LegacyTargets,
) {
    let display = trees.containers().well_known.display;
    targets.retain(|(target, _)| *target == display);
    let top =
        trees.containers().top_activity(display).and_then(|top| trees.containers()[top].activity());
    let style = top.map(|top| top.rotation_animation).unwrap_or_default();
    let zoom = trees.containers().display_info(display).zoom;
    for LeashedTarget { change, leash, .. } in
        leashing::put_on(transitions, trees, windows, id, targets)
    {
        let mut timeline = Timeline::default();
        if let Some(snapshot) = change.snapshot {
            let start = change.start_rotation;
            let end = change.end_rotation;
            let end_size = change.end_bounds.size();
            trees.animate_layer(LayerUpdate::new(leash).crop(end_size.into()));
            trees.animate_layer(LayerUpdate::new(snapshot).parent(zoom));
            timeline.add_rotation(
                Rotating { content: leash, snapshot, start, end, end_size, style },
                trees.settings(),
            );
        }
        trees.play_leash(leash, timeline, frame_time);
    }
}
