//! Where things go on the home screen, in the window's logical pixels.

use wm_model::{Rect, Size};

const ICON_DP: f32 = 60.0;
/// The width and height of one app's cell in the grid. The other pairs are sizes too.
const CELL_DP: (f32, f32) = (96.0, 108.0);
const LABEL_HEIGHT_DP: f32 = 40.0;
const TITLE_DP: (f32, f32) = (300.0, 64.0);
const DOTS_DP: (f32, f32) = (300.0, 9.0);
const MESSAGE_DP: (f32, f32) = (360.0, 104.0);
/// The margin at the top of the window.
const TOP_DP: f32 = 44.0;
/// The margin below the grid.
const BOTTOM_DP: f32 = 48.0;

/// The sizes of the home screen's pictures, which do not depend on the window's size.
#[derive(Clone, Copy)]
pub(super) struct HomeMetrics {
    /// The number of logical pixels in a dp.
    pub unit: f32,
}

impl HomeMetrics {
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

/// The grid of icons for one size of window.
pub(super) struct HomeLayout {
    metrics: HomeMetrics,
    pub window: Size,
    columns: usize,
    rows: usize,
    /// The top of the first row, in dp.
    grid_top: f32,
}

impl HomeLayout {
    pub(super) fn new(metrics: HomeMetrics, window: Size) -> Self {
        let width = window.width as f32 / metrics.unit;
        let height = window.height as f32 / metrics.unit;
        // Only a tall screen has room for the title above the grid.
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

    /// How many pages this many apps need.
    pub(super) fn pages(&self, apps: usize) -> usize {
        apps.div_ceil(self.columns * self.rows).max(1)
    }

    /// A rectangle of `size` that is centred on `x`, with its top at `top_dp`.
    fn place(&self, size: Size, x: f32, top_dp: f32) -> Rect {
        Rect::from(size).offset(
            (x - size.width as f32 / 2.0).round() as i32,
            (top_dp * self.metrics.unit).round() as i32,
        )
    }

    /// The places of an app's icon and its label, with the pages laid side by side.
    pub(super) fn cell(&self, index: usize) -> [Rect; 2] {
        let per_page = self.columns * self.rows;
        let page = index / per_page;
        let place = index % per_page;
        let from_middle = (place % self.columns) as f32 - (self.columns - 1) as f32 / 2.0;
        let x = (page as f32 + 0.5) * self.window.width as f32
            + from_middle * CELL_DP.0 * self.metrics.unit;
        let top = self.grid_top + (place / self.columns) as f32 * CELL_DP.1;
        [
            self.place(self.metrics.icon(), x, top),
            self.place(self.metrics.label(), x, top + ICON_DP + 4.0),
        ]
    }

    /// The place of the title, or `None` in a wide window, which has no room for it.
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
