//! One frame of a split: its two sides, their veils and dims, and the divider's handle.

use wm_animation::{Ease, lerp};
use wm_model::animation::Curve;
use wm_model::{Color, LayerChange, Matrix, RectF};

use super::pair::Pair;
use crate::Context;
use crate::handlers::holding::Frame;

/// Along the axis, and across it.
const HANDLE_DP: (f32, f32) = (3.0, 72.0);
const VEILS: [&str; 2] = ["divider:first-veil", "divider:second-veil"];
const DIMS: [&str; 2] = ["divider:first-dim", "divider:second-dim"];

pub(super) struct Look {
    pub position: f32,
    /// How far the sides have changed places.
    pub swap: f32,
    pub lift: f32,
    pub dims: [f32; 2],
    pub veils: [f32; 2],
    pub handle: f32,
}

impl Look {
    /// `layers` says which of the hold's borrowed layers each side has.
    pub(super) fn draw(
        &self,
        pair: &Pair,
        layers: [usize; 2],
        frame: &mut Frame<'_>,
        cx: &mut Context,
    ) {
        let (axis, lengths, dp) = (pair.axis, pair.lengths(), cx.settings().density);
        let (gap, end) = (axis.gap as f32, axis.length as f32);
        let lifted = |rect: RectF| Matrix::translate(0.0, -self.lift).map_rect(rect);
        let second = axis.start_of(pair.sides[1].bounds) + self.position - pair.position();
        let shifts = [(end - lengths[0]) * self.swap, -second * self.swap];
        for (index, (from, to)) in [(0.0, self.position), (second, end)].into_iter().enumerate() {
            let (from, room) = (from + shifts[index], (to - from).max(0.0));
            // What shrinks stays centred. What grows has nothing more to show, and is veiled.
            let hidden = ((lengths[index] - room) / 2.0).max(0.0).round();
            let place = lifted(axis.band(from - hidden, from));
            let crop = axis.band(hidden, hidden + room.min(lengths[index]).max(1.0));
            frame.push(frame.borrowed(layers[index]).position(place.origin()).crop(crop));

            let (rect, color) =
                (lifted(axis.band(from, from + room)), pair.sides[index].background);
            frame.shape(VEILS[index], (rect, color, self.veils[index]), |it| it, cx);
            let is_resting = self.position == pair.position();
            let doom = if is_resting { 0.0 } else { axis.doom(self.position)[index] };
            let dim = Curve::cubic(0.23, 0.87, 0.52, -0.11).at(doom).max(self.dims[index]);
            frame.shape(DIMS[index], (rect, Color::BLACK, dim), |it| it, cx);
        }

        let position = lerp(self.position, end - gap - self.position, self.swap);
        let thickness = HANDLE_DP.0 * dp * lerp(1.0, 1.6, (self.handle - 1.0).max(0.0));
        let handle = lifted(axis.on_divider(position, thickness, HANDLE_DP.1 * dp));
        let round = |it: LayerChange| it.corner_radius(thickness / 2.0);
        frame.shape("divider:handle", (handle, Color::WHITE, self.handle), round, cx);
    }
}
