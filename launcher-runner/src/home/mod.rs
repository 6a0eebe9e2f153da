//! The home screen: a transparent Wayland window with a subsurface for each icon and label. Built
//! that way it needs little memory, and hiding an icon or turning a page repaints no icon.

mod art;
mod layout;
mod wayland;

use std::sync::Arc;

use wm_model::{Matrix, Picture, Point, Rect, Size, TouchPhase};
use wm_proto::RuntimeDir;

use self::art::{PaintedIcon, SvgPainter};
use self::layout::{HomeLayout, HomeMetrics};
use self::wayland::{HomeSprite, HomeWindow, HomeWindowEvent};
use crate::apps::LauncherApp;
use crate::runner::{HomeView, Icon, Icons};

const LABEL_FONT_DP: f32 = 13.0;
const MESSAGE_FONT_DP: f32 = 15.0;
const TITLE_FONT_DP: f32 = 46.0;

/// Paints text for the overview, in the style of the home screen's labels.
pub(crate) fn paint_label(text: &str, size: Size, font_size: f32) -> Picture {
    art::to_picture(&art::label(&SvgPainter::new(), text, size, font_size))
}

/// Something that has happened on the home screen, for the runner to know.
pub(crate) enum HomeEvent {
    /// The window has a new size, and these are the icons in their new places.
    LaidOut(Icons),
    /// A touch, with its position in physical pixels.
    Touch(TouchPhase, Point),
}

/// The home screen's window and all the pictures in it.
pub(crate) struct Home {
    window: HomeWindow,
    /// The density that the pictures were painted for. `scale` is the output scale that they were
    /// painted for.
    density: f32,
    scale: i32,
    metrics: HomeMetrics,
    cells: Vec<AppCell>,
    title: HomeSprite,
    /// The page dots, and the page and count that they show.
    dots: Option<(HomeSprite, (usize, usize))>,
    message: Option<HomeSprite>,
    /// The grid, once the window has been given a size.
    layout: Option<HomeLayout>,
    /// The view that was last committed, or `None` if a commit is due.
    shown: Option<HomeView>,
}

/// One app in the grid.
struct AppCell {
    app: LauncherApp,
    /// The icon as the runner knows it, except that its `rect` is not filled in.
    icon: Icon,
    /// Whether the icon stands in for a missing picture, and so is painted again when the apps
    /// change.
    is_placeholder: bool,
    /// The icon and the label.
    sprites: [HomeSprite; 2],
}

impl Home {
    /// Connects to the core's Wayland socket, and paints the home screen.
    pub(crate) fn open(
        dir: &RuntimeDir,
        apps: &[LauncherApp],
        density: f32,
    ) -> anyhow::Result<Self> {
        Self::paint(HomeWindow::open(&dir.wayland_socket())?, apps, density)
    }

    /// Paints everything again if the density or the output scale has changed.
    pub(crate) fn refit(mut self, apps: &[LauncherApp], density: f32) -> anyhow::Result<Self> {
        if (self.density, self.scale) == (density, self.window.scale()) {
            return Ok(self);
        }
        // Painting does not place the icons. Queue a `Configured` event with the present size, so
        // that they are laid out again even though the window has not been resized.
        self.window.repeat_size();
        // The old and the new together could be more surfaces than a client may have.
        self.cells.clear();
        Self::paint(self.window, apps, density)
    }

    /// Paints the title and the apps' icons into `window`, for this density and the output's scale.
    fn paint(mut window: HomeWindow, apps: &[LauncherApp], density: f32) -> anyhow::Result<Self> {
        let scale = window.scale();
        let metrics = HomeMetrics { unit: density / window.scale() as f32 };
        let size = window.in_pixels(metrics.title());
        let title = window.add_sprite(&art::label(
            &SvgPainter::new(),
            "Leash",
            size,
            TITLE_FONT_DP * density,
        ))?;
        let mut home = Self {
            window,
            density,
            scale,
            metrics,
            cells: Vec::new(),
            title,
            dots: None,
            message: None,
            layout: None,
            shown: None,
        };
        home.set_apps(apps)?;
        Ok(home)
    }

    /// Replaces the apps, painting only those that are new. Returns the icons, if they have places
    /// yet.
    pub(crate) fn set_apps(&mut self, apps: &[LauncherApp]) -> anyhow::Result<Option<Icons>> {
        let painter = SvgPainter::new();
        let mut old = std::mem::take(&mut self.cells);
        old.retain(|cell| !cell.is_placeholder && apps.contains(&cell.app));
        for app in apps {
            let cell = match old.iter().position(|cell| cell.app == *app) {
                Some(index) => old.swap_remove(index),
                None => self.new_cell(&painter, app)?,
            };
            self.cells.push(cell);
        }
        self.shown = None;
        Ok(self.icons())
    }

