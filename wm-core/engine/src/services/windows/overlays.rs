//! The effects that lie over the whole first display: magnification with its border, and a
//! watermark.

use wm_compositor::{Fill, Image, LayerUpdate};
use wm_model::{Color, Error, LayerId, Matrix, Picture, Point, RectF, Result};

use crate::services::handoffs::Handoff;
use crate::services::trees::Trees;
use crate::trees::{ContainerId, Layers};

const BORDER: Color = Color::rgb(0xff9800);
const BORDER_DP: f32 = 4.0;
/// The border has a layer for each side of the display.
const BORDER_LAYERS: usize = 4;
const WATERMARK_COLUMNS: usize = 3;
const WATERMARK_ROWS: usize = 5;

/// The state and the layers of the magnification and the watermark.
#[derive(Debug, Default)]
pub(crate) struct Overlays {
    /// The scale, and the fixed point as shares of the display's size.
    zoom: Option<(f32, Point)>,
    border: Vec<LayerId>,
    watermark: Vec<LayerId>,
}

impl Overlays {
    /// Magnifies the first display about `center`. A scale of 1 turns magnification off.
    pub(crate) fn magnify(
        &mut self,
        trees: &mut Trees,
        scale: f32,
        center: Option<Point>,
    ) -> Result<()> {
        let screen = RectF::from(trees.containers.display_size());
        let center = center.unwrap_or(screen.center());
        if !(1.0..=8.0).contains(&scale) {
            return Err(Error::invalid(format!(
                "the magnification must be from 1 to 8, not {scale}"
            )));
        }
        if !screen.contains(center) {
            return Err(Error::invalid(format!(
                "{},{} is outside the display",
                center.x, center.y
            )));
        }
        let zoom = (scale > 1.0)
            .then(|| (scale, Point::new(center.x / screen.right, center.y / screen.bottom)));
        let border = create_layers(
            &mut trees.layers,
            "magnification-border",
            zoom.map(|_| Fill::Color(BORDER)),
            BORDER_LAYERS,
        );
        let old = std::mem::replace(&mut self.border, border);
        self.zoom = zoom;
        // Every window jumps on purpose, so the frame check must not report it.
        trees.handoffs.note(Handoff::Cut);
        self.replace(trees, old);
        Ok(())
    }

    /// Tiles a picture over the first display, or with `None` removes the watermark.
    pub(crate) fn set_watermark(
        &mut self,
        trees: &mut Trees,
        picture: Option<Picture>,
    ) -> Result<()> {
        if let Some(picture) = &picture {
            picture.validate()?;
        }
        let fill = picture.map(|picture| Fill::Image(Image::from(&picture)));
        let tiles =
            create_layers(&mut trees.layers, "watermark", fill, WATERMARK_COLUMNS * WATERMARK_ROWS);
        let old = std::mem::replace(&mut self.watermark, tiles);
        self.replace(trees, old);
        Ok(())
    }

    /// Removes the old layers of an overlay, and places the new ones.
    fn replace(&self, trees: &mut Trees, old: Vec<LayerId>) {
        for layer in old {
            trees.layers.remove(layer);
        }
        self.place_screen(trees, trees.containers.well_known.display);
    }

    /// Updates a display's root layer and its overlays. That layer's crop is the display's size,
    /// and its matrix says how it is rotated onto the physical panel.
    pub(super) fn place_screen(&self, trees: &mut Trees, display: ContainerId) {
        let tree = &trees.containers;
        let size = trees.containers.bounds(display).size();
        let screen = LayerUpdate::new(tree.display_info(display).screen).crop(size.into());
        trees.emit(display, [screen.matrix(tree.rotation(display).to_panel(size))]);
        if display == trees.containers.well_known.display {
            trees.emit(display, self.changes(trees));
        }
    }

    /// Returns where the overlays belong at the display's present size.
    fn changes(&self, trees: &Trees) -> Vec<LayerUpdate> {
        let Self { zoom, border, watermark } = self;
        let display = trees.containers.display_info(trees.containers.well_known.display);
        let RectF { right: width, bottom: height, .. } = trees.containers.display_size().into();
        let magnified = zoom.map(|(scale, at)| {
            Matrix::scale(scale, scale).about(Point::new(at.x * width, at.y * height))
        });
        let mut changes =
            vec![LayerUpdate::new(display.zoom).matrix(magnified.unwrap_or_default())];

        let line = trees.pixels(BORDER_DP) as f32;
        let sides = [
            RectF::new(0.0, 0.0, line, height),
            RectF::new(0.0, 0.0, width, line),
            RectF::new(width - line, 0.0, width, height),
            RectF::new(0.0, height - line, width, height),
        ];
        changes.extend(
            border
                .iter()
                .zip(sides)
                .map(|(layer, side)| LayerUpdate::new(*layer).parent(display.screen).crop(side)),
        );
        changes.extend(watermark.iter().enumerate().map(|(index, layer)| {
            let column = index % WATERMARK_COLUMNS;
            let row = index / WATERMARK_COLUMNS;
            let x = (column as f32 + if row.is_multiple_of(2) { 0.1 } else { -0.4 }) * width
                / (WATERMARK_COLUMNS as f32 - 1.0);
            let y = (row as f32 + 0.5) * height / WATERMARK_ROWS as f32;
            LayerUpdate::new(*layer)
                .parent(display.screen)
                .position(Point::new(x.round(), y.round()))
        }));
        changes
    }

    /// Returns how many layers the overlays have, so that the check for leaked layers can allow for
    /// them.
    pub(crate) fn layer_count(&self) -> usize {
        self.border.len() + self.watermark.len()
    }
}

/// Creates `count` layers with this fill, or none if there is no fill.
fn create_layers(
    layers: &mut Layers,
    name: &str,
    fill: Option<Fill>,
    count: usize,
) -> Vec<LayerId> {
    let create = |fill| {
        let layer = layers.create(name);
        layers.lay_out([LayerUpdate::new(layer).z(1).content(fill)]);
        layer
    };
    fill.into_iter().cycle().take(count).map(create).collect()
}
