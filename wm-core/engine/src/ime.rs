//! Which activity the keyboard is up for.

use wm_model::{Error, Result, TransitionId};

use crate::Engine;
use crate::services::keyboard;
use crate::trees::ContainerId;

impl Engine {
    pub(crate) fn set_ime(&mut self, shown: bool) -> Result<()> {
        if !shown {
            self.hide_ime();
            return Ok(());
        }
        let target =
            self.focused_activity().ok_or_else(|| Error::precondition("no app has the focus"))?;
        keyboard::show(&mut self.windows, &mut self.stage, target);
        Ok(())
    }

    pub(crate) fn hide_ime(&mut self) -> bool {
        keyboard::hide(&mut self.windows, &mut self.stage, self.clock)
    }

    /// The keyboard goes when its activity does.
    pub(crate) fn update_ime(&mut self, within: Option<TransitionId>) {
        let Some(target) = keyboard::target(&self.windows) else { return };
        match (self.stage.tree.get(target).map(|target| target.visible()), within) {
            (Some(true), _) => {}
            (Some(false), Some(id))
                if self
                    .stage
                    .tree
                    .task_of(target)
                    .is_some_and(|task| !self.stage.tree[task].visible()) =>
            {
                keyboard::release(&mut self.windows);
                self.transitions[id].ime_carrier = self.stage.tree.task_of(target);
            }
            _ => _ = self.hide_ime(),
        }
    }

    pub(crate) fn hand_over_ime(&mut self, id: TransitionId) {
        let carrier = self.transitions[id].ime_carrier.take();
        let picture =
            carrier.and_then(|task| keyboard::leave_with(&mut self.windows, &mut self.stage, task));
        let leader = self.transitions[id].leader();
        self.transitions[leader].play.lease.given.extend(picture);
        let appears = |activity: &ContainerId| {
            self.transitions[id].collection.snapshots.get(activity).is_some_and(|it| !it.visible)
        };
        let asks = |activity: &ContainerId| {
            self.stage.tree[*activity].activity().is_some_and(|it| it.shows_ime)
        };
        if let Some(activity) = self.focused_activity().filter(appears).filter(asks) {
            keyboard::show(&mut self.windows, &mut self.stage, activity);
        }
    }
}
