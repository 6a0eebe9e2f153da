//! How a window looks at one moment, and Launcher3's curve from an icon to the whole screen.
//!
//! A pose is applied to the window's *leash*, the layer that holds the window while it is animated.
//! A *card* is a picture of a task, shown during a swipe or in the overview of recent apps.

use std::time::Duration;

use wm_animation::curves::{self, emphasized};
use wm_animation::{Ease, Spring, lerp};
use wm_model::animation::Settings;
use wm_model::layout::PIP_CORNER_DP;
use wm_model::{LayerChange, LayerId, Matrix, Point, RectF};

/// How long a window takes to grow out of its icon.
pub(super) const LAUNCH_DURATION: Duration = Duration::from_millis(500);
/// The spring for a window that shrinks into its icon or a corner. It overshoots a little.
pub(super) const HOME_SPRING: Spring = Spring { stiffness: 260.0, damping_ratio: 0.88 };
/// The spring for all other movements. It does not overshoot.
pub(super) const FIRM_SPRING: Spring = Spring { stiffness: 420.0, damping_ratio: 1.0 };
/// The gap between two windows in a row.
pub(super) const GAP_DP: f32 = 16.0;
/// Home's content recedes to this scale behind an app.
const HOME_HIDDEN_SCALE: f32 = 0.94;
/// The side of the square around a splash screen's icon, which is all that a launch shows at first.
const SPLASH_ICON_DP: f32 = 108.0;
/// As a window turns into its icon, it fades out between these two values of `icon_progress`.
const FADE: (f32, f32) = (0.55, 0.85);
/// The factor that makes a fraction comparable to a length in pixels, so that one threshold says
/// when all of a pose has settled.
const FRACTION_WEIGHT: f32 = 200.0;

/// A [`LeashPose`] as plain numbers, which can each be animated.
pub(super) type PoseValues = [f32; POSE_VALUES];

/// How many numbers a pose has.
pub(super) const POSE_VALUES: usize = 9;

/// Where and how a window is drawn in one frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct LeashPose {
    /// The rectangle on the screen that the window fills.
    pub rect: RectF,
    /// The scale of the content, whose middle shows in `rect`.
    pub zoom: f32,
    /// The corner radius, in the screen's pixels.
    pub radius: f32,
    /// How far the window has turned into its icon: 0 for a window, and 1 for the icon.
    pub icon_progress: f32,
    pub alpha: f32,
    /// The alpha of the icon and the name that show beside a card.
    pub badge: f32,
}

impl LeashPose {
    /// The pose of a window that is at its own bounds, unscaled.
    pub(super) fn whole(bounds: RectF) -> Self {
        Self { rect: bounds, zoom: 1.0, radius: 0.0, icon_progress: 0.0, alpha: 1.0, badge: 0.0 }
    }

    /// The pose of a picture-in-picture window at rest, which has round corners.
    pub(super) fn pinned(bounds: RectF, settings: &Settings) -> Self {
        Self { radius: (PIP_CORNER_DP * settings.density).round(), ..Self::whole(bounds) }
    }

    /// The pose of a window that rests at `bounds` and is shrunk into `rect`, both on the screen.
    pub(super) fn card(bounds: RectF, rect: RectF) -> Self {
        Self { zoom: rect.width() / bounds.width(), ..Self::whole(rect) }
    }

    /// Rounds the corners as the window shrinks, whatever moves it.
    pub(super) fn rounded(self, settings: &Settings) -> Self {
        Self {
            radius: self
                .radius
                .max(settings.corner_radius * ((1.0 - self.zoom) * 20.0).clamp(0.0, 1.0)),
            ..self
        }
    }

    /// The pose of a window of size `bounds` that has turned into the round icon at `icon`.
    pub(super) fn icon(bounds: RectF, icon: RectF) -> Self {
        let zoom = icon.width() / bounds.width().min(bounds.height());
        Self { zoom, radius: icon.width() / 2.0, icon_progress: 1.0, ..Self::whole(icon) }
    }

