//! One thing in a still: a window with its surfaces, or a layer with content of its own.

use std::sync::Arc;

use wm_model::{Edges, LayerId, Point, RectF, Size};

use crate::{Appearance, Fill, Layer, LayerProperties, SceneItem};

/// An alpha that changes no pixel.
pub(crate) const CLEAR: f32 = 0.004;

/// One thing that moves as a whole. What it does to its own picture is its own business.
#[derive(Clone, Debug)]
pub struct WindowSnapshot {
    pub layer: LayerId,
    /// The layer that it is a copy of, or else its own.
    pub origin: LayerId,
    pub name: Arc<str>,
    pub appearance: Appearance,
    /// A window's bounds in its own space. Empty for anything else.
    pub(crate) frame: RectF,
    /// It is no window, but is ordered right beneath one, as an icon that a window turns into is.
    pub(crate) is_attached: bool,
    fill: Option<Fill>,
    parts: Arc<[Part]>,
}

#[derive(Debug)]
pub(super) struct Part {
    pub layer: LayerId,
    pub properties: LayerProperties,
    pub fill: Fill,
}

impl WindowSnapshot {
    pub(super) fn new(
        id: LayerId,
        layer: &Layer,
        appearance: Appearance,
        parts: Vec<Part>,
    ) -> Self {
        Self {
            layer: id,
            origin: layer.origin,
            name: layer.name.clone(),
            appearance,
            frame: if parts.is_empty() { RectF::default() } else { layer.properties.crop },
            is_attached: false,
            fill: layer.fill.clone(),
            parts: parts.into(),
        }
    }

    pub(crate) fn with(&self, appearance: Appearance) -> Self {
        Self { appearance, ..self.clone() }
    }

    /// Lowest first, and cut to a panel of this size.
    pub(crate) fn items(&self, panel: Size) -> impl Iterator<Item = SceneItem> {
        let cut = cut_to(panel, self.appearance);
        let parts = self.parts.iter().filter_map(move |Part { layer, properties, fill }| {
            Some((*layer, fill, cut.of_child(properties, Some(fill))?))
        });
        let own = self.fill.iter().map(move |fill| (self.layer, fill, cut));
        parts
            .chain(own)
            .filter(|(.., it)| it.alpha > 0.0 && !it.bounds.is_empty())
            .map(|(layer, fill, appearance)| SceneItem { layer, fill: fill.clone(), appearance })
    }

    /// False if it is clear or off the panel. Something else may still be over it.
    pub(crate) fn is_drawn(&self, panel: Size) -> bool {
        let on_panel = self.appearance.screen_rect().intersect(panel.into());
        self.appearance.alpha > CLEAR && on_panel.width() > 0.5 && on_panel.height() > 0.5
    }

    /// True if nothing beneath it can be seen anywhere.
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
        self.appearance.alpha >= 1.0 - CLEAR && is_square && self.items(panel).any(covers)
    }
}

/// Clockwise from the top left.
pub(crate) fn corners(RectF { left, top, right, bottom }: RectF) -> [Point; 4] {
    [(left, top), (right, top), (right, bottom), (left, bottom)].map(|(x, y)| Point::new(x, y))
}

pub(crate) fn cut_to(panel: Size, whole: Appearance) -> Appearance {
    let on_panel =
        whole.transform.inverse().map(|it| it.map_rect(panel.into()).intersect(whole.bounds));
    Appearance { bounds: on_panel.unwrap_or_default(), ..whole }
}
