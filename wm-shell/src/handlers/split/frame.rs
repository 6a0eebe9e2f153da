//! Draws one frame of a split: its two sides, the veils and dims over them, and the divider's
//! handle.
//!
//! A *veil* is a rectangle of an app's background colour, which covers a side that is growing until
//! the app has redrawn. A *dim* is translucent black, over a side that is about to be dismissed or
//! that the user is not typing in.

use wm_animation::{Ease, lerp};
use wm_model::animation::Curve;
use wm_model::{Color, LayerChange, Matrix, RectF};

use super::pair::SplitPair;
use crate::Context;
use crate::handlers::hold::HoldFrame;

/// The size of the handle: along the axis, and across it.
const HANDLE_DP: (f32, f32) = (3.0, 72.0);
/// The names of the layers that veil the two sides.
const VEILS: [&str; 2] = ["divider:first-veil", "divider:second-veil"];
/// The names of the layers that dim the two sides.
const DIMS: [&str; 2] = ["divider:first-dim", "divider:second-dim"];

/// The values of the divider's animations in one frame.
pub(super) struct SplitFrame {
    /// Where the first side ends along the axis.
    pub position: f32,
    /// How far the sides have changed places, from 0 to 1.
    pub swap: f32,
    /// How many pixels both sides have moved up for the keyboard.
    pub lift: f32,
    /// The least alpha of the black layer over each side.
    pub dims: [f32; 2],
    /// The alpha of the background colour that covers each side while it grows.
    pub veils: [f32; 2],
    /// The handle's state: 0 is hidden, 1 is shown and 2 is pressed.
    pub handle: f32,
}

impl SplitFrame {
    /// Draws the split into `frame`. `layers` has each side's index among the layers that the core
    /// has lent to the divider.
    pub(super) fn draw(
        &self,
        pair: &SplitPair,
        layers: [usize; 2],
        frame: &mut HoldFrame<'_>,
        cx: &mut Context,
    ) {
        let axis = pair.axis;
        let lengths = pair.lengths();
        let dp = cx.settings().density;
        let gap = axis.gap as f32;
        let end = axis.length as f32;
        let lifted = |rect: RectF| Matrix::translate(0.0, -self.lift).map_rect(rect);
        let second = axis.start_of(pair.sides[1].bounds) + self.position - pair.position();
        let shifts = [(end - lengths[0]) * self.swap, -second * self.swap];
        for (index, (from, to)) in [(0.0, self.position), (second, end)].into_iter().enumerate() {
            let room = (to - from).max(0.0);
            let from = from + shifts[index];
            // What shrinks stays centred. What grows has nothing more to show, and is veiled.
            let hidden = ((lengths[index] - room) / 2.0).max(0.0).round();
            let place = lifted(axis.band(from - hidden, from));
            let crop = axis.band(hidden, hidden + room.min(lengths[index]).max(1.0));
            frame.push(frame.borrowed(layers[index]).position(place.origin()).crop(crop));

            let rect = lifted(axis.band(from, from + room));
            let color = pair.sides[index].background;
            frame.draw_rect(VEILS[index], (rect, color, self.veils[index]), |layer| layer, cx);
            let is_resting = self.position == pair.position();
            let dismiss_progress =
                if is_resting { 0.0 } else { axis.dismiss_progress(self.position)[index] };
            let dim =
                Curve::cubic(0.23, 0.87, 0.52, -0.11).at(dismiss_progress).max(self.dims[index]);
            frame.draw_rect(DIMS[index], (rect, Color::BLACK, dim), |layer| layer, cx);
        }

        let position = lerp(self.position, end - gap - self.position, self.swap);
        let thickness = HANDLE_DP.0 * dp * lerp(1.0, 1.6, (self.handle - 1.0).max(0.0));
        let handle = lifted(axis.on_divider(position, thickness, HANDLE_DP.1 * dp));
        let round = |layer: LayerChange| layer.corner_radius(thickness / 2.0);
        frame.draw_rect("divider:handle", (handle, Color::WHITE, self.handle), round, cx);
    }
}