    /// The pose during a launch from `icon` to `bounds`, at `time` from 0 to 1.
    pub(super) fn launching(icon: RectF, bounds: RectF, settings: &Settings, time: f32) -> Self {
        let sideways = curves::path(&[
            [(0.1217, 0.0462), (0.15, 0.4686), (0.1667, 0.66)],
            [(0.1834, 0.8878), (0.1667, 1.0), (1.0, 1.0)],
        ]);
        let grown = emphasized().at(time);
        let center = Point::new(
            lerp(icon.center().x, bounds.center().x, sideways.at(time)),
            lerp(icon.center().y, bounds.center().y, grown),
        );
        let shorter_side = bounds.width().min(bounds.height());
        let first_crop = (SPLASH_ICON_DP * settings.density).min(shorter_side);
        let width = lerp(first_crop, bounds.width(), grown);
        let height = lerp(first_crop, bounds.height(), grown);
        let zoom = (lerp(icon.width(), shorter_side, grown) / width.min(height)).min(1.0);
        // A phone's own round corners hide the last of the radius. Here it has to shrink to
        // nothing.
        let radius =
            lerp(first_crop / 2.0, settings.corner_radius, grown) * zoom * (1.0 - time.powi(4));
        let millis = time * LAUNCH_DURATION.as_millis() as f32;
        // The window replaces the icon between 25 and 75 ms.
        let icon_progress = match (millis - 25.0) / 50.0 {
            faded @ ..1.0 => lerp(FADE.1, FADE.0, faded.max(0.0)),
            _ => FADE.0 * (1.0 - grown) / (1.0 - emphasized().at(0.15)),
        };
        Self {
            zoom,
            radius,
            icon_progress,
            ..Self::whole(RectF::centered(center, width * zoom, height * zoom))
        }
    }

    pub(super) fn moved(self, dx: f32, dy: f32) -> Self {
        Self { rect: Matrix::translate(dx, dy).map_rect(self.rect), ..self }
    }

    /// Decides how an app opens when it also has a card. If the card is this visible, the live
    /// window replaces it and continues its motion. A fainter card is ignored, and the window is
    /// animated as if it had none.
    pub(super) fn is_mostly_opaque(&self) -> bool {
        self.alpha > 0.5
    }

    /// How far the window has replaced its icon, from 0 to 1.
    pub(super) fn window_opacity(&self) -> f32 {
        ((FADE.1 - self.icon_progress) / (FADE.1 - FADE.0)).clamp(0.0, 1.0)
    }

    /// The change that draws a window in this pose, by scaling, cropping and moving its leash.
    /// `bounds` is where the window rests, and only its size is used. `origin` is where the leash's
    /// parent is on the screen.
    pub(super) fn on_leash(&self, leash: LayerId, bounds: RectF, origin: Point) -> LayerChange {
        let width = self.rect.width().max(1.0);
        let height = self.rect.height().max(1.0);
        let zoom = self.zoom.max(width / bounds.width()).max(height / bounds.height());
        let crop = RectF::centered(
            Point::new(bounds.width() / 2.0, bounds.height() / 2.0),
            width / zoom,
            height / zoom,
        );
        LayerChange::new(leash)
            .position(self.rect.origin() - origin)
            .matrix(Matrix::scale(zoom, zoom) * Matrix::translate(-crop.left, -crop.top))
            .crop(crop)
            .corner_radius(self.radius / zoom)
            .alpha(self.alpha * self.window_opacity())
    }

    /// The change that cross-fades an app which is entering picture-in-picture. The app has already
    /// redrawn at its small size, so `layer`, a picture of its old content and a child of the
    /// leash, is laid over it. The picture is opaque while the window is large, and fades out as
    /// the window shrinks to its final size.
    ///
    /// - `size` is the picture's own rectangle, at the origin.
    /// - `shown` is the leash's crop in this frame, in the leash's space. The picture covers it.
    /// - `bounds` is where the pinned window will rest on the screen. Only its size is used.
    pub(super) fn on_old_content(
        &self,
        layer: LayerId,
        size: RectF,
        shown: RectF,
        bounds: RectF,
    ) -> LayerChange {
        let zoom = (shown.width() / size.width()).max(shown.height() / size.height());
        let over = RectF::centered(shown.center(), size.width() * zoom, size.height() * zoom);
        let excess =
            (self.rect.width() / bounds.width()).max(self.rect.height() / bounds.height()) - 1.0;
        LayerChange::new(layer)
            .matrix(Matrix::between(size, over))
            .alpha((excess * 2.0 - 0.05).clamp(0.0, 1.0))
    }
}

