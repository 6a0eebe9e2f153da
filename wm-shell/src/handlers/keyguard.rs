use wm_animation::stock::{self, Side};
use wm_model::{ChangeFlags, LayerChange, OldTransit, TransitFlags};

use super::Plan;
use crate::{Context, Transition, TransitionHandler};

/// Plays the keyguard's coming and going, and apps that appear over it.
pub struct KeyguardHandler;

impl TransitionHandler for KeyguardHandler {
    fn name(&self) -> &str {
        "keyguard"
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let info = &transition.info;
        if !info.flags.intersects(TransitFlags::KEYGUARD_VISIBILITY)
            || info.changes.is_empty()
            || info.display_change().is_some()
        {
            return false;
        }
        let mut plan = Plan::new(transition, cx.settings());
        for (z, change) in (1..=info.changes.len() as i32).rev().zip(plan.movers()) {
            let is_keyguard = change.flags.intersects(ChangeFlags::NON_APP);
            let animation = match (is_keyguard, change.mode.is_closing()) {
                (true, true) => stock::for_transit(OldTransit::KeyguardGoingAway, Side::Exit),
                (true, false) => Some(stock::plain_fade(Side::Enter, 250)),
                (false, true) => stock::choose(
                    OldTransit::KeyguardUnocclude,
                    Side::Exit,
                    &info.options,
                    plan.settings,
                ),
                (false, false) => stock::choose(
                    OldTransit::KeyguardGoingAway,
                    Side::Enter,
                    &info.options,
                    plan.settings,
                ),
            };
            plan.add(change, &animation.unwrap_or_default());
            // Whichever way it goes, the keyguard stays above the apps.
            plan.setup.push(LayerChange::new(change.leash).z(z));
        }
        let (setup, timeline) = plan.finish();
        cx.play(transition.token, setup, timeline);
        true
    }
}
