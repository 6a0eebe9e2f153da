//! How a window looks at one moment, and Launcher3's curve from an icon to the whole screen.

use std::time::Duration;

use wm_animation::curves::{self, emphasized};
use wm_animation::{Ease, Spring, lerp};
use wm_model::animation::Settings;
use wm_model::layout::PIP_CORNER_DP;
use wm_model::{LayerChange, LayerId, Matrix, Point, RectF};

pub(super) const LAUNCH: Duration = Duration::from_millis(500);
/// Towards an icon: a little lively.
pub(super) const HOMEWARD: Spring = Spring { stiffness: 260.0, damping_ratio: 0.88 };
pub(super) const FIRM: Spring = Spring { stiffness: 420.0, damping_ratio: 1.0 };
/// Between two windows in a row.
pub(super) const GAP_DP: f32 = 16.0;
/// Home's content recedes to this scale behind an app.
const RECEDED: f32 = 0.94;
const SPLASH_ICON_DP: f32 = 108.0;
/// As a window turns into its icon, it fades out between these two points.
const FADE: (f32, f32) = (0.55, 0.85);
/// What a fraction is multiplied by to weigh like a length in pixels.
const WEIGHT: f32 = 200.0;

pub(super) type Numbers = [f32; 9];

#[derive(Clone, Copy, Debug)]
pub(super) struct Pose {
    /// On the screen.
    pub rect: RectF,
    /// The scale of the content, whose middle shows in `rect`.
    pub zoom: f32,
    /// On the screen.
    pub radius: f32,
    /// 0 for a window, 1 for its icon.
    pub iconness: f32,
    pub alpha: f32,
    /// How much its icon and name show beside it, as on a card.
    pub badge: f32,
}

impl Pose {
    pub(super) fn whole(bounds: RectF) -> Self {
        Self { rect: bounds, zoom: 1.0, radius: 0.0, iconness: 0.0, alpha: 1.0, badge: 0.0 }
    }

    pub(super) fn pinned(bounds: RectF, settings: &Settings) -> Self {
        Self { radius: (PIP_CORNER_DP * settings.density).round(), ..Self::whole(bounds) }
    }

    /// A window of size `bounds`, shrunk into `rect`.
    pub(super) fn card(bounds: RectF, rect: RectF) -> Self {
        Self { zoom: rect.width() / bounds.width(), ..Self::whole(rect) }
    }

    /// Whatever moves it, a window's corners round off as it shrinks.
    pub(super) fn rounded(self, settings: &Settings) -> Self {
        Self {
            radius: self
                .radius
                .max(settings.corner_radius * ((1.0 - self.zoom) * 20.0).clamp(0.0, 1.0)),
            ..self
        }
    }

    pub(super) fn icon(bounds: RectF, icon: RectF) -> Self {
        let zoom = icon.width() / bounds.width().min(bounds.height());
        Self { zoom, radius: icon.width() / 2.0, iconness: 1.0, ..Self::whole(icon) }
    }

    /// The launch, `time` of the way through.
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
        let (width, height) =
            (lerp(first_crop, bounds.width(), grown), lerp(first_crop, bounds.height(), grown));
        let zoom = (lerp(icon.width(), shorter_side, grown) / width.min(height)).min(1.0);
        // A phone's own round corners hide the last of the radius. Ours has to melt away.
        let radius =
            lerp(first_crop / 2.0, settings.corner_radius, grown) * zoom * (1.0 - time.powi(4));
        let millis = time * LAUNCH.as_millis() as f32;
        let iconness = match (millis - 25.0) / 50.0 {
            faded @ ..1.0 => lerp(FADE.1, FADE.0, faded.max(0.0)),
            _ => FADE.0 * (1.0 - grown) / (1.0 - emphasized().at(0.15)),
        };
        Self {
            zoom,
            radius,
            iconness,
            ..Self::whole(RectF::centered(center, width * zoom, height * zoom))
        }
    }

    pub(super) fn moved(self, dx: f32, dy: f32) -> Self {
        Self { rect: Matrix::translate(dx, dy).map_rect(self.rect), ..self }
    }

    /// How far the window has replaced its icon.
    pub(super) fn solidity(&self) -> f32 {
        ((FADE.1 - self.iconness) / (FADE.1 - FADE.0)).clamp(0.0, 1.0)
    }

    /// The change for the leash of a window of size `bounds`, under a parent at `origin`.
    pub(super) fn on_leash(&self, leash: LayerId, bounds: RectF, origin: Point) -> LayerChange {
        let (width, height) = (self.rect.width().max(1.0), self.rect.height().max(1.0));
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
            .alpha(self.alpha * self.solidity())
    }

    /// The change for a picture of `size` that covers the part `shown` of a window, and fades as
    /// the window nears the size of its `bounds`.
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

/// The alpha and the scale of home's content, in hundredths and thousandths.
pub(super) fn home(shown: bool) -> [f32; 2] {
    if shown { [100.0, 1000.0] } else { [0.0, RECEDED * 1000.0] }
}

pub(super) fn on_home(change: LayerChange, [alpha, scale]: [f32; 2], bounds: RectF) -> LayerChange {
    let zoom = Matrix::scale(scale / 1000.0, scale / 1000.0);
    change.matrix(zoom.about(bounds.center() - bounds.origin())).alpha(alpha / 100.0)
}

impl From<Pose> for Numbers {
    fn from(Pose { rect, zoom, radius, iconness, alpha, badge }: Pose) -> Self {
        [
            rect.left,
            rect.top,
            rect.right,
            rect.bottom,
            zoom * WEIGHT,
            radius,
            iconness * WEIGHT,
            alpha * WEIGHT,
            badge * WEIGHT,
        ]
    }
}

impl From<Numbers> for Pose {
    fn from([left, top, right, bottom, zoom, radius, iconness, alpha, badge]: Numbers) -> Self {
        let [zoom, iconness, alpha, badge] =
            [zoom, iconness, alpha, badge].map(|weighted| weighted / WEIGHT);
        Self {
            rect: RectF::new(left, top, right, bottom),
            zoom,
            radius,
            iconness,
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

    fn at(millis: f32) -> Pose {
        Pose::launching(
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
        let percent =
            [0.0, 25.0, 50.0, 75.0, 200.0].map(|millis| (at(millis).solidity() * 100.0).round());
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
