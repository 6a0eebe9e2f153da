//! One element of a [`FrameSnapshot`](super::FrameSnapshot): a window with its surfaces, or another
//! layer that has content of its own, such as a dim layer or an icon.
//!
//! A snapshot here is the recorded state of a layer in one frame, and not a rendered picture. The
//! *panel* is the physical screen, whose coordinates do not turn with the display.

use std::sync::Arc;

use wm_model::{Edges, LayerId, Point, RectF, Size};

use crate::{Appearance, Fill, Layer, LayerProperties, SceneItem};

/// A layer with this alpha or less changes no pixel.
pub(crate) const INVISIBLE_ALPHA: f32 = 0.004;

/// Something that moves as a whole, as it is in one frame. What happens within its own picture is
/// neither checked nor smoothed.
#[derive(Clone, Debug)]
pub struct WindowSnapshot {
    pub layer: LayerId,
    /// The layer that this one is a copy of, or else `layer` itself.
    pub origin: LayerId,
    pub name: Arc<str>,
    pub appearance: Appearance,
    /// A window's bounds in its own space. They are empty for a layer that has no surfaces.
    pub(crate) window_bounds: RectF,
    /// This is not a window, but is ordered right beneath one, like the icon that a closing app
    /// turns into.
    pub(crate) is_attached: bool,
    fill: Option<Fill>,
    surfaces: Arc<[SurfaceSnapshot]>,
}

/// One of the layers that make up a window's picture.
#[derive(Debug)]
pub(super) struct SurfaceSnapshot {
    pub layer: LayerId,
    pub properties: LayerProperties,
    pub fill: Fill,
}

impl WindowSnapshot {
    pub(super) fn new(
        id: LayerId,
        layer: &Layer,
        appearance: Appearance,
        surfaces: Vec<SurfaceSnapshot>,
    ) -> Self {
        Self {
            layer: id,
            origin: layer.origin,
            name: layer.name.clone(),
            appearance,
            window_bounds: if surfaces.is_empty() {
                RectF::default()
            } else {
                layer.properties.crop
            },
            is_attached: false,
            fill: layer.fill.clone(),
            surfaces: surfaces.into(),
        }
    }

    /// Returns whether this is a real window, rather than some other layer with content.
    pub(crate) fn has_window_bounds(&self) -> bool {
        !self.window_bounds.is_empty()
    }

    pub(crate) fn with_appearance(&self, appearance: Appearance) -> Self {
        Self { appearance, ..self.clone() }
    }

    /// Returns the scene items that draw this window, lowest first, clipped to a panel of this
    /// size.
    pub(crate) fn items(&self, panel: Size) -> impl Iterator<Item = SceneItem> {
        let clipped = clip_to_panel(panel, self.appearance);
        let surfaces =
            self.surfaces.iter().filter_map(move |SurfaceSnapshot { layer, properties, fill }| {
                Some((*layer, fill, clipped.of_child(properties, Some(fill))?))
            });
        let own = self.fill.iter().map(move |fill| (self.layer, fill, clipped));
        surfaces
            .chain(own)
            .filter(|(.., it)| it.alpha > 0.0 && !it.bounds.is_empty())
            .map(|(layer, fill, appearance)| SceneItem { layer, fill: fill.clone(), appearance })
    }

    /// Returns false if the window is transparent or off the panel. One that is drawn may still be
    /// covered by others.
    pub(crate) fn is_drawn(&self, panel: Size) -> bool {
        let on_panel = self.appearance.screen_rect().intersect(panel.into());
        self.appearance.alpha > INVISIBLE_ALPHA && on_panel.width() > 0.5 && on_panel.height() > 0.5
    }

    /// Returns whether the window is opaque over the whole panel, so that nothing beneath it shows.
    pub(crate) fn covers(&self, panel: Size) -> bool {
        let inside = RectF::from(panel).grow(Edges::all(-0.5));
        let is_square = self.appearance.rounding.is_none_or(|it| it.radius.x < 1.0);
        let covers = |SceneItem { fill, appearance, .. }: SceneItem| {
            let is_opaque = match fill {
                Fill::Color(color) => color == color.opaque(),
                Fill::Image(image) => image.is_opaque(),
            };
            let is_inside =
                |it| appearance.to_local(it).is_some_and(|it| appearance.bounds.contains(it));
            is_opaque && corners(inside).into_iter().all(is_inside)
        };
        self.appearance.alpha >= 1.0 - INVISIBLE_ALPHA && is_square && self.items(panel).any(covers)
    }
}

/// Returns a rectangle's corners, clockwise from the top left.
pub(crate) fn corners(RectF { left, top, right, bottom }: RectF) -> [Point; 4] {
    [(left, top), (right, top), (right, bottom), (left, bottom)].map(|(x, y)| Point::new(x, y))
}

/// Narrows an appearance's bounds to the part that is on the panel.
pub(crate) fn clip_to_panel(panel: Size, whole: Appearance) -> Appearance {
    let on_panel =
        whole.transform.inverse().map(|it| it.map_rect(panel.into()).intersect(whole.bounds));
    Appearance { bounds: on_panel.unwrap_or_default(), ..whole }
}
