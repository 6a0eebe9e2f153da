//! What lies over the whole first display: magnification with its border, and a watermark.

use wm_compositor::{Change, Fill, Image};
use wm_model::{Color, Error, LayerId, Matrix, Picture, Point, RectF, Result};

use crate::Engine;

const BORDER: Color = Color::rgb(0xff9800);
const BORDER_DP: f32 = 4.0;
const WATERMARK_COLUMNS: usize = 3;
const WATERMARK_ROWS: usize = 5;

#[derive(Debug, Default)]
pub(super) struct Overlays {
    /// The scale, and the fixed point as shares of the display's size.
    zoom: Option<(f32, Point)>,
    border: Vec<LayerId>,
    watermark: Vec<LayerId>,
}

impl Engine {
    pub(crate) fn magnify(&mut self, scale: f32, center: Option<Point>) -> Result<()> {
        let screen = RectF::from(self.display_size());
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
        let border =
            self.create_overlays("magnification-border", zoom.map(|_| Fill::Color(BORDER)), 4);
        let old = std::mem::replace(&mut self.windows.overlays.border, border);
        self.windows.overlays.zoom = zoom;
        self.replace_overlays(old);
        Ok(())
    }

    pub(crate) fn set_watermark(&mut self, picture: Option<Picture>) -> Result<()> {
        picture.iter().try_for_each(Picture::validate)?;
        let fill = picture.map(|picture| Fill::Image(Image::from(&picture)));
        let tiles = self.create_overlays("watermark", fill, WATERMARK_COLUMNS * WATERMARK_ROWS);
        let old = std::mem::replace(&mut self.windows.overlays.watermark, tiles);
        self.replace_overlays(old);
        Ok(())
    }

    fn create_overlays(&mut self, name: &str, fill: Option<Fill>, count: usize) -> Vec<LayerId> {
        let create = |fill| {
            let layer = self.layers.create(name);
            self.layers.lay_out([Change::new(layer).z(1).content(fill)]);
            layer
        };
        fill.into_iter().cycle().take(count).map(create).collect()
    }

    fn replace_overlays(&mut self, old: Vec<LayerId>) {
        old.into_iter().for_each(|layer| self.layers.remove(layer));
        self.place_screen(self.tree.fixtures.display);
    }

    /// Where the overlays belong at the display's present size.
    pub(crate) fn screen_overlays(&self) -> Vec<Change> {
        let Overlays { zoom, border, watermark } = &self.windows.overlays;
        let display = self.tree.display_info(self.tree.fixtures.display);
        let RectF { right: width, bottom: height, .. } = self.display_size().into();
        let magnified = zoom.map(|(scale, at)| {
            Matrix::scale(scale, scale).about(Point::new(at.x * width, at.y * height))
        });
        let mut changes = vec![Change::new(display.zoom).matrix(magnified.unwrap_or_default())];

        let line = self.pixels(BORDER_DP) as f32;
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
                .map(|(layer, side)| Change::new(*layer).parent(display.screen).crop(side)),
        );
        changes.extend(watermark.iter().enumerate().map(|(index, layer)| {
            let (column, row) = (index % WATERMARK_COLUMNS, index / WATERMARK_COLUMNS);
            let x = (column as f32 + if row % 2 == 0 { 0.1 } else { -0.4 }) * width
                / (WATERMARK_COLUMNS as f32 - 1.0);
            let y = (row as f32 + 0.5) * height / WATERMARK_ROWS as f32;
            Change::new(*layer).parent(display.screen).position(Point::new(x.round(), y.round()))
        }));
        changes
    }

    pub(crate) fn overlay_count(&self) -> usize {
        self.windows.overlays.border.len() + self.windows.overlays.watermark.len()
    }
}
