//! The animation of a window whose bounds change.

use std::time::Duration;

use wm_model::animation::Settings;
use wm_model::{LayerChange, LayerId, Matrix, RectF, Size};

use crate::sample::scaled;
use crate::{RectMotion, Spring};

const SPRING: Spring = Spring { stiffness: 500.0, damping_ratio: 1.0 };
/// How long the old content takes to fade out.
const CROSS_FADE: Duration = Duration::from_millis(200);
/// How many times are tried in the search for the moment when the spring has settled.
const SEARCH_STEPS: u32 = 200;
/// How many of those tries fit in the length of the cross-fade.
const SEARCH_STEPS_PER_FADE: u32 = 16;

/// The animation of a window on its way to new bounds, to be played by a
/// [`Timeline`](crate::Timeline).
///
/// The window moves on a spring, so a new destination can take over at any moment without a jolt.
#[derive(Clone, Debug)]
pub struct Resize {
    layer: LayerId,
    /// The layer that shows the old content, and the size of that content.
    snapshot: Option<(LayerId, Size)>,
    start: RectMotion,
    end: RectF,
    spring: Spring,
    cross_fade: Duration,
    duration: Duration,
}

impl Resize {
    /// Makes the animation of `layer` from `start` to `end`, which are both in the layer's parent.
    ///
    /// The layer must have its end size already. `snapshot` is a child of it that shows the old
    /// content, together with that content's size.
    pub fn new(
        layer: LayerId,
        snapshot: Option<(LayerId, Size)>,
        start: RectMotion,
        end: RectF,
        settings: &Settings,
    ) -> Self {
        let start = if start.rect().is_empty() { RectMotion::at_rest(end) } else { start };
        let spring = SPRING.slowed(settings.animation_scale);
        let cross_fade = scaled(CROSS_FADE, settings.animation_scale);
        // The animation ends once the spring has settled, and no sooner than the cross-fade.
        let mut times =
            (0..SEARCH_STEPS).map(|step| cross_fade + cross_fade * step / SEARCH_STEPS_PER_FADE);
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

    /// Returns the window's bounds and their velocity at this time since the start.
    pub(crate) fn motion(&self, elapsed: Duration) -> RectMotion {
        if elapsed >= self.duration {
            RectMotion::at_rest(self.end)
        } else {
            self.start.pulled(self.spring, self.end, elapsed.as_secs_f32())
        }
    }

    /// Returns the changes to the window's layer and to its snapshot at this time since the start.
    pub(crate) fn frame<C>(
        &self,
        elapsed: Duration,
    ) -> impl Iterator<Item = LayerChange<C>> + use<C> {
        let rect = self.motion(elapsed).rect();
        let content_bounds = RectF::from(self.end.round().size());
        let stretch = Matrix::scale(
            rect.width() / content_bounds.width(),
            rect.height() / content_bounds.height(),
        );
        let content = LayerChange::new(self.layer)
            .position(rect.origin())
            .matrix(stretch)
            .crop(content_bounds);
        // The old content is stretched over the new, and fades to reveal it.
        let faded = if elapsed >= self.cross_fade {
            1.0
        } else {
            elapsed.div_duration_f32(self.cross_fade)
        };
        let snapshot = self.snapshot.map(|(layer, size)| {
            LayerChange::new(layer)
                .matrix(Matrix::between(size.into(), content_bounds))
                .alpha(1.0 - faded)
        });
        std::iter::once(content).chain(snapshot).filter(|change| change.validate_numbers().is_ok())
    }
}
