//! An animation file that loads can be sampled at any time. After a form feed come the app's own
//! interpolator, and after another its values.
#![no_main]

use std::fs;
use std::sync::LazyLock;

use tempfile::TempDir;
use wm_animation::{Timeline, xml};
use wm_model::animation::Settings;
use wm_model::{LayerId, Size};

const RESOURCES: [&str; 2] = ["interpolator", "values"];

static RES: LazyLock<TempDir> = LazyLock::new(|| {
    let res = tempfile::tempdir().unwrap();
    RESOURCES.iter().for_each(|kind| fs::create_dir(res.path().join(kind)).unwrap());
    res
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut files = text.split('\x0c');
    let own = files.next().unwrap_or_default();
    for kind in RESOURCES {
        fs::write(RES.path().join(kind).join("own.xml"), files.next().unwrap_or("<a/>")).unwrap();
    }
    let Ok(animation) = xml::parse(own, &RES.path().join("anim/it.xml")) else { return };
    let (size, mut timeline) = (Size::new(1080, 2400), Timeline::default());
    timeline.add(LayerId(1), &animation, size, size, &Settings::default());
    for quarter in 0..6 {
        let mut frame = timeline.frame::<()>(timeline.duration() * quarter / 4);
        frame.try_for_each(|change| change.validate_numbers()).unwrap();
    }
});
