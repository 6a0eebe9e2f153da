//! The handler of last resort, like Android's `DefaultTransitionHandler`.

use wm_animation::stock::{self, Side};
use wm_animation::{RectMotion, Resize};
use wm_model::animation::Animation;
use wm_model::{
    Change, ChangeFlags, Content, LayerChange, LayerId, Mode, OldTransit, Token, TransitFlags,
    WindowingMode,
};

use super::{TimelineBuilder, in_leash_parent};
use crate::{Context, Finish, Transition, TransitionHandler, setup};

/// How long a window that is not an app's, such as a bar, takes to fade.
const NON_APP_FADE_MS: u64 = 200;

/// Plays any transition that it is offered. Activities and tasks open and close with the launch's
/// own animations, the configured ones or the stock ones.
pub struct DefaultHandler;

impl TransitionHandler for DefaultHandler {
    fn name(&self) -> &str {
        "default"
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        if setup::has_nothing_to_animate(&transition.info)
            || transition.info.flags.contains(TransitFlags::INVISIBLE)
        {
            cx.finish(transition.token, Finish::default());
            return true;
        }
        let backdrop = cx.new_layer();
        let mut builder = TimelineBuilder::new(transition, cx.settings());
        builder.animate_all(stock::transit_for(&transition.info), backdrop);
        let (setup, timeline) = builder.finish();
        cx.play(transition.token, setup, timeline);
        true
    }

    /// Ends the playing animation at once, so that the next transition does not have to wait.
    fn merge_animation(&mut self, _: &Transition, playing: Token, cx: &mut Context) {
        cx.finish(playing, Finish::default());
    }
}

impl TimelineBuilder<'_> {
    /// Adds an animation for each change. `backdrop` is the id for a coloured layer behind them,
    /// which is created only if the animations need one.
    fn animate_all(&mut self, transit: OldTransit, backdrop: LayerId) {
        let mut played = Vec::new();
        for (index, change) in self.animated_changes().enumerate() {
            if change.mode == Mode::Change && transit != OldTransit::ActivityRelaunch {
                self.add_bounds_change(change);
                continue;
            }
            let animation = self.animation_for(change, transit);
            self.add(change, &animation);
            match animation.z_adjustment {
                0 => {}
                1.. => self
                    .setup
                    .push(LayerChange::new(change.leash).z(setup::raised_z(self.info, index))),
                _ => self.setup.push(LayerChange::new(change.leash).z(1)),
            }
            played.push((change, animation));
        }

        // A backdrop is only for one window replacing another. A window that opens or closes alone
        // should show what is behind it.
        let replaced = played.iter().find(|(change, _)| change.mode.is_closing());
        if let Some((replaced, _)) = replaced
            && played.iter().any(|(change, _)| change.mode.is_opening())
            && let Some(color) = stock::backdrop(
                played.iter().map(|(_, animation)| animation),
                transit,
                &self.info.options,
                self.settings,
                replaced.background,
            )
            && let Some(root) = self.info.root_for(replaced)
        {
            self.setup.push(
                LayerChange::new(backdrop)
                    .create("backdrop")
                    .parent(root.leash)
                    .content(Content::Color(color)),
            );
        }
    }

    /// Chooses the animation for a change that enters or exits.
    fn animation_for(&self, change: &Change, transit: OldTransit) -> Animation {
        let side = if change.mode.is_closing() { Side::Exit } else { Side::Enter };
        let is_floating =
            change.task.as_ref().is_some_and(|task| task.windowing_mode == WindowingMode::Freeform);
        if change.flags.intersects(ChangeFlags::NON_APP) {
            stock::plain_fade(side, NON_APP_FADE_MS)
        } else if is_floating && !self.info.options.is_custom() {
            // The stock slides assume that a window starts and ends beyond the display's edge.
            let fullscreen = stock::choose(transit, side, &self.info.options, self.settings);
            // The window keeps the z order that a fullscreen one would have.
            let z_adjustment = fullscreen.map_or(0, |animation| animation.z_adjustment);
            Animation { z_adjustment, ..stock::dialog(side) }
        } else {
            stock::choose(transit, side, &self.info.options, self.settings).unwrap_or_default()
        }
    }

    /// Resizes a change that stays visible if its bounds or content changed, or else keeps it
    /// still.
    fn add_bounds_change(&mut self, change: &Change) {
        let is_reshaped = change.snapshot.is_some() && change.start_rotation == change.end_rotation;
        if change.start_display == change.end_display
            && (change.start_bounds != change.end_bounds || is_reshaped)
        {
            self.add_resize(change, None);
        } else {
            self.add(change, &Animation::default());
        }
    }

    /// Animates a change from its start bounds to its end bounds. `interrupted` is the motion to
    /// start from instead, if the change was already moving.
    pub(super) fn add_resize(&mut self, change: &Change, interrupted: Option<RectMotion>) {
        let start = interrupted.unwrap_or(RectMotion::at_rest(in_leash_parent(
            self.info,
            change,
            change.start_bounds,
        )));
        let snapshot = change.snapshot.map(|layer| (layer, change.start_bounds.size()));
        let end = in_leash_parent(self.info, change, change.end_bounds);
        self.timeline.add_resize(Resize::new(change.leash, snapshot, start, end, self.settings));
    }
}
