//! Windows that the core draws itself, and how many pixels they may hold.

use wm_model::{Picture, Result, limits};

use super::{Art, Configure, Source};
use crate::Engine;
use crate::trees::ContainerId;

impl Engine {
    pub(crate) fn run_window_timers(&mut self) {
        while let Some(&(due, id, serial)) =
            self.windows.draws.first().filter(|(due, ..)| *due <= self.clock.now())
        {
            self.windows.draws.remove(&(due, id, serial));
            self.paint(id, serial);
        }
        self.expire_launches();
    }

    /// Draws a scripted window, unless it has been asked for something newer since.
    pub(super) fn paint(&mut self, id: ContainerId, serial: u32) {
        let Some(window) = self.tree[id].window_mut() else { return };
        let configure = window.configure.filter(|it| it.serial == serial);
        let (Source::Painted { art, .. }, Some(Configure { size, .. })) =
            (&window.source, configure)
        else {
            return;
        };
        // A resize cannot be refused, so a sample page that there is no room for is left plain.
        let others = self.windows.sample_pixels - window.sample_pixels;
        let has_room = limits::SCRIPTED_PIXELS.check(others + size.area()).is_ok();
        let (art, pixels) = match art.sample_color() {
            Some(_) if has_room => (art, size.area()),
            Some(color) => (&Art::Color(color), 0),
            None => (art, 0),
        };
        let parts = art.parts(size, self.settings.density, self.painter);
        (window.sample_pixels, self.windows.sample_pixels) = (pixels, others + pixels);
        self.set_content(id, serial, parts);
    }

    /// Refuses a picture for a scripted window or a splash if it is malformed, or there is no room.
    pub(crate) fn check_picture(&self, picture: &Picture) -> Result<()> {
        picture.validate()?;
        let held = self.tree.windows(self.tree.root()).map(|(_, window)| match &window.source {
            Source::Painted {
                art: Art::Picture(image) | Art::Splash { icon: Some(image), .. },
                ..
            } => image.size().area(),
            _ => 0,
        });
        limits::SCRIPTED_PIXELS.check(held.sum::<usize>() + picture.size.area())
    }
}
