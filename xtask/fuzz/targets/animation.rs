//! An animation file that loads can be sampled at any time.
#![no_main]

use std::path::Path;

use wm_animation::{Playable, Stage, xml};
use wm_model::Size;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(animation) = xml::parse(text, Path::new("absent/anim/it.xml")) else { return };
    let size = Size::new(1080, 2400);
    let playable =
        Playable::new(&animation, Stage { window: size, parent: size, density: 2.0 }, 1.0);
    for quarter in 0..6 {
        let pose = playable.pose(playable.duration() * quarter / 4);
        assert!(pose.matrix.is_finite() && pose.alpha.is_finite());
    }
});