/// The alpha and the scale of home's content when it is shown or hidden, in hundredths and
/// thousandths. In those units a difference of 1 is too small to see.
pub(super) fn home(shown: bool) -> [f32; 2] {
    if shown { [100.0, 1000.0] } else { [0.0, HOME_HIDDEN_SCALE * 1000.0] }
}

/// Makes the home screen fade and recede behind an app or the overview. `change` is for home's
/// layer, and gets the alpha and the scale, which are in the units of the function `home`. `bounds`
/// is home's rectangle on the screen, about whose centre it is scaled.
pub(super) fn on_home(change: LayerChange, [alpha, scale]: [f32; 2], bounds: RectF) -> LayerChange {
    let zoom = Matrix::scale(scale / 1000.0, scale / 1000.0);
    change.matrix(zoom.about(bounds.center() - bounds.origin())).alpha(alpha / 100.0)
}

impl From<LeashPose> for PoseValues {
    fn from(LeashPose { rect, zoom, radius, icon_progress, alpha, badge }: LeashPose) -> Self {
        [
            rect.left,
            rect.top,
            rect.right,
            rect.bottom,
            zoom * FRACTION_WEIGHT,
            radius,
            icon_progress * FRACTION_WEIGHT,
            alpha * FRACTION_WEIGHT,
            badge * FRACTION_WEIGHT,
        ]
    }
}

impl From<PoseValues> for LeashPose {
    fn from(
        [left, top, right, bottom, zoom, radius, icon_progress, alpha, badge]: PoseValues,
    ) -> Self {
        let [zoom, icon_progress, alpha, badge] =
            [zoom, icon_progress, alpha, badge].map(|weighted| weighted / FRACTION_WEIGHT);
        Self {
            rect: RectF::new(left, top, right, bottom),
            zoom,
            radius,
            icon_progress,
            alpha: alpha.clamp(0.0, 1.0),
            badge: badge.clamp(0.0, 1.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ICON: RectF = RectF::new(100.0, 200.0, 260.0, 360.0);
    const SCREEN: RectF = RectF::new(0.0, 0.0, 1080.0, 2400.0);

    fn at(millis: f32) -> LeashPose {
        LeashPose::launching(
            ICON,
            SCREEN,
            &Settings { density: 2.5, corner_radius: 60.0, ..Settings::default() },
            millis / 500.0,
        )
    }

    #[test]
    fn a_launch_starts_as_the_icons_circle_and_ends_as_the_screen() {
        assert_eq!((at(0.0).rect.round(), at(0.0).radius.round()), (ICON.round(), 80.0));
        assert_eq!(
            (at(500.0).rect.round(), at(500.0).radius, at(500.0).zoom),
            (SCREEN.round(), 0.0, 1.0)
        );
    }

    #[test]
    fn the_window_replaces_the_icon_from_25_to_75_ms() {
        let percent = [0.0, 25.0, 50.0, 75.0, 200.0]
            .map(|millis| (at(millis).window_opacity() * 100.0).round());
        assert_eq!(percent, [0.0, 0.0, 50.0, 100.0, 100.0]);
    }

    #[test]
    fn a_quarter_of_the_way_it_has_grown_by_the_emphasized_curve() {
        // The curve gives 0.773 there: an icon of 871 in a crop of 896 by 1916.
        let rect = at(125.0).rect;
        assert!(
            (rect.width() - 871.0).abs() < 1.0 && (rect.height() - 1862.7).abs() < 2.0,
            "{rect:?}"
        );
    }
}
