//! Tests of whole Android `res` trees, and of animations that refer to resources in further trees.

use serde_json::{Value, json};

use crate::support::*;

const NAMESPACE: &str = r#"xmlns:android="http://schemas.android.com/apk/res/android""#;

/// Writes three trees. `overlay` has two animations that need `framework` and `curves`, one that
/// needs nothing, and files that are no view animations.
fn device_with_overlay() -> Device {
    let device = Device::new();
    let slide = r#"<alpha NS android:fromAlpha="0" android:duration="@android:integer/vendor_time" android:interpolator="@interpolator/late"/>"#;
    for (file, text) in [
        ("overlay/res/anim/slide.xml", slide),
        ("overlay/res/anim-ldrtl/slide.xml", slide),
        ("overlay/res/anim/still.xml", "<set/>"),
        ("overlay/res/anim/curve.xml", "<linearInterpolator/>"),
        ("overlay/res/anim/turn.xml", "<set><objectAnimator/></set>"),
        ("overlay/res/layout/page.xml", "<FrameLayout/>"),
        (
            "framework/values/config.xml",
            r#"<resources><integer name="vendor_time">100</integer></resources>"#,
        ),
        ("curves/interpolator/late.xml", r#"<pathInterpolator NS android:pathData="L0.5,0 1,1"/>"#),
    ] {
        device.write(file, text.replace("NS", NAMESPACE));
    }
    device
}

#[test]
fn a_folder_is_summed_up_by_cause() {
    let device = device_with_overlay();
    device.assert_refuses("anim overlay", 2, "refused 2 of 3 animations");
    let printed = text(&device.try_ctl("anim overlay").stdout);
    let lines = Vec::from_iter(printed.lines());
    assert!(
        lines[0].starts_with("2 refused: duration=") && lines[0].contains("--res"),
        "{printed}"
    );
    assert_eq!(
        lines[1..],
        [
            "  overlay/res/anim/slide.xml:1",
            "  overlay/res/anim-ldrtl/slide.xml:1",
            "1 loaded, 2 refused, 2 skipped as not view animations"
        ]
    );
    let survey = device.ctl("anim overlay/res --res framework --res curves --json");
    assert_eq!(survey.parse::<Value>().unwrap(), json!({"loaded": 3, "skipped": 2, "refused": []}));
    device.assert_refuses("anim curves", 2, "no folder named anim");
    device.assert_refuses("anim overlay --res absent", 2, "absent: there is no such res folder");
}

#[test]
fn a_launch_and_the_config_file_can_name_further_folders() {
    let device = device_with_overlay();
    let (slide, still) = ("overlay/res/anim/slide.xml", "overlay/res/anim/still.xml");
    let rule = format!("[animations.WALLPAPER_CLOSE]\nenter = {slide:?}\nexit = {still:?}");
    device.write("leash.toml", format!("res = ['framework', 'curves']\n{rule}"));
    let own = format!("--enter {slide} --exit {still} --res framework --res curves");
    for (options, files) in [("--config leash.toml", ""), ("", &*own)] {
        let events = device.play(options, &format!("launch notes {files}\nwait idle"));
        let lasted = events.times("finished")[0] - events.times("playing")[0];
        // The 100 ms are `vendor_time`, which only the `framework` tree defines.
        assert!((100.0..120.0).contains(&lasted), "{lasted}");
    }
}

#[test]
fn a_missing_folder_is_blamed_on_its_own_line() {
    let device = Device::new();
    device.write("leash.toml", "res = [\n'.',\n'absent',\n]");
    device.write("it.scenario", "home");
    device.assert_refuses("run it.scenario --config leash.toml", 2, "leash.toml:3");
}
