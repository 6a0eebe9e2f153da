//! The input that clients have, as they would know it from what they are sent.

use std::collections::BTreeSet;

use wm_engine::{ContainerId, Effect, WindowInput};
use wm_model::TouchPhase;

#[derive(Default)]
pub(super) struct HeldInput {
    /// By window and finger.
    touches: BTreeSet<(ContainerId, u32)>,
    pointer: Option<ContainerId>,
    focus: Option<ContainerId>,
    /// The windows that have been sent anything but the end of their input since the last check.
    reached: Vec<ContainerId>,
}

impl HeldInput {
    pub(super) fn hear(&mut self, effect: &Effect) {
        match *effect {
            Effect::Focus(window) => self.focus = window,
            Effect::Input(window, WindowInput::Touch(finger, TouchPhase::Cancel, _)) => {
                self.touches.remove(&(window, finger));
            }
            Effect::Input(window, WindowInput::Leave) => {
                self.pointer.take_if(|over| *over == window);
            }
            Effect::Input(window, ref input) => {
                self.reached.push(window);
                match *input {
                    WindowInput::Touch(finger, TouchPhase::Up, _) => {
                        self.touches.remove(&(window, finger));
                    }
                    WindowInput::Touch(finger, ..) => {
                        self.touches.insert((window, finger));
                    }
                    WindowInput::Hover(_) => self.pointer = Some(window),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    /// Fails if one of these windows has a finger, the pointer or the keys, or has just had input.
    pub(super) fn check_none_is_in(&mut self, hidden: &[ContainerId]) {
        for window in hidden {
            assert!(!self.reached.contains(window), "input has reached a window behind the lock");
            let is_touched = self.touches.iter().any(|(touched, _)| touched == window);
            assert!(!is_touched, "a window behind the lock still has a finger");
            assert_ne!(self.pointer, Some(*window), "a window behind the lock has the pointer");
            assert_ne!(self.focus, Some(*window), "a window behind the lock has the keys");
        }
        self.reached.clear();
    }
}