    /// Paints an app's icon and label, each into a subsurface that is hidden until it is placed.
    fn new_cell(&mut self, painter: &SvgPainter, app: &LauncherApp) -> anyhow::Result<AppCell> {
        let Self { window, metrics, density, .. } = self;
        let PaintedIcon { pixmap, rim, is_placeholder } =
            art::icon(painter, app, window.in_pixels(metrics.icon()).width);
        let label = art::label(
            painter,
            &app.label,
            window.in_pixels(metrics.label()),
            LABEL_FONT_DP * *density,
        );
        let picture = Arc::new(art::to_picture(&pixmap));
        let icon = Icon {
            names: app.task_names(),
            label: app.label.clone(),
            rect: Default::default(),
            picture,
            color: rim,
        };
        let sprites = [window.add_sprite(&pixmap)?, window.add_sprite(&label)?];
        Ok(AppCell { app: app.clone(), icon, is_placeholder, sprites })
    }

    /// Shows a message over the icons, or takes it away.
    pub(crate) fn set_message(&mut self, text: Option<&str>) -> anyhow::Result<()> {
        if text.is_some() || self.message.is_some() {
            let size = self.window.in_pixels(self.metrics.message());
            let font_size = MESSAGE_FONT_DP * self.density;
            let pixmap = text.map(|text| art::message(&SvgPainter::new(), text, size, font_size));
            self.message = pixmap.map(|pixmap| self.window.add_sprite(&pixmap)).transpose()?;
            self.shown = None;
        }
        Ok(())
    }

    /// Waits for the core to send something. This is safe to cancel, as in `select!`.
    pub(crate) async fn receive(&mut self) -> anyhow::Result<()> {
        self.window.receive().await
    }

    /// Returns once the core has seen all that was sent, and all that it sent has arrived.
    pub(crate) fn round_trip(&mut self) -> anyhow::Result<()> {
        self.window.round_trip()
    }

    pub(crate) fn take_events(&mut self) -> Vec<HomeEvent> {
        let events = self.window.take_events();
        let translate = |event| match event {
            HomeWindowEvent::Touch(phase, position) => Some(HomeEvent::Touch(phase, position)),
            HomeWindowEvent::Configured(size) => self.lay_out(size).map(HomeEvent::LaidOut),
        };
        events.into_iter().filter_map(translate).collect()
    }

    /// Lays the grid out for a window size, and returns the icons, or `None` if the size has not
    /// changed.
    fn lay_out(&mut self, size: Size) -> Option<Icons> {
        self.shown = None;
        if self.layout.as_ref().is_some_and(|layout| layout.window == size) {
            return None;
        }
        self.layout = Some(HomeLayout::new(self.metrics, size));
        self.icons()
    }

    /// The icons with their places in physical pixels, once there is a layout.
    fn icons(&self) -> Option<Icons> {
        let layout = self.layout.as_ref()?;
        let scale = self.window.scale() as f32;
        let placed = |(index, cell): (usize, &AppCell)| Icon {
            rect: Matrix::scale(scale, scale).map_rect(layout.cell(index)[0].into()),
            ..cell.icon.clone()
        };
        Some(Icons {
            list: self.cells.iter().enumerate().map(placed).collect(),
            page_width: layout.window.width as f32 * scale,
        })
    }

    /// Commits a frame if `view` is new. Returns how many frames have been committed so far, by
    /// which the runner's calls tell the core which commit to wait for.
    pub(crate) fn show(&mut self, view: &HomeView) -> anyhow::Result<u64> {
        let Some(layout) = &self.layout else { return Ok(self.window.commits()) };
        if self.shown.as_ref() == Some(view) {
            return Ok(self.window.commits());
        }
        let scroll = (view.scroll / self.window.scale() as f32).round() as i32;
        let on_screen = |rect: Rect| {
            Some(rect.offset(-scroll, 0))
                .filter(|rect| !rect.intersect(layout.window.into()).is_empty())
        };
        for (index, AppCell { sprites: [icon, label], .. }) in self.cells.iter_mut().enumerate() {
            let [icon_rect, label_rect] = layout.cell(index).map(on_screen);
            icon.place(if view.hidden.contains(&index) { None } else { icon_rect });
            label.place(label_rect);
        }
        self.title.place(layout.title());
        if let Some(message) = &mut self.message {
            message.place(Some(layout.message()));
        }

        let page = (scroll as f32 / layout.window.width as f32).round() as usize;
        let pages = layout.pages(self.cells.len());
        if self.dots.as_ref().map(|(_, shown)| *shown) != Some((page, pages)) {
            let size = self.window.in_pixels(self.metrics.dots());
            let dots = art::page_dots(&SvgPainter::new(), pages, page, size);
            self.dots = Some((self.window.add_sprite(&dots)?, (page, pages)));
        }
        if let Some((dots, _)) = &mut self.dots {
            dots.place((pages > 1).then(|| layout.dots()));
        }
        self.shown = Some(view.clone());
        self.window.commit(layout.window)
    }
}
