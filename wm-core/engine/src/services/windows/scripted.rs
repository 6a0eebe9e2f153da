//! Windows that the core draws itself: when they draw, and how many pixels they may hold.

use std::collections::BTreeSet;

use wm_model::{Picture, Result, Time, limits};

use crate::trees::{
    BuiltInContent, ContainerId, ContainerTree, ContentSource, PaintFn, WindowPart, WindowState,
};

/// The schedule and the pixel budget of the windows that the core draws.
#[derive(Debug)]
pub(crate) struct Scripted {
    painter: PaintFn,
    /// The draws that are under way: when each finishes, for which window, and for which serial.
    draws: BTreeSet<(Time, ContainerId, u32)>,
    /// The number of pixels in all the sample pages that windows show.
    pub sample_pixels: usize,
}

impl Scripted {
    pub(crate) fn new(painter: PaintFn) -> Self {
        Self { painter, draws: BTreeSet::new(), sample_pixels: 0 }
    }

    pub(super) fn schedule(&mut self, due: Time, window: ContainerId, serial: u32) {
        self.draws.insert((due, window, serial));
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        self.draws.first().map(|(due, ..)| *due)
    }

    /// Takes the earliest draw that has finished by `now`, as its window and serial.
    pub(super) fn next_due(&mut self, now: Time) -> Option<(ContainerId, u32)> {
        if self.next_deadline()? > now {
            return None;
        }
        self.draws.pop_first().map(|(_, window, serial)| (window, serial))
    }

    /// Returns whether a window is in the middle of a draw.
    pub(crate) fn will_draw(&self, id: ContainerId) -> bool {
        self.draws.iter().any(|(_, window, _)| *window == id)
    }

    /// Paints a window for the configure of this serial. Returns `None` if it has had a newer
    /// configure since.
    pub(super) fn paint(
        &mut self,
        window: &mut WindowState,
        serial: u32,
        density: f32,
    ) -> Option<Vec<WindowPart>> {
        let size = window.configure.filter(|it| it.serial == serial)?.size;
        let ContentSource::Painted { content, .. } = &window.source else { return None };
        // A resize cannot be refused, so a sample page that there is no room for is left plain.
        let others = self.sample_pixels - window.sample_pixels;
        let has_room = limits::SCRIPTED_PIXELS.check(others + size.area()).is_ok();
        let (content, pixels) = match content.sample_color() {
            Some(_) if has_room => (content, size.area()),
            Some(color) => (&BuiltInContent::Color(color), 0),
            None => (content, 0),
        };
        let parts = content.parts(size, density, self.painter);
        window.sample_pixels = pixels;
        self.sample_pixels = others + pixels;
        Some(parts)
    }

    pub(super) fn forget(&mut self, id: ContainerId, window: &WindowState) {
        self.sample_pixels -= window.sample_pixels;
        self.draws.retain(|(_, window, _)| *window != id);
    }
}

/// Refuses a picture for a scripted window or a splash if it is malformed, or there is no room.
pub(crate) fn check_picture(tree: &ContainerTree, picture: &Picture) -> Result<()> {
    picture.validate()?;
    let held = tree.windows(tree.root()).map(|(_, window)| match &window.source {
        ContentSource::Painted {
            content:
                BuiltInContent::Picture(image) | BuiltInContent::Splash { icon: Some(image), .. },
            ..
        } => image.size().area(),
        _ => 0,
    });
    limits::SCRIPTED_PIXELS.check(held.sum::<usize>() + picture.size.area())
}
