//! A frame described as the windows in it, rather than as pixels. The glide, which smooths over a
//! change of animator, and the frame checker, which reports visual glitches, work on these
//! snapshots.
//!
//! Coordinates are those of the *panel*, the physical screen, so that rotating the display moves
//! nothing by itself.

mod pairing;
pub(crate) mod pose;
pub(crate) mod probe;
mod window;

use wm_model::{Edges, LayerId, Matrix, RectF, Size, limits};

pub(crate) use self::pairing::{in_same_order, pair_windows};
use self::probe::Probe;
use self::window::SurfaceSnapshot;
pub use self::window::WindowSnapshot;
pub(crate) use self::window::{INVISIBLE_ALPHA, clip_to_panel, corners};
use crate::{Appearance, Fill, Layer, LayerProperties, LayerTree, SceneItem};

/// How far outside the panel a window keeps its bounds, in lengths of the panel's longer side.
const OFF_PANEL_MARGIN: f32 = 8.0;

/// The windows of one frame.
#[derive(Clone, Debug, Default)]
pub struct FrameSnapshot {
    /// The size of the panel.
    pub size: Size,
    /// The windows, lowest first, including those that are transparent or off the panel.
    pub windows: Vec<WindowSnapshot>,
}

impl FrameSnapshot {
    /// Records the layers under `screen`, which is a display's root layer. Its direct children,
    /// such as the cursor, are left out.
    pub fn take(tree: &LayerTree, screen: LayerId) -> Self {
        let Some(root) = tree.get(screen) else { return Self::default() };
        let to_panel = root.properties.matrix;
        let mut windows = Vec::new();
        let mut unclaimed = Vec::<SurfaceSnapshot>::new();
        // A window's surfaces are ordered beneath it, so they are visited just before it.
        tree.visit_shown(screen, |id, layer, mut appearance| {
            let Layer { properties, fill, .. } = layer;
            if layer.is_part {
                if let Some(fill) = fill.clone() {
                    unclaimed.push(SurfaceSnapshot { layer: id, properties: *properties, fill });
                }
                return;
            }
            let surfaces =
                Vec::from_iter(unclaimed.extract_if(.., |it| it.properties.parent == id));
            if (surfaces.is_empty() && fill.is_none()) || properties.parent == screen {
                return;
            }
            let has_bounds = !properties.crop.is_empty() || matches!(fill, Some(Fill::Image(_)));
            if has_bounds
                && let Some(unclipped) =
                    unclipped_appearance(tree, screen, id, limits::LAYER_DEPTH.max)
            {
                appearance = unclipped;
            }
            appearance.transform = to_panel * appearance.transform;
            let mut window = WindowSnapshot::new(id, layer, appearance, surfaces);
            // A relative layer with no crop is a backdrop for all windows, and is attached to none.
            let is_attached = |it: LayerProperties| it.relative_to.is_some() && !it.crop.is_empty();
            window.is_attached = !window.has_window_bounds()
                && tree.ancestry(id).any(|(_, it)| is_attached(it.properties));
            windows.push(window);
        });
        Self { size: to_panel.map_rect(root.properties.crop).round().size(), windows }
    }

    /// Returns the scene items that draw this frame, transformed by `from_panel`.
    pub fn items(&self, from_panel: Matrix) -> impl Iterator<Item = SceneItem> {
        self.windows.iter().flat_map(|window| window.items(self.size)).map(move |mut item| {
            item.appearance.transform = from_panel * item.appearance.transform;
            item
        })
    }

    /// Returns whether the frame would look any different without the window at `index`. The core
    /// uses this to find a private window that shows through the lock screen.
    pub fn shows(&self, index: usize) -> bool {
        self.shows_with_contrast(index, probe::MIN_VISIBLE_CONTRAST)
    }

    /// Returns whether the window at `index` changes a colour channel by more than `contrast`
    /// anywhere.
    pub(crate) fn shows_with_contrast(&self, index: usize, contrast: f32) -> bool {
        if !self.windows[index].is_drawn(self.size) {
            return false;
        }
        let others = self.windows.iter().enumerate().filter(|(other, _)| *other != index);
        let without = Probe::new(self.size, others.map(|(_, window)| window));
        let with = Probe::new(self.size, &self.windows);
        probe::grid(self.size).any(|point| with.contrast(&without, point) > contrast)
    }

    /// Returns the median brightness just inside the panel's edges, from 0 to 1. It sets the grey
    /// that shows in the corners while a display rotates.
    pub fn border_luma(&self) -> f32 {
        let probe = Probe::new(self.size, &self.windows);
        let luma = |[_, red, green, blue]: [f32; 4]| 0.2126 * red + 0.7152 * green + 0.0722 * blue;
        let border = probe::outline(Matrix::IDENTITY, self.size.into(), -1.5);
        let mut lumas = Vec::from_iter(border.map(|point| luma(probe.color_at(point))));
        lumas.sort_by(f32::total_cmp);
        lumas.get(lumas.len() / 2).copied().unwrap_or(0.0)
    }
}

/// Returns how a layer would appear if the screen went on past its edges, so that a window that
/// slides out keeps its size. `levels` limits how many ancestors are followed.
fn unclipped_appearance(
    tree: &LayerTree,
    screen: LayerId,
    id: LayerId,
    levels: usize,
) -> Option<Appearance> {
    let layer = tree.get(id)?;
    let whole = Appearance::of_screen(tree.get(screen)?);
    if id == screen {
        let margin = OFF_PANEL_MARGIN * whole.bounds.width().max(whole.bounds.height());
        return Some(Appearance { bounds: whole.bounds.grow(Edges::all(margin)), ..whole });
    }
    let own = layer.properties;
    let above = unclipped_appearance(tree, screen, own.parent, levels.checked_sub(1)?)?;
    let appearance = above.of_child(&own, layer.fill.as_ref())?;
    // An ancestor that only crops to the screen's own edges is treated as having no crop.
    let is_ancestor = levels < limits::LAYER_DEPTH.max;
    let only_crops_to_screen = appearance.transform == whole.transform
        && own.crop == whole.bounds
        && own.corner_radius == 0.0
        && own.extension == Edges::default();
    if is_ancestor && only_crops_to_screen {
        above.of_child(&LayerProperties { crop: RectF::default(), ..own }, None)
    } else {
        Some(appearance)
    }
}
