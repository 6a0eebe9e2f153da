//! Displays come and go with the screens that show them.

use wm_model::{DisplayId, Result, Size};

use super::Engine;
use crate::config::Panel;
use crate::policy::display;

impl Engine {
    pub fn add_display(&mut self, panel: Panel) -> Result<DisplayId> {
        let (id, step) = display::add(&mut self.stage, &mut self.windows, panel)?;
        self.take([step]);
        self.settle();
        Ok(id)
    }

    /// Moves a display to another panel. With none it is removed, and its apps go to the first.
    pub fn fit_display(&mut self, id: DisplayId, panel: Option<Panel>) -> Result<()> {
        let steps = display::request_fit(&self.stage.tree, &self.transitions, id, panel)?;
        if let Some(panel) = panel.filter(|_| id.0 == 0) {
            self.config.set_panel(panel);
            let animation_scale = self.stage.settings.animation_scale;
            self.stage.settings = self.config.settings();
            self.stage.settings.animation_scale = animation_scale;
            self.endpoints.announce(&self.stage.settings);
        }
        self.take(steps);
        self.settle();
        Ok(())
    }

    /// Each display, with its size as it is rotated or about to be.
    pub fn displays(&self) -> impl Iterator<Item = (DisplayId, Panel, Size)> {
        let tree = &self.stage.tree;
        tree.displays().filter_map(|id| {
            let info = tree.display_info(id);
            Some((info.id, info.panel?, tree.bounds(id).size()))
        })
    }
}
