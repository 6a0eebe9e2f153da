//! Where things go on the home screen, in the window's logical pixels.

use wm_model::{Rect, Size};

const ICON_DP: f32 = 60.0;
const CELL_DP: (f32, f32) = (96.0, 108.0);
const LABEL_HEIGHT_DP: f32 = 40.0;
const TITLE_DP: (f32, f32) = (300.0, 64.0);
const DOTS_DP: (f32, f32) = (300.0, 9.0);
const MESSAGE_DP: (f32, f32) = (360.0, 104.0);
/// Above the title, and below the grid.
const TOP_DP: f32 = 44.0;
const BOTTOM_DP: f32 = 48.0;

/// The sizes that do not depend on the window's.
#[derive(Clone, Copy)]
pub(super) struct Metrics {
    /// Logical pixels in a dp.
    pub unit: f32,
}

impl Metrics {
    fn size(self, (width, height): (f32, f32)) -> Size {
        let length = |dp: f32| (dp * self.unit).round().max(1.0) as u32;
        Size::new(length(width), length(height))
    }

    pub(super) fn icon(self) -> Size {
        self.size((ICON_DP, ICON_DP))
    }

    pub(super) fn label(self) -> Size {
        self.size((CELL_DP.0 - 4.0, LABEL_HEIGHT_DP))
    }

    pub(super) fn title(self) -> Size {
        self.size(TITLE_DP)
    }

    pub(super) fn message(self) -> Size {
        self.size(MESSAGE_DP)
    }

    pub(super) fn dots(self) -> Size {
        self.size(DOTS_DP)
    }
}

pub(super) struct Layout {
    metrics: Metrics,
    pub window: Size,
    columns: usize,
    rows: usize,
    grid_top: f32,
}

impl Layout {
    pub(super) fn new(metrics: Metrics, window: Size) -> Self {
        let (width, height) =
            (window.width as f32 / metrics.unit, window.height as f32 / metrics.unit);
        // A tall screen has room for the title to breathe.
        let grid_top = if height > width { TOP_DP + TITLE_DP.1 + 96.0 } else { TOP_DP + 12.0 };
        let fitting = |room: f32, cell: f32| ((room / cell) as usize).max(1);
        Self {
            metrics,
            window,
            columns: fitting(width - 16.0, CELL_DP.0),
            rows: fitting(height - grid_top - BOTTOM_DP + 24.0, CELL_DP.1),
            grid_top,
        }
    }

    pub(super) fn pages(&self, apps: usize) -> usize {
        apps.div_ceil(self.columns * self.rows).max(1)
    }

    /// `size`, centred on `x`, with its top at `top_dp`.
    fn place(&self, size: Size, x: f32, top_dp: f32) -> Rect {
        Rect::from(size).offset(
            (x - size.width as f32 / 2.0).round() as i32,
            (top_dp * self.metrics.unit).round() as i32,
        )
    }

    /// An app's icon and label, with the pages side by side.
    pub(super) fn cell(&self, index: usize) -> [Rect; 2] {
        let (page, place) =
            (index / (self.columns * self.rows), index % (self.columns * self.rows));
        let from_middle = (place % self.columns) as f32 - (self.columns - 1) as f32 / 2.0;
        let x = (page as f32 + 0.5) * self.window.width as f32
            + from_middle * CELL_DP.0 * self.metrics.unit;
        let top = self.grid_top + (place / self.columns) as f32 * CELL_DP.1;
        [
            self.place(self.metrics.icon(), x, top),
            self.place(self.metrics.label(), x, top + ICON_DP + 4.0),
        ]
    }

    /// `None` where there is no room for it.
    pub(super) fn title(&self) -> Option<Rect> {
        (self.window.height > self.window.width).then(|| {
            self.place(self.metrics.title(), self.window.width as f32 / 2.0, TOP_DP + 48.0)
        })
    }

    pub(super) fn message(&self) -> Rect {
        let top = self.window.height as f32 / self.metrics.unit - BOTTOM_DP - MESSAGE_DP.1;
        self.place(self.metrics.message(), self.window.width as f32 / 2.0, top)
    }

    pub(super) fn dots(&self) -> Rect {
        self.place(
            self.metrics.dots(),
            self.window.width as f32 / 2.0,
            self.window.height as f32 / self.metrics.unit - 36.0,
        )
    }
}
