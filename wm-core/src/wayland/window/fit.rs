//! Fitting a client's picture into the window that the engine has given it.

use wm_engine::{Configure, least_scale};
use wm_model::{Matrix, RectF};

/// A program is shrunk at most this much to make it fit.
const MOST_SHRINK: f32 = 4.0;
/// A dialog keeps this share of the window free around it.
const DIALOG_MARGIN: f32 = 0.04;
/// By more logical pixels than a terminal's cell.
const MUCH_SMALLER: f32 = 48.0;

/// A configure as the engine gave it, with the logical size that the client is asked for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::wayland) struct Layout {
    pub configure: Configure,
    pub size: (i32, i32),
}

impl Layout {
    /// True if a toplevel's own surface is just what was asked for, so that a subsurface that
    /// reaches past it is no reason to move or shrink the window.
    pub(super) fn is_filled_by(self, surface: RectF, geometry: RectF) -> bool {
        (surface.width() as i32, surface.height() as i32) == self.size
            && geometry.intersect(surface) == surface
    }
}

/// A logical length rounded up, as a pixel cut off is better than a gap.
pub(in crate::wayland) fn covering(length: f32) -> i32 {
    ((length - 0.01).ceil() as i32).max(1)
}

pub(super) struct Fit {
    /// Screen pixels in one of the client's logical pixels.
    pub scale: f32,
    /// The least size that it has declared.
    pub declared: (f32, f32),
    /// A size that it has been seen to insist on.
    insisted: (f32, f32),
    /// The sizes that it was last asked for, newest first.
    asked: [(i32, i32); 4],
    /// While the configure of this serial holds, it is asked for one row less. mpv starts at its
    /// film's size, and heeds only a size that differs from the one before.
    prodded_at: Option<u32>,
    /// From its surface's logical space to the window's pixels.
    pub view: Matrix,
}

impl Default for Fit {
    fn default() -> Self {
        let (declared, insisted, asked, prodded_at) = Default::default();
        Self { scale: 1.0, declared, insisted, asked, prodded_at, view: Matrix::IDENTITY }
    }
}

impl Fit {
    /// The size that fills the window. A program too wide for that is asked for a larger size of
    /// the same shape, and shown smaller.
    pub(super) fn layout(&self, configure: Configure) -> Layout {
        let area = content_area(configure);
        let (width, height) = (area.width() / self.scale, area.height() / self.scale);
        let least = (self.insisted.0.max(self.declared.0), self.insisted.1.max(self.declared.1));
        let affordable = self.scale / least_scale(configure.size, configure.scale);
        let most_shrink = if configure.dialog { 1.0 } else { affordable.clamp(1.0, MOST_SHRINK) };
        let shrink = (least.0 / width).max(least.1 / height).clamp(1.0, most_shrink);
        let prod = i32::from(self.prodded_at == Some(configure.serial));
        Layout { configure, size: (covering(width * shrink), covering(height * shrink) - prod) }
    }

    /// Places what the client has drawn, and learns from how that differs from what was asked.
    pub(super) fn place(&mut self, layout: Layout, geometry: RectF) {
        let drawn = (geometry.width(), geometry.height());
        self.view = self.view_of(layout.configure, geometry);
        self.prod_if_too_small(layout, drawn);
        self.learn_least_size(layout.size, drawn);
    }

    /// At its own scale if it fits, and otherwise shrunk until it does.
    fn view_of(&self, configure: Configure, geometry: RectF) -> Matrix {
        let (area, drawn) = (content_area(configure), (geometry.width(), geometry.height()));
        let fits = (drawn.0 - 1.0) * self.scale < area.width()
            && (drawn.1 - 1.0) * self.scale < area.height();
        let zoom = match fits {
            true => self.scale,
            false => (area.width() / drawn.0).min(area.height() / drawn.1),
        };
        let spare = |room: f32, drawn: f32| ((room - drawn * zoom) / 2.0).max(0.0).floor();
        let left = area.left + spare(area.width(), drawn.0);
        let is_centred = configure.dialog || configure.fullscreen;
        let top = area.top + if is_centred { spare(area.height(), drawn.1) } else { 0.0 };
        let (x, y) = (left - geometry.left * zoom, top - geometry.top * zoom);
        Matrix::translate(x.round(), y.round()) * Matrix::scale(zoom, zoom)
    }

    /// Only a window's first frame starts a prod.
    fn prod_if_too_small(&mut self, Layout { configure, size }: Layout, drawn: (f32, f32)) {
        let is_first = self.asked[0] == (0, 0);
        if drawn.0 + MUCH_SMALLER > size.0 as f32 && drawn.1 + MUCH_SMALLER > size.1 as f32 {
            self.prodded_at = None;
        } else if is_first && !configure.dialog && size.1 > 1 {
            self.prodded_at = Some(configure.serial);
        }
    }

    /// A length beyond the one in `size` is taken for the least that the program can do with.
    fn learn_least_size(&mut self, size: (i32, i32), drawn: (f32, f32)) {
        if self.asked[0] != size {
            self.asked.rotate_right(1);
            self.asked[0] = size;
        }
        // Some programs acknowledge a new size at once, and draw it a frame or two later.
        let is_stale = self.asked.contains(&(drawn.0 as i32, drawn.1 as i32));
        let excess = (drawn.0 - size.0 as f32, drawn.1 - size.1 as f32);
        if !is_stale && excess.0 >= 0.0 && excess.1 >= 0.0 {
            let least = |known: f32, excess: f32, drawn: f32| {
                if excess > 0.0 && excess < drawn { drawn } else { known }
            };
            self.insisted = (
                least(self.insisted.0, excess.0, drawn.0),
                least(self.insisted.1, excess.1, drawn.1),
            );
        }
    }

    /// Where popups have to stay, in the surface's logical space.
    pub(super) fn popup_area(&self, configure: Configure) -> RectF {
        let area = content_area(Configure { dialog: false, ..configure });
        self.view.inverse().unwrap_or_default().map_rect(area)
    }
}

/// The part of the window that is clear of the bars and the keyboard.
fn content_area(Configure { size, insets, dialog, .. }: Configure) -> RectF {
    let margin = if dialog { (size.shorter_side() as f32 * DIALOG_MARGIN).round() } else { 0.0 };
    RectF::new(
        insets.left + margin,
        insets.top + margin,
        size.width as f32 - insets.right - margin,
        size.height as f32 - insets.bottom - margin,
    )
}
