//! The home screen: a transparent Wayland window with a subsurface for each icon and label. So it
//! needs little memory, and hiding an icon or turning a page draws nothing.

mod apps;
mod art;
mod layout;
mod wayland;

use std::sync::Arc;

use wm_model::{Matrix, Point, Rect, Size, TouchPhase};
use wm_proto::RuntimeDir;

pub(crate) use apps::{App, Program};

use self::art::Painter;
use self::layout::{Layout, Metrics};
use self::wayland::{Sprite, Window, WindowEvent};
use crate::runner::{HomeView, Icon, Icons};

const LABEL_FONT_DP: f32 = 13.0;
const TITLE_FONT_DP: f32 = 46.0;

pub(crate) enum HomeEvent {
    LaidOut(Icons),
    /// In pixels.
    Touch(TouchPhase, Point),
}

pub(crate) struct Home {
    window: Window,
    metrics: Metrics,
    /// Each app's icon as the runner knows it, but for its place.
    icons: Vec<Icon>,
    /// Each app's icon and label.
    cells: Vec<[Sprite; 2]>,
    title: Sprite,
    /// The page dots, and the page and count that they show.
    dots: Option<(Sprite, (usize, usize))>,
    layout: Option<Layout>,
    shown: Option<HomeView>,
}

impl Home {
    pub(crate) fn open(dir: &RuntimeDir, apps: &[App], density: f32) -> anyhow::Result<Self> {
        let mut window = Window::open(&dir.wayland_socket())?;
        let (metrics, painter) =
            (Metrics { unit: density / window.scale() as f32 }, Painter::new(apps));
        let (mut icons, mut cells) = (Vec::new(), Vec::new());
        for app in apps {
            let (icon, color) = painter.icon(app, window.in_pixels(metrics.icon()).width);
            let label = painter.label(
                &app.label,
                window.in_pixels(metrics.label()),
                LABEL_FONT_DP * density,
            );
            icons.push(Icon {
                names: app.task_names(),
                rect: Default::default(),
                picture: Arc::new(art::to_picture(&icon)),
                color,
            });
            cells.push([window.add_sprite(&icon)?, window.add_sprite(&label)?]);
        }
        let title = window.add_sprite(&painter.label(
            "Leash",
            window.in_pixels(metrics.title()),
            TITLE_FONT_DP * density,
        ))?;
        Ok(Self { window, metrics, icons, cells, title, dots: None, layout: None, shown: None })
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
        let (layout, scale) =
            (self.layout.insert(Layout::new(self.metrics, size)), self.window.scale() as f32);
        let placed = |(index, icon): (usize, &Icon)| Icon {
            rect: Matrix::scale(scale, scale).map_rect(layout.cell(index)[0].into()),
            ..icon.clone()
        };
        Some(Icons {
            list: self.icons.iter().enumerate().map(placed).collect(),
            page_width: size.width as f32 * scale,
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
        for (index, [icon, label]) in self.cells.iter_mut().enumerate() {
            let [icon_rect, label_rect] = layout.cell(index).map(on_screen);
            icon.place(icon_rect.filter(|_| !view.hidden.contains(&index)));
            label.place(label_rect);
        }
        self.title.place(layout.title());

        let paging = (
            (scroll as f32 / layout.window.width as f32).round() as usize,
            layout.pages(self.cells.len()),
        );
        if self.dots.as_ref().map(|(_, shown)| *shown) != Some(paging) {
            let dots = Painter::new(&[]).page_dots(
                paging.1,
                paging.0,
                self.window.in_pixels(self.metrics.dots()),
            );
            self.dots = Some((self.window.add_sprite(&dots)?, paging));
        }
        self.dots
            .iter_mut()
            .for_each(|(dots, _)| dots.place(Some(layout.dots()).filter(|_| paging.1 > 1)));
        self.shown = Some(view.clone());
        self.window.commit(layout.window)
    }
}
