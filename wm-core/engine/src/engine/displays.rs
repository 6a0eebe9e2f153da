//! The engine's entry points for adding, resizing and removing displays, as monitors come and go. A
//! panel describes a monitor, such as its size.

use wm_model::animation::Settings;
use wm_model::{DisplayId, Result, Size};

use super::Engine;
use crate::config::Panel;
use crate::policy::display;

impl Engine {
    /// Adds a display for a monitor, and returns its id.
    pub fn add_display(&mut self, panel: Panel) -> Result<DisplayId> {
        let (id, step) = display::add(&mut self.trees, &mut self.windows, panel)?;
        self.run_steps([step]);
        self.settle();
        Ok(id)
    }

    /// Moves a display to another panel. With `None` the display is removed, and its apps go to the
    /// first display.
    pub fn fit_display(&mut self, id: DisplayId, panel: Option<Panel>) -> Result<()> {
        let steps = display::request_fit(self.trees.containers(), &self.transitions, id, panel)?;
        // The animation settings depend on the first display's panel, so the shell and the runners
        // get new ones. A scale that a command has set is kept.
        if id.0 == 0
            && let Some(panel) = panel
        {
            self.config.set_panel(panel);
            let animation_scale = self.trees.settings().animation_scale;
            self.trees.set_settings(Settings { animation_scale, ..self.config.settings() });
            self.endpoints.announce(self.trees.settings());
        }
        self.run_steps(steps);
        self.settle();
        Ok(())
    }

    /// Returns each display, with its size as it is rotated or about to be.
    pub fn displays(&self) -> impl Iterator<Item = (DisplayId, Panel, Size)> {
        let tree = self.trees.containers();
        tree.displays().filter_map(|id| {
            let info = tree.display_info(id);
            Some((info.id, info.panel?, tree.bounds(id).size()))
        })
    }
}
