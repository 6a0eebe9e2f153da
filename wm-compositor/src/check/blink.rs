//! The frame checker's test for blinks: windows that appear, vanish or change places in the stack
//! with no animation leading there.

use wm_model::report::GlitchKind;

use super::sequence::{CheckedFrame, FrameSequence, Glitch, MAX_FADE_STEP, screen_share};
use crate::WindowSnapshot;
use crate::snapshot::pose::PoseVector;
use crate::snapshot::probe::{MIN_VISIBLE_CONTRAST, Probe};
use crate::snapshot::{INVISIBLE_ALPHA, in_same_order};

/// A window that shows for one frame is reported if it changes the picture by more than this.
const MIN_FLASH_CONTRAST: f32 = 0.15;
/// When animations run this many times as fast as usual, a short fade may have only one frame.
const MAX_HASTE_FOR_FLASHES: f32 = 1.5;

/// One way to pose the old and the new stack, so that only their membership and order differ.
struct StackComparison {
    /// The windows that are in both stacks take their new poses, rather than their old ones.
    uses_new_poses: bool,
    /// How many more frames the movement of a window that has gone is continued.
    gone_steps: f32,
    /// How many frames the movement of a window that has come is run backwards.
    come_steps: f32,
}

/// A blink has to show in all of these. If one hides it, movement explains the change.
const COMPARISONS: [StackComparison; 4] = [
    StackComparison { uses_new_poses: false, gone_steps: 0.0, come_steps: 1.0 },
    StackComparison { uses_new_poses: true, gone_steps: 1.0, come_steps: 0.0 },
    StackComparison { uses_new_poses: false, gone_steps: 0.0, come_steps: 0.0 },
    StackComparison { uses_new_poses: true, gone_steps: 1.5, come_steps: 1.5 },
];

/// Reports a visible change in which windows there are, or in their order, between the previous
/// frame and the current one. The window that shows in most of the changed area is blamed.
pub(super) fn find_stack_change(sequence: &FrameSequence<'_>) -> Option<Glitch> {
    let FrameSequence { previous, current, next, .. } = *sequence;
    let (old, new) = (previous.windows(), current.windows());
    let is_in_order = in_same_order(&current.previous_indices);
    if old.len() == new.len() && is_in_order.iter().all(|kept| *kept) {
        return None;
    }
    let posed_stacks = |comparison: StackComparison| {
        let StackComparison { uses_new_poses, gone_steps, come_steps } = comparison;
        let pose_old = |index| match current.successor(index) {
            Some(successor) if uses_new_poses => successor.clone(),
            Some(_) => old[index].clone(),
            None => extrapolate(&old[index], sequence.before_previous(index), gone_steps),
        };
        let pose_new = |index| match current.predecessor(index, previous) {
            Some(_) if uses_new_poses => new[index].clone(),
            Some(predecessor) => predecessor.clone(),
            None => extrapolate(&new[index], next.successor(index), come_steps),
        };
        [Vec::from_iter((0..old.len()).map(pose_old)), Vec::from_iter((0..new.len()).map(pose_new))]
    };
    let points =
        sequence.visible_difference(MAX_FADE_STEP, COMPARISONS.into_iter().map(posed_stacks))?;

    let gone = (0..old.len())
        .filter(|index| current.successor(*index).is_none())
        .map(|index| (&old[index], "vanishes"));
    let arrived = (0..new.len()).filter(|index| !is_in_order[*index]).map(|index| {
        let was_there = current.previous_indices[index].is_some();
        (&new[index], if was_there { "changes places" } else { "appears" })
    });
    let (window, what) = gone.chain(arrived).max_by_key(|(window, _)| {
        let probe = Probe::new(sequence.size(), [*window]);
        points.iter().filter(|point| probe.alpha_at(**point) > MIN_VISIBLE_CONTRAST).count()
    })?;
    let percent = (screen_share(&points) * 100.0).ceil();
    let detail = format!("it {what}, over {percent:.0}% of the screen");
    Some(Glitch { kind: GlitchKind::Blink, window: Some(window.clone()), detail })
}

/// Continues a window's movement for `steps` frames. `neighbour` is the same window one frame
/// earlier or later, and the movement leads away from it.
fn extrapolate(
    window: &WindowSnapshot,
    neighbour: Option<&WindowSnapshot>,
    steps: f32,
) -> WindowSnapshot {
    let Some(neighbour) = neighbour else { return window.clone() };
    let pose = PoseVector::of(window);
    let step = pose.since(PoseVector::of(neighbour));
    window.with_appearance(pose.plus(step, steps).to_appearance(window))
}

/// Reports each window that shows in the current frame alone, even if it is faint or small.
pub(super) fn find_flashes(sequence: &FrameSequence<'_>) -> Vec<Glitch> {
    let FrameSequence { previous, current, next, .. } = *sequence;
    let is_checked =
        !next.allowances.is_cut && current.allowances.speed_factor < MAX_HASTE_FOR_FLASHES;
    if !is_checked {
        return Vec::new();
    }
    let mut glitches = Vec::new();
    for (index, window) in current.windows().iter().enumerate() {
        let is_in = |frame: &CheckedFrame| {
            frame.windows().iter().any(|other| {
                other.origin == window.origin && other.appearance.alpha > INVISIBLE_ALPHA
            })
        };
        if !is_in(previous)
            && !is_in(next)
            && current.snapshot.shows_with_contrast(index, MIN_FLASH_CONTRAST)
        {
            glitches.push(Glitch {
                kind: GlitchKind::Blink,
                window: Some(window.clone()),
                detail: "it shows for one frame".into(),
            });
        }
    }
    glitches
}
