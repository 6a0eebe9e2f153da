//! Which activity the keyboard is up for.

use wm_model::TransitionId;

use crate::Engine;
use crate::services::keyboard;
use crate::trees::ContainerId;

impl Engine {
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
        if let Some(activity) =
            self.transitions.focused_activity(&self.stage.tree).filter(appears).filter(asks)
        {
            keyboard::show(&mut self.windows, &mut self.stage, activity);
        }
    }
}
