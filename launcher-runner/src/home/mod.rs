//! The home screen: a transparent Wayland window with a subsurface for each icon and label. So it
//! needs little memory, and hiding an icon or turning a page draws nothing.

mod art;
mod layout;
mod wayland;

use std::sync::Arc;

use wm_model::{Matrix, Picture, Point, Rect, Size, TouchPhase};
use wm_proto::RuntimeDir;

use self::art::{Drawn, Painter};
use self::layout::{Layout, Metrics};
use self::wayland::{Sprite, Window, WindowEvent};
use crate::apps::App;
use crate::runner::{HomeView, Icon, Icons};

const LABEL_FONT_DP: f32 = 13.0;
const MESSAGE_FONT_DP: f32 = 15.0;
const TITLE_FONT_DP: f32 = 46.0;

pub(crate) fn paint_label(text: &str, size: Size, font_size: f32) -> Picture {
    art::to_picture(&art::label(&Painter::new(), text, size, font_size))
}

pub(crate) enum HomeEvent {
    LaidOut(Icons),
    /// In pixels.
    Touch(TouchPhase, Point),
}

pub(crate) struct Home {
    window: Window,
    /// What it was painted for.
    density: f32,
    scale: i32,
    metrics: Metrics,
    cells: Vec<Cell>,
    title: Sprite,
    /// The page dots, and the page and count that they show.
    dots: Option<(Sprite, (usize, usize))>,
    message: Option<Sprite>,
    layout: Option<Layout>,
    shown: Option<HomeView>,
}

struct Cell {
    app: App,
    /// As the runner knows it, but for its place.
    icon: Icon,
    is_stand_in: bool,
    /// The icon and the label.
    sprites: [Sprite; 2],
}

impl Home {
    pub(crate) fn open(dir: &RuntimeDir, apps: &[App], density: f32) -> anyhow::Result<Self> {
        Self::paint(Window::open(&dir.wayland_socket())?, apps, density)
    }

    /// Paints everything again if the display has moved to a panel of another kind.
    pub(crate) fn refit(mut self, apps: &[App], density: f32) -> anyhow::Result<Self> {
        if (self.density, self.scale) == (density, self.window.scale()) {
            return Ok(self);
        }
        self.window.repeat_size();
        // The old and the new together could be more surfaces than a client may have.
        self.cells.clear();
        Self::paint(self.window, apps, density)
    }

    fn paint(mut window: Window, apps: &[App], density: f32) -> anyhow::Result<Self> {
        let scale = window.scale();
        let metrics = Metrics { unit: density / window.scale() as f32 };
        let size = window.in_pixels(metrics.title());
        let title = window.add_sprite(&art::label(
            &Painter::new(),
            "Leash",
            size,
            TITLE_FONT_DP * density,
        ))?;
        let (cells, dots, message, layout, shown) = Default::default();
        let mut home =
            Self { window, density, scale, metrics, cells, title, dots, message, layout, shown };
        home.set_apps(apps)?;
        Ok(home)
    }

    /// Paints only those that are new. Returns the icons, if they have places yet.
    pub(crate) fn set_apps(&mut self, apps: &[App]) -> anyhow::Result<Option<Icons>> {
        let (painter, mut old) = (Painter::new(), std::mem::take(&mut self.cells));
        old.retain(|cell| !cell.is_stand_in && apps.contains(&cell.app));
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

    fn new_cell(&mut self, painter: &Painter, app: &App) -> anyhow::Result<Cell> {
        let Self { window, metrics, density, .. } = self;
        let Drawn { pixmap, rim, is_stand_in } =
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
        Ok(Cell { app: app.clone(), icon, is_stand_in, sprites })
    }

    /// Shows a message over the icons, or takes it away.
    pub(crate) fn say(&mut self, text: Option<&str>) -> anyhow::Result<()> {
        if text.is_some() || self.message.is_some() {
            let (size, font_size) =
                (self.window.in_pixels(self.metrics.message()), MESSAGE_FONT_DP * self.density);
            let pixmap = text.map(|text| art::message(&Painter::new(), text, size, font_size));
            self.message = pixmap.map(|pixmap| self.window.add_sprite(&pixmap)).transpose()?;
            self.shown = None;
        }
        Ok(())
    }

    /// Waits for the core to send something. Safe to use in `select!`.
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
            WindowEvent::Touch(phase, position) => Some(HomeEvent::Touch(phase, position)),
            WindowEvent::Configured(size) => self.lay_out(size).map(HomeEvent::LaidOut),
        };
        events.into_iter().filter_map(translate).collect()
    }

    /// `None` if the size is as it was.
    fn lay_out(&mut self, size: Size) -> Option<Icons> {
        self.shown = None;
        if self.layout.as_ref().is_some_and(|layout| layout.window == size) {
            return None;
        }
        self.layout = Some(Layout::new(self.metrics, size));
        self.icons()
    }

    fn icons(&self) -> Option<Icons> {
        let (layout, scale) = (self.layout.as_ref()?, self.window.scale() as f32);
        let placed = |(index, cell): (usize, &Cell)| Icon {
            rect: Matrix::scale(scale, scale).map_rect(layout.cell(index)[0].into()),
            ..cell.icon.clone()
        };
        Some(Icons {
            list: self.cells.iter().enumerate().map(placed).collect(),
            page_width: layout.window.width as f32 * scale,
        })
    }

    /// Commits a frame if `view` is new. Returns how many have been committed.
    pub(crate) fn show(&mut self, view: &HomeView) -> anyhow::Result<u64> {
        let Some(layout) = self.layout.as_ref().filter(|_| self.shown.as_ref() != Some(view))
        else {
            return Ok(self.window.commits());
        };
        let scroll = (view.scroll / self.window.scale() as f32).round() as i32;
        let on_screen = |rect: Rect| {
            Some(rect.offset(-scroll, 0))
                .filter(|rect| !rect.intersect(layout.window.into()).is_empty())
        };
        for (index, Cell { sprites: [icon, label], .. }) in self.cells.iter_mut().enumerate() {
            let [icon_rect, label_rect] = layout.cell(index).map(on_screen);
            icon.place(icon_rect.filter(|_| !view.hidden.contains(&index)));
            label.place(label_rect);
        }
        self.title.place(layout.title());
        self.message.iter_mut().for_each(|message| message.place(Some(layout.message())));

        let page = (scroll as f32 / layout.window.width as f32).round() as usize;
        let pages = layout.pages(self.cells.len());
        if self.dots.as_ref().map(|(_, shown)| *shown) != Some((page, pages)) {
            let size = self.window.in_pixels(self.metrics.dots());
            let dots = art::page_dots(&Painter::new(), pages, page, size);
            self.dots = Some((self.window.add_sprite(&dots)?, (page, pages)));
        }
        if let Some((dots, _)) = &mut self.dots {
            dots.place((pages > 1).then(|| layout.dots()));
        }
        self.shown = Some(view.clone());
        self.window.commit(layout.window)
    }
}
