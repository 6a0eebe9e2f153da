//! The handler for transitions of the keyguard, which is the built-in lock screen.

use wm_animation::stock::{self, Side};
use wm_model::{ChangeFlags, LayerChange, OldTransit, TransitFlags};

use super::TimelineBuilder;
use crate::{Context, Transition, TransitionHandler};

const FADE_IN_MS: u64 = 250;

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
        let mut builder = TimelineBuilder::new(transition, cx.settings());
        for (z, change) in (1..=info.changes.len() as i32).rev().zip(builder.animated_changes()) {
            let is_keyguard = change.flags.intersects(ChangeFlags::NON_APP);
            let animation = match (is_keyguard, change.mode.is_closing()) {
                (true, true) => stock::for_transit(OldTransit::KeyguardGoingAway, Side::Exit),
                (true, false) => Some(stock::plain_fade(Side::Enter, FADE_IN_MS)),
                (false, true) => stock::choose(
                    OldTransit::KeyguardUnocclude,
                    Side::Exit,
                    &info.options,
                    builder.settings,
                ),
                (false, false) => stock::choose(
                    OldTransit::KeyguardGoingAway,
                    Side::Enter,
                    &info.options,
                    builder.settings,
                ),
            };
            builder.add(change, &animation.unwrap_or_default());
            // Whichever way it goes, the keyguard stays above the apps.
            builder.setup.push(LayerChange::new(change.leash).z(z));
        }
        let (setup, timeline) = builder.finish();
        cx.play(transition.token, setup, timeline);
        true
    }
}
