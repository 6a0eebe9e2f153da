//! Fuzzes the reader of Android's animation XML: any file that loads can be sampled at any time.
//!
//! Form feeds split the input into the animation, the app's own interpolator, and its values file.
#![no_main]

use std::fs;
use std::sync::LazyLock;

use tempfile::TempDir;
use wm_animation::{Timeline, xml};
use wm_model::animation::Settings;
use wm_model::{LayerId, Size};

const RESOURCES: [&str; 2] = ["interpolator", "values"];

/// A `res` folder into which each input's resources are written.
static RES: LazyLock<TempDir> = LazyLock::new(|| {
    let res = tempfile::tempdir().unwrap();
    for kind in RESOURCES {
        fs::create_dir(res.path().join(kind)).unwrap();
    }
    res
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut files = text.split('\x0c');
    let own = files.next().unwrap_or_default();
    for kind in RESOURCES {
        fs::write(RES.path().join(kind).join("own.xml"), files.next().unwrap_or("<a/>")).unwrap();
    }
    let Ok(animation) = xml::parse(own, &RES.path().join("anim/it.xml")) else { return };
    let size = Size::new(1080, 2400);
    let mut timeline = Timeline::default();
    timeline.add(LayerId(1), &animation, size, size, &Settings::default());
    for quarter in 0..6 {
        let mut frame = timeline.frame::<()>(timeline.duration() * quarter / 4);
        frame.try_for_each(|change| change.validate_numbers()).unwrap();
    }
});
