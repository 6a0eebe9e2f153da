//! A task's way into picture-in-picture and out of it, within a transition.

use std::time::Duration;

use wm_animation::{Ease, curves, lerp};
use wm_model::layout::PIP_CORNER_DP;
use wm_model::{
    Change, LayerChange, LayerId, Matrix, Mode, RectF, Size, Transaction, TransitionInfo,
};

use crate::Context;
use crate::handlers::in_leash_parent;
use crate::handlers::tween::scaled;
use crate::setup::PINNED_Z;

const MOVE_MS: u64 = 425;
const FADE_MS: u64 = 250;

/// The window keeps its proportions all the way: it is cropped to each shape that it passes through.
pub(super) struct Flight {
    leash: LayerId,
    /// The old content, which fades to show the new.
    snapshot: Option<(LayerId, Size)>,
    /// Of the leash's own content.
    size: RectF,
    rects: [RectF; 2],
    radii: [f32; 2],
    alphas: [f32; 2],
    pub duration: Duration,
    pub setup: Transaction,
}

impl Flight {
    pub(super) fn new(
        info: &TransitionInfo,
        change: &Change,
        was_pinned: bool,
        cx: &Context,
    ) -> Self {
        let rooted = Change { parent: None, ..change.clone() };
        let [start, end] =
            [change.start_bounds, change.end_bounds].map(|it| in_leash_parent(info, &rooted, it));
        let corner = (PIP_CORNER_DP * cx.settings().density).round();
        let radii = [was_pinned, change.is_pinned()].map(|is_pinned| corner * f32::from(is_pinned));
        let (rects, radii, alphas, millis) = match change.mode {
            Mode::Change => ([start, end], radii, [1.0; 2], if start == end { 0 } else { MOVE_MS }),
            mode if mode.is_opening() => ([end; 2], [radii[1]; 2], [0.0, 1.0], MOVE_MS),
            _ => ([start; 2], [radii[0]; 2], [1.0, 0.0], FADE_MS),
        };
        let rooted =
            info.root_for(change).map(|root| LayerChange::new(change.leash).parent(root.leash));
        Self {
            leash: change.leash,
            snapshot: change.snapshot.map(|layer| (layer, change.start_bounds.size())),
            size: change.end_bounds.size().into(),
            rects,
            radii,
            alphas,
            duration: scaled(millis, cx),
            setup: rooted.map(|it| it.z(PINNED_Z).visible(true)).into_iter().collect(),
        }
    }

    pub(super) fn frame(&self, elapsed: Duration) -> impl Iterator<Item = LayerChange> + use<> {
        let time =
            if elapsed < self.duration { elapsed.div_duration_f32(self.duration) } else { 1.0 };
        let between = |[from, to]: [f32; 2]| lerp(from, to, curves::fast_out_slow_in().at(time));
        let [left, top, right, bottom] =
            std::array::from_fn(|edge| between(self.rects.map(|it| it.edges()[edge])));
        let rect = RectF::new(left, top, right, bottom);
        let crop = fitted(rect, self.size);
        let shown = Matrix::between(crop, RectF::new(0.0, 0.0, rect.width(), rect.height()));
        let window = LayerChange::new(self.leash).position(rect.origin()).matrix(shown).crop(crop);
        let window =
            window.corner_radius(between(self.radii) / shown.a).alpha(between(self.alphas));
        let snapshot = self.snapshot.map(|(layer, size)| {
            let faded = ((time - 0.25) / 0.35).clamp(0.0, 1.0);
            LayerChange::new(layer)
                .matrix(Matrix::between(fitted(rect, size.into()), crop))
                .alpha(1.0 - faded)
        });
        [window].into_iter().chain(snapshot).filter(|change| change.validate_numbers().is_ok())
    }
}

/// The largest rectangle of this shape in the middle of `content`.
fn fitted(shape: RectF, content: RectF) -> RectF {
    let zoom = (content.width() / shape.width()).min(content.height() / shape.height());
    RectF::centered(content.center(), shape.width() * zoom, shape.height() * zoom)
}
