//! Windows that the core draws itself, and how many pixels they may hold.

use wm_model::{Picture, Result, limits};

use super::{Art, Source, Window};
use crate::engine::Engine;
use crate::engine::tree::ContainerId;

impl Engine {
    pub(crate) fn run_window_timers(&mut self) {
        while let Some(&(due, id, serial)) =
            self.windows.draws.first().filter(|(due, ..)| *due <= self.now)
        {
            self.windows.draws.remove(&(due, id, serial));
            self.paint(id, serial);
        }
        self.expire_launches();
    }

    /// Draws a scripted window, unless it has been asked for something newer since.
    pub(super) fn paint(&mut self, id: ContainerId, serial: u32) {
        let Some(Window {
            source: Source::Painted { art, .. }, configure: Some(configure), ..
        }) = self.tree[id].window()
        else {
            return;
        };
        if configure.serial != serial {
            return;
        }
        // A resize cannot be refused, so a sample page that there is no room for is left plain.
        let others =
            || self.sum_over_windows(|other, it| it.sample_pixels * usize::from(other != id));
        let (area, color) = (configure.size.area(), art.sample_color());
        let plain = color.filter(|_| limits::SCRIPTED_PIXELS.check(others() + area).is_err());
        let parts = plain
            .map(Art::Color)
            .as_ref()
            .unwrap_or(art)
            .paint(configure.size, self.settings.density);
        if let Some(window) = self.tree[id].window_mut() {
            window.sample_pixels = if color.is_some() && plain.is_none() { area } else { 0 };
        }
        self.set_content(id, serial, parts);
    }

    /// Refuses a picture for a scripted window or a splash if it is malformed, or there is no room.
    pub(crate) fn check_picture(&self, picture: &Picture) -> Result<()> {
        picture.validate()?;
        let held = self.sum_over_windows(|_, window| match &window.source {
            Source::Painted {
                art: Art::Picture(image) | Art::Splash { icon: Some(image), .. },
                ..
            } => image.size().area(),
            _ => 0,
        });
        limits::SCRIPTED_PIXELS.check(held + picture.size.area())
    }

    fn sum_over_windows(&self, amount: impl Fn(ContainerId, &Window) -> usize) -> usize {
        self.tree.windows(self.tree.root()).map(|(id, window)| amount(id, window)).sum()
    }
}
