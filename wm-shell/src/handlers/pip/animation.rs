//! The animation of a task into picture-in-picture and out of it, within a transition.

use std::time::Duration;

use wm_animation::{Ease, curves, lerp};
use wm_model::layout::PIP_CORNER_DP;
use wm_model::{
    Change, LayerChange, LayerId, Matrix, Mode, RectF, Size, Transaction, TransitionInfo,
};

use crate::Context;
use crate::handlers::in_leash_parent;
use crate::handlers::tween::scaled_duration;
use crate::setup::PINNED_Z;

const MOVE_MS: u64 = 425;
const FADE_MS: u64 = 250;
/// The share of the animation at which the snapshot starts to fade, and the share that the fade
/// takes.
const SNAPSHOT_FADE_START: f32 = 0.25;
const SNAPSHOT_FADE_LENGTH: f32 = 0.35;

/// The animation of one task that is pinned at the start or the end of a transition. The content
/// keeps its proportions all the way, and is cropped to each shape that it passes through.
pub(super) struct PipAnimation {
    leash: LayerId,
    /// A layer with a picture of the old content, and its size. It fades to show the new content.
    snapshot: Option<(LayerId, Size)>,
    /// The size of the leash's own content, which is the task's size at the end.
    size: RectF,
    /// The window's rectangle at the start and at the end, relative to the transition's root layer.
    /// `radii` and `alphas` are such pairs too.
    rects: [RectF; 2],
    radii: [f32; 2],
    alphas: [f32; 2],
    pub duration: Duration,
    /// Puts the leash under the transition's root, above everything else.
    pub setup: Transaction,
}

impl PipAnimation {
    pub(super) fn new(
        info: &TransitionInfo,
        change: &Change,
        was_pinned: bool,
        cx: &Context,
    ) -> Self {
        let rooted = Change { parent: None, ..change.clone() };
        let [start, end] = [change.start_bounds, change.end_bounds]
            .map(|bounds| in_leash_parent(info, &rooted, bounds));
        let corner = (PIP_CORNER_DP * cx.settings().density).round();
        let radii = [was_pinned, change.is_pinned()].map(|is_pinned| corner * f32::from(is_pinned));
        let (rects, radii, alphas, millis) = match change.mode {
            Mode::Change => ([start, end], radii, [1.0; 2], if start == end { 0 } else { MOVE_MS }),
            mode if mode.is_opening() => ([end; 2], [radii[1]; 2], [0.0, 1.0], MOVE_MS),
            _ => ([start; 2], [radii[0]; 2], [1.0, 0.0], FADE_MS),
        };
        let mut setup = Transaction::default();
        if let Some(root) = info.root_for(change) {
            setup.push(LayerChange::new(change.leash).parent(root.leash).z(PINNED_Z).visible(true));
        }
        Self {
            leash: change.leash,
            snapshot: change.snapshot.map(|layer| (layer, change.start_bounds.size())),
            size: change.end_bounds.size().into(),
            rects,
            radii,
            alphas,
            duration: scaled_duration(millis, cx),
            setup,
        }
    }

    /// The changes to the leash and the snapshot at the time `elapsed`.
    pub(super) fn frame(&self, elapsed: Duration) -> impl Iterator<Item = LayerChange> + use<> {
        let time =
            if elapsed < self.duration { elapsed.div_duration_f32(self.duration) } else { 1.0 };
        let between = |[from, to]: [f32; 2]| lerp(from, to, curves::fast_out_slow_in().at(time));
        let [left, top, right, bottom] =
            std::array::from_fn(|edge| between(self.rects.map(|rect| rect.edges()[edge])));
        let rect = RectF::new(left, top, right, bottom);
        let crop = fitted(rect, self.size);
        let shown = Matrix::between(crop, RectF::new(0.0, 0.0, rect.width(), rect.height()));
        let window = LayerChange::new(self.leash).position(rect.origin()).matrix(shown).crop(crop);
        let window =
            window.corner_radius(between(self.radii) / shown.a).alpha(between(self.alphas));
        let snapshot = self.snapshot.map(|(layer, size)| {
            let faded = ((time - SNAPSHOT_FADE_START) / SNAPSHOT_FADE_LENGTH).clamp(0.0, 1.0);
            LayerChange::new(layer)
                .matrix(Matrix::between(fitted(rect, size.into()), crop))
                .alpha(1.0 - faded)
        });
        [window].into_iter().chain(snapshot).filter(|change| change.validate_numbers().is_ok())
    }
}

/// The largest rectangle with the aspect ratio of `shape` that fits in the middle of `content`, in
/// the space of `content`.
fn fitted(shape: RectF, content: RectF) -> RectF {
    let zoom = (content.width() / shape.width()).min(content.height() / shape.height());
    RectF::centered(content.center(), shape.width() * zoom, shape.height() * zoom)
}
