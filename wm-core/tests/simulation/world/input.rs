//! Tracks which windows have input, as their clients would know it from the events that they are
//! sent. The checks use this to show that no input reaches a window behind the lock.

use std::collections::BTreeSet;

use wm_engine::{ContainerId, Effect, WindowInput};
use wm_model::TouchPhase;

/// The fingers, the pointer and the keyboard focus that windows have at present.
#[derive(Default)]
pub(super) struct ClientInput {
    /// Each finger that is down, as its window and its id.
    touches: BTreeSet<(ContainerId, u32)>,
    /// The window that the pointer is over.
    pointer: Option<ContainerId>,
    /// The window that has the keyboard focus.
    focus: Option<ContainerId>,
    /// The windows that have been sent anything but the end of their input since the last check.
    reached: Vec<ContainerId>,
}

impl ClientInput {
    /// Updates the state from one of the engine's effects.
    pub(super) fn record(&mut self, effect: &Effect) {
        match *effect {
            Effect::Focus(window) => self.focus = window,
            Effect::Input(window, WindowInput::Touch(finger, TouchPhase::Cancel, _)) => {
                self.touches.remove(&(window, finger));
            }
            Effect::Input(window, WindowInput::Leave) => {
                self.pointer.take_if(|hovered| *hovered == window);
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
    pub(super) fn assert_no_input_in(&mut self, hidden: &[ContainerId]) {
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
