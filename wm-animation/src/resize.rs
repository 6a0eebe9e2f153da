//! The animation of a window whose bounds change.

use std::time::Duration;

use wm_model::animation::Settings;
use wm_model::{LayerChange, LayerId, Matrix, RectF, Size};

use crate::sample::scaled;
use crate::{RectMotion, Spring};

const SPRING: Spring = Spring { stiffness: 500.0, damping_ratio: 1.0 };
const CROSS_FADE: Duration = Duration::from_millis(200);

/// A window on its way to new bounds. It moves on a spring, so a new destination can take over
/// from any moment of it without a jolt.
#[derive(Clone, Debug)]
pub struct Resize {
    layer: LayerId,
    snapshot: Option<(LayerId, Size)>,
    start: RectMotion,
    end: RectF,
    spring: Spring,
    cross_fade: Duration,
    duration: Duration,
}

impl Resize {
    /// `start` and `end` are in the layer's parent, and the layer has its end size already.
    /// `snapshot` is a child of it with the old content, and that content's size.
    pub fn new(
        layer: LayerId,
        snapshot: Option<(LayerId, Size)>,
        start: RectMotion,
        end: RectF,
        settings: &Settings,
    ) -> Self {
        let start = if start.rect().is_empty() { RectMotion::at_rest(end) } else { start };
        let (spring, cross_fade) =
            (SPRING.slowed(settings.animation_scale), scaled(CROSS_FADE, settings.animation_scale));
        // It ends when the spring has settled, which is looked for in steps from the fade's end on.
        let mut times = (0..200).map(|step| cross_fade + cross_fade * step / 16);
        let settled = times
            .find(|time| start.pulled(spring, end, time.as_secs_f32()).has_settled(spring, end));
        Self {
            layer,
            snapshot,
            start,
            end,
            spring,
            cross_fade,
            duration: settled.unwrap_or(cross_fade),
        }
    }

    pub(crate) fn layer(&self) -> LayerId {
        self.layer
    }

    pub(crate) fn duration(&self) -> Duration {
        self.duration
    }

    pub(crate) fn motion(&self, elapsed: Duration) -> RectMotion {
        if elapsed >= self.duration {
            RectMotion::at_rest(self.end)
        } else {
            self.start.pulled(self.spring, self.end, elapsed.as_secs_f32())
        }
    }

    pub(crate) fn frame<C>(
        &self,
        elapsed: Duration,
    ) -> impl Iterator<Item = LayerChange<C>> + use<C> {
        let (rect, whole) = (self.motion(elapsed).rect(), RectF::from(self.end.round().size()));
        let stretch = Matrix::scale(rect.width() / whole.width(), rect.height() / whole.height());
        let content =
            LayerChange::new(self.layer).position(rect.origin()).matrix(stretch).crop(whole);
        // The old content is stretched over the new, and fades to reveal it.
        let faded = if elapsed >= self.cross_fade {
            1.0
        } else {
            elapsed.div_duration_f32(self.cross_fade)
        };
        let snapshot = self.snapshot.map(|(layer, size)| {
            LayerChange::new(layer).matrix(Matrix::between(size.into(), whole)).alpha(1.0 - faded)
        });
        std::iter::once(content).chain(snapshot).filter(|change| change.validate_numbers().is_ok())
    }
}
