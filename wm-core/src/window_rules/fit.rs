//! Fits a client's picture into the window that the engine has given it.
//!
//! A desktop program often cannot be as narrow as a phone. It is then asked for a larger size of the
//! window's shape, and shown smaller.

use wm_engine::{Configure, least_scale};
use wm_model::{Matrix, RectF};

/// A program is shrunk by at most this factor to make it fit.
const MOST_SHRINK: f32 = 4.0;
/// A dialog keeps this share of the window's shorter side free around it.
const DIALOG_MARGIN: f32 = 0.04;
/// A picture that is smaller than was asked for by so many logical pixels has ignored the request.
/// A terminal that rounds down to whole cells misses by less.
const IGNORED_SHORTFALL: f32 = 48.0;

/// A size in a client's logical pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LogicalSize {
    pub width: i32,
    pub height: i32,
}

impl LogicalSize {
    /// The size of a rectangle, rounded down.
    pub fn of(rect: RectF) -> Self {
        Self { width: rect.width() as i32, height: rect.height() as i32 }
    }
}

/// A configure as the engine gave it, with the size that the client is asked for because of it.
#[derive(Clone, Copy, PartialEq)]
pub struct ClientLayout {
    pub configure: Configure,
    pub size: LogicalSize,
}

impl ClientLayout {
    /// Whether a toplevel's own surface is just what was asked for. If so, a subsurface that
    /// reaches past it is no reason to move or shrink the window. `surface` is that surface's
    /// bounds and `geometry` the window geometry, both in the surface's logical space.
    pub fn is_filled_by(self, surface: RectF, geometry: RectF) -> bool {
        LogicalSize::of(surface) == self.size && geometry.intersect(surface) == surface
    }
}

/// Rounds a logical length up, since a pixel that is cut off is better than a gap.
pub fn logical_length(exact: f32) -> i32 {
    // The allowance keeps a whole number whole after a division's rounding.
    ((exact - 0.01).ceil() as i32).max(1)
}

/// How one window's picture is scaled and placed, and what has been learnt about its program.
pub struct WindowFit {
    /// How many screen pixels make one of the client's logical pixels.
    pub scale: f32,
    /// The least width and height that the program has been seen to insist on.
    insisted_width: f32,
    insisted_height: f32,
    /// The sizes that the program was last asked for, newest first.
    recent_requests: [LogicalSize; 4],
    /// While the configure with this serial holds, the program is asked for one row less. mpv starts
    /// at the size of its video, and heeds only a size that differs from the one before.
    nudged_serial: Option<u32>,
    view: Matrix,
}

impl Default for WindowFit {
    fn default() -> Self {
        Self {
            scale: 1.0,
            insisted_width: 0.0,
            insisted_height: 0.0,
            recent_requests: Default::default(),
            nudged_serial: None,
            view: Matrix::IDENTITY,
        }
    }
}

impl WindowFit {
    /// The matrix from the logical space of the client's surface to the window's pixels.
    pub fn view(&self) -> Matrix {
        self.view
    }

    /// Chooses the size to ask the client for. `min_size` is the minimum that it has declared.
    pub fn layout(&self, configure: Configure, min_size: LogicalSize) -> ClientLayout {
        let area = content_area(configure);
        let width = area.width() / self.scale;
        let height = area.height() / self.scale;
        let min_width = self.insisted_width.max(min_size.width as f32);
        let min_height = self.insisted_height.max(min_size.height as f32);
        // Shrinking further would ask for a larger buffer than a client may have.
        let affordable = self.scale / least_scale(configure.size, configure.scale);
        let most_shrink = if configure.dialog { 1.0 } else { affordable.clamp(1.0, MOST_SHRINK) };
        let shrink = (min_width / width).max(min_height / height).clamp(1.0, most_shrink);
        let mut size = LogicalSize {
            width: logical_length(width * shrink),
            height: logical_length(height * shrink),
        };
        if self.nudged_serial == Some(configure.serial) {
            size.height -= 1;
        }
        ClientLayout { configure, size }
    }

    /// Places the window geometry that the client has `drawn` for a layout, and learns from how
    /// that differs from what was asked for.
    pub fn place(&mut self, layout: ClientLayout, drawn: RectF) {
        self.view = self.view_of(layout.configure, drawn);
        self.nudge_if_ignored(layout, drawn);
        self.learn_min_size(layout.size, drawn);
    }

    /// A picture is shown at its own scale if it fits, and is otherwise shrunk until it does.
    fn view_of(&self, configure: Configure, drawn: RectF) -> Matrix {
        let area = content_area(configure);
        let fits = (drawn.width() - 1.0) * self.scale < area.width()
            && (drawn.height() - 1.0) * self.scale < area.height();
        let zoom = if fits {
            self.scale
        } else {
            (area.width() / drawn.width()).min(area.height() / drawn.height())
        };
        let margin = |room: f32, length: f32| ((room - length * zoom) / 2.0).max(0.0).floor();
        let left = area.left + margin(area.width(), drawn.width());
        let mut top = area.top;
        if configure.dialog || configure.fullscreen {
            top += margin(area.height(), drawn.height());
        }
        let (x, y) = (left - drawn.left * zoom, top - drawn.top * zoom);
        Matrix::translate(x.round(), y.round()) * Matrix::scale(zoom, zoom)
    }

    /// Starts a nudge, which is asking for one row less, if a window's first frame is far too
    /// small. A program such as mpv then sees a new size and heeds it. The nudge ends once a frame
    /// is large enough.
    fn nudge_if_ignored(&mut self, ClientLayout { configure, size }: ClientLayout, drawn: RectF) {
        let is_first_frame = self.recent_requests[0] == LogicalSize::default();
        let is_large_enough = drawn.width() + IGNORED_SHORTFALL > size.width as f32
            && drawn.height() + IGNORED_SHORTFALL > size.height as f32;
        if is_large_enough {
            self.nudged_serial = None;
        } else if is_first_frame && !configure.dialog && size.height > 1 {
            self.nudged_serial = Some(configure.serial);
        }
    }

    /// Takes a length beyond the `requested` one for the least that the program can do with.
    fn learn_min_size(&mut self, requested: LogicalSize, drawn: RectF) {
        if self.recent_requests[0] != requested {
            self.recent_requests.rotate_right(1);
            self.recent_requests[0] = requested;
        }
        // Some programs acknowledge a new size at once, and draw it a frame or two later.
        let is_stale = self.recent_requests.contains(&LogicalSize::of(drawn));
        let excess_width = drawn.width() - requested.width as f32;
        let excess_height = drawn.height() - requested.height as f32;
        if is_stale || excess_width < 0.0 || excess_height < 0.0 {
            return;
        }
        if excess_width > 0.0 && excess_width < drawn.width() {
            self.insisted_width = drawn.width();
        }
        if excess_height > 0.0 && excess_height < drawn.height() {
            self.insisted_height = drawn.height();
        }
    }

    /// Where popups have to stay, in the logical space of the client's surface.
    pub fn popup_area(&self, configure: Configure) -> RectF {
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
