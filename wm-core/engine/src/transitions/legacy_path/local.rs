//! Legacy transitions that the core plays itself, on its own frame loop.

use wm_animation::stock::{self, Side};
use wm_animation::{RectMotion, Resize, Rotating, Timeline};
use wm_compositor::{Fill, LayerUpdate};
use wm_model::animation::Animation;
use wm_model::{Change, LayerId, Matrix, Mode, OldTransit, Point, RectF, Time, TransitionId};

use super::leashing::{self, Leashed, Targets};
use super::old_transit::is_keyguard_going_away;
use crate::services::{Stage, Windows};
use crate::transitions::queue::Transitions;
use crate::transitions::ready;
use crate::transitions::transition::Transition;
use crate::trees::{ContainerId, TokenKind};

const KEYGUARD_FADE_MILLIS: u64 = 200;

/// Each target's animation, if it has one.
pub(super) fn animations(
    transition: &Transition,
    stage: &Stage,
    transit: OldTransit,
    targets: &Targets,
) -> Vec<Option<Animation>> {
    let animation_for = |(target, change): &(ContainerId, Change)| {
        let side = if change.mode.is_opening() { Side::Enter } else { Side::Exit };
        match stage.tree[*target].token() {
            _ if change.mode == Mode::Change => Some(Animation::default()),
            Some(TokenKind::Keyguard | TokenKind::Alert) if is_keyguard_going_away(transit) => {
                stock::for_transit(transit, side)
            }
            Some(TokenKind::Keyguard) if transit == OldTransit::KeyguardUnocclude => {
                Some(stock::plain_fade(side, KEYGUARD_FADE_MILLIS))
            }
            Some(_) => None,
            None => {
                let is_floating = change.task.is_some() && stage.tree.is_floating(*target);
                let chosen = stock::choose(transit, side, &transition.options, &stage.settings)?;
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

pub(super) fn play(
    transitions: &mut Transitions,
    stage: &mut Stage,
    windows: &mut Windows,
    start: Time,
    id: TransitionId,
    transit: OldTransit,
    animated: impl Iterator<Item = ((ContainerId, Change), Option<Animation>)>,
) {
    // An app without an animation still needs its place in the order while the others move.
    let (targets, animations): (Targets, Vec<_>) = animated
        .filter(|((target, _), animation)| {
            animation.is_some() || stage.tree[*target].token().is_none()
        })
        .map(|(target, animation)| (target, animation.unwrap_or_default()))
        .unzip();
    ready::show_wallpaper_if_asked(&mut transitions[id], stage, transit);
    let interrupted: Vec<_> =
        targets.iter().map(|(_, change)| stage.animator.resize_of(change.leash, start)).collect();
    let leashed = leashing::put_on(transitions, stage, windows, id, targets);
    let transition = &transitions[id];
    if let Some(lowest) = leashing::stack(&transition.collection, stage, &leashed, |index| {
        animations[index].z_adjustment
    }) {
        add_backdrop(transition, stage, transit, &leashed, &animations, lowest);
    }
    for ((target, animation), interrupted) in leashed.iter().zip(&animations).zip(interrupted) {
        let timeline = timeline_for(stage, target, animation, interrupted);
        add_bounds_layer(stage, id, target);
        stage.animator.play(&mut stage.layers, target.leash, timeline, start);
    }
}

fn timeline_for(
    Stage { tree, settings, .. }: &Stage,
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
            settings,
        ));
    } else {
        let app_area = tree.bounds(tree.display_of(*id)).size();
        timeline.add(*leash, animation, leashing::own_bounds(change).size(), app_area, settings);
    }
    timeline
}

fn add_backdrop(
    transition: &Transition,
    Stage { settings, tree, layers, leases, .. }: &mut Stage,
    transit: OldTransit,
    leashed: &[Leashed],
    animations: &[Animation],
    lowest: LayerId,
) -> Option<()> {
    leashed.iter().find(|it| it.change.mode.is_opening())?;
    let replaced =
        leashed.iter().find(|it| it.change.mode.is_closing() && tree[it.id].token().is_none());
    let Change { background, leash: replaced, .. } = replaced?.change;
    let color =
        stock::backdrop(animations.iter(), transit, &transition.options, settings, background)?;
    let backdrop = layers.create_temporary("backdrop");
    let beneath = LayerUpdate::new(backdrop).parent(layers.at_rest(replaced).parent);
    layers.animate(beneath.relative_to(lowest).z(-1).content(Fill::Color(color)));
    leases[transition.id].give(backdrop);
    Some(())
}

/// Android's animation-bounds layer: what moves within a task is cut off at its parent's
/// bounds as they were or will be, whichever it animates in.
fn add_bounds_layer(
    Stage { tree, layers, leases, .. }: &mut Stage,
    id: TransitionId,
    Leashed { id: target, change, leash }: &Leashed,
) {
    let leash_at = layers.get(*leash).map(|it| it.properties);
    let Some(leash_at) = leash_at.filter(|_| tree[*target].activity().is_some()) else { return };
    let Point { x, y } = leash_at.position;
    let layer = layers.create_temporary(format!("{}:animation-bounds", change.name));
    let crop = Matrix::translate(x, y).map_rect(leashing::own_bounds(change).size().into());
    layers.animate(LayerUpdate::new(layer).parent(leash_at.parent).z(leash_at.z).crop(crop));
    layers.animate(LayerUpdate::new(*leash).parent(layer));
    leases[id].give(layer);
}

pub(super) fn play_rotation(
    transitions: &mut Transitions,
    stage: &mut Stage,
    windows: &mut Windows,
    frame_time: Time,
    id: TransitionId,
    mut targets: Targets,
) {
    let display = stage.tree.fixtures.display;
    targets.retain(|(target, _)| *target == display);
    let top = stage.tree.top_activity(display).and_then(|top| stage.tree[top].activity());
    let (style, zoom) = (
        top.map(|top| top.rotation_animation).unwrap_or_default(),
        stage.tree.display_info(display).zoom,
    );
    for Leashed { change, leash, .. } in leashing::put_on(transitions, stage, windows, id, targets)
    {
        let mut timeline = Timeline::default();
        if let Some(snapshot) = change.snapshot {
            let (start, end, end_size) =
                (change.start_rotation, change.end_rotation, change.end_bounds.size());
            stage.layers.animate(LayerUpdate::new(leash).crop(end_size.into()));
            stage.layers.animate(LayerUpdate::new(snapshot).parent(zoom));
            timeline.add_rotation(
                Rotating { content: leash, snapshot, start, end, end_size, style },
                &stage.settings,
            );
        }
        stage.animator.play(&mut stage.layers, leash, timeline, frame_time);
    }
}
