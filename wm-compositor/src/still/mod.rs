//! A frame as the things in it: windows, and layers that have content of their own.

mod pairing;
mod piece;
pub(crate) mod pose;
pub(crate) mod probe;

use wm_model::{Edges, LayerId, Matrix, RectF, Size, limits};

pub(crate) use self::pairing::{in_same_order, pair};
use self::piece::Part;
pub use self::piece::WindowSnapshot;
pub(crate) use self::piece::{CLEAR, corners, cut_to};
use self::probe::Probe;
use crate::{Appearance, Fill, Layer, LayerProperties, LayerTree, SceneItem};

/// How far past the panel a piece is followed, in lengths of its longer side.
const MARGIN: f32 = 8.0;

/// One frame, in the panel's coordinates, where a rotation moves nothing by itself.
#[derive(Clone, Debug, Default)]
pub struct FrameSnapshot {
    pub size: Size,
    /// Lowest first, with those that are clear or off the panel.
    pub pieces: Vec<WindowSnapshot>,
}

impl FrameSnapshot {
    /// What is under `screen`, but for its own children, such as the cursor.
    pub fn take(tree: &LayerTree, screen: LayerId) -> Self {
        let Some(root) = tree.get(screen) else { return Self::default() };
        let to_panel = root.properties.matrix;
        let (mut pieces, mut parts) = (Vec::new(), Vec::<Part>::new());
        // A window's parts are ordered beneath it, so they come just before it.
        tree.visit_shown(screen, |id, layer, appearance| {
            let Layer { properties, fill, .. } = layer;
            if layer.is_part {
                let part = |fill| Part { layer: id, properties: *properties, fill };
                return parts.extend(fill.clone().map(part));
            }
            let parts = Vec::from_iter(parts.extract_if(.., |it| it.properties.parent == id));
            if (parts.is_empty() && fill.is_none()) || properties.parent == screen {
                return;
            }
            let has_bounds = !properties.crop.is_empty() || matches!(fill, Some(Fill::Image(_)));
            let whole = has_bounds.then(|| uncut(tree, screen, id, limits::LAYER_DEPTH.max));
            let mut appearance = whole.flatten().unwrap_or(appearance);
            appearance.transform = to_panel * appearance.transform;
            let piece = pieces.push_mut(WindowSnapshot::new(id, layer, appearance, parts));
            // One with no bounds of its own is a backdrop for all.
            let is_attached = |it: LayerProperties| it.relative_to.is_some() && !it.crop.is_empty();
            piece.is_attached = piece.frame.is_empty()
                && tree.ancestry(id).any(|(_, it)| is_attached(it.properties));
        });
        Self { size: to_panel.map_rect(root.properties.crop).round().size(), pieces }
    }

    /// What draws it, through `from_panel`.
    pub fn items(&self, from_panel: Matrix) -> impl Iterator<Item = SceneItem> {
        self.pieces.iter().flat_map(|piece| piece.items(self.size)).map(move |mut item| {
            item.appearance.transform = from_panel * item.appearance.transform;
            item
        })
    }

    /// True if the frame would look any different without the piece at `index`.
    pub fn shows(&self, index: usize) -> bool {
        self.shows_by(index, probe::FAINT)
    }

    pub(crate) fn shows_by(&self, index: usize, contrast: f32) -> bool {
        let others = self.pieces.iter().enumerate().filter(|(other, _)| *other != index);
        self.pieces[index].is_drawn(self.size) && {
            let without = Probe::new(self.size, others.map(|(_, piece)| piece));
            let with = Probe::new(self.size, &self.pieces);
            probe::grid(self.size).any(|point| with.contrast(&without, point) > contrast)
        }
    }

    /// The median brightness along the panel's edges, from 0 to 1.
    pub fn border_luma(&self) -> f32 {
        let probe = Probe::new(self.size, &self.pieces);
        let luma = |[_, red, green, blue]: [f32; 4]| 0.2126 * red + 0.7152 * green + 0.0722 * blue;
        let border = probe::along(Matrix::IDENTITY, self.size.into(), -1.5);
        let mut lumas = Vec::from_iter(border.map(|point| luma(probe.at(point))));
        lumas.sort_by(f32::total_cmp);
        lumas.get(lumas.len() / 2).copied().unwrap_or(0.0)
    }
}

/// How a layer would appear if the screen went on past its edges. So a window that slides out keeps
/// its size.
fn uncut(tree: &LayerTree, screen: LayerId, id: LayerId, levels: usize) -> Option<Appearance> {
    let (layer, whole) = (tree.get(id)?, Appearance::of_screen(tree.get(screen)?));
    if id == screen {
        let margin = MARGIN * whole.bounds.width().max(whole.bounds.height());
        return Some(Appearance { bounds: whole.bounds.grow(Edges::all(margin)), ..whole });
    }
    let own = layer.properties;
    let above = uncut(tree, screen, own.parent, levels.checked_sub(1)?)?;
    let appearance = above.of_child(&own, layer.fill.as_ref())?;
    let only_cuts_at_the_screen = levels < limits::LAYER_DEPTH.max
        && (appearance.transform, own.crop) == (whole.transform, whole.bounds)
        && (own.corner_radius, own.extension) == (0.0, Edges::default());
    match only_cuts_at_the_screen {
        true => above.of_child(&LayerProperties { crop: RectF::default(), ..own }, None),
        false => Some(appearance),
    }
}
