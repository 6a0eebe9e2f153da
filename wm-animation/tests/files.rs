//! Loads Android animation files and checks the frames that they give. The comment beside an
//! expected value shows how it is worked out.

use std::fs;
use std::path::Path;
use std::time::Duration;

use wm_animation::{Playable, Pose, Stage, xml};
use wm_model::animation::Animation;
use wm_model::{FileError, Point, Size};

const NAMESPACE: &str = r#"xmlns:a="http://schemas.android.com/apk/res/android""#;
const LINEAR: &str = r#"a:interpolator="@android:interpolator/linear""#;

/// Replaces the placeholders `NS` and `LINEAR`, which keep the tests' XML short.
fn expand(text: &str) -> String {
    text.replace("NS", NAMESPACE).replace("LINEAR", LINEAR)
}

/// Loads the first of these files, which are under one `res` folder.
fn load_bytes(files: &[(&str, Vec<u8>)]) -> Result<Animation, FileError> {
    let folder = tempfile::tempdir().unwrap();
    let res = folder.path().join("res");
    for (name, bytes) in files {
        fs::create_dir_all(res.join(name).parent().unwrap()).unwrap();
        fs::write(res.join(name), bytes).unwrap();
    }
    xml::load(&res.join(files[0].0))
}

/// Loads `text` as an animation file, with `others` as further files in its `res` folder.
fn load_with(text: &str, others: &[(&str, &str)]) -> Result<Animation, FileError> {
    let files = [("anim/it.xml", text)].into_iter().chain(others.iter().copied());
    load_bytes(&Vec::from_iter(files.map(|(name, text)| (name, expand(text).into_bytes()))))
}

fn load(text: &str) -> Animation {
    load_with(text, &[]).unwrap()
}

/// Prepares an animation for a window of 400x800 in a parent of 1000x2000, with 2 pixels in a dp.
fn playable(animation: &Animation) -> Playable {
    Playable::new(
        animation,
        Stage { window: Size::new(400, 800), parent: Size::new(1000, 2000), density: 2.0 },
        1.0,
    )
}

fn pose(animation: &Animation, millis: u64) -> Pose {
    playable(animation).pose(Duration::from_millis(millis))
}

/// Returns the animation's duration in milliseconds.
fn millis(animation: &Animation) -> u128 {
    playable(animation).duration().as_millis()
}

/// Asserts that at this time the window's point (100, 100) is at `expected`, with this alpha.
#[track_caller]
fn assert_frame(animation: &Animation, millis: u64, expected: (f32, f32), alpha: f32) {
    let pose = pose(animation, millis);
    let point = pose.matrix.map(Point::new(100.0, 100.0));
    let is_near = (point.x - expected.0).hypot(point.y - expected.1) < 0.5
        && (pose.alpha - alpha).abs() < 0.005;
    assert!(is_near, "at {millis} ms it is at {point:?} with alpha {}", pose.alpha);
}

#[test]
fn dp_extend_rounded_corners_and_a_fade_inside_a_slide() {
    let animation = load(
        r#"<set NS a:shareInterpolator="false" a:hasRoundedCorners="true">
        <alpha LINEAR a:fromAlpha="1" a:toAlpha="0" a:startOffset="100" a:duration="80" a:fillEnabled="true" a:fillBefore="true" a:fillAfter="true"/>
        <translate LINEAR a:fromXDelta="0" a:toXDelta="50dp" a:duration="400"/>
        <extend LINEAR a:fromExtendLeft="50dp" a:toExtendLeft="50dp" a:duration="400"/></set>"#,
    );
    // 140/400 of 100 px, and half of the fade.
    assert_frame(&animation, 140, (135.0, 100.0), 0.5);
    assert_frame(&animation, 300, (175.0, 100.0), 0.0);
    assert_eq!(
        (millis(&animation), pose(&animation, 140).extension.left, animation.rounded_corners),
        (400, 100.0, true)
    );
}

#[test]
fn a_clip_in_fractional_percentages_with_a_curve_for_each_track() {
    let animation = load(
        r#"<set NS a:shareInterpolator="false">
        <alpha LINEAR a:fromAlpha="1.0" a:toAlpha="1.0" a:duration="100"/>
        <translate a:interpolator="@android:interpolator/fast_out_slow_in" a:fromYDelta="0" a:toYDelta="100" a:duration="100"/>
        <cliprect a:interpolator="@android:interpolator/accelerate_quad" a:fromLeft="0%" a:fromTop="0%" a:fromRight="100%" a:fromBottom="100%" a:toLeft="0%" a:toTop="62.5%" a:toRight="100%" a:toBottom="100%" a:duration="100"/></set>"#,
    );
    assert_frame(&animation, 50, (100.0, 177.6), 1.0);
    // 0.5² of 62.5% of 800.
    assert_eq!(pose(&animation, 50).clip.unwrap().edges(), [0.0, 125.0, 400.0, 800.0]);
}

#[test]
fn staggered_scales_cancel_through_fill_and_scale_the_translate_before_them() {
    let animation = load(
        r#"<set NS LINEAR a:showWallpaper="true">
        <translate a:fromXDelta="40" a:toXDelta="40" a:duration="200"/>
        <scale a:fromXScale="2" a:toXScale="1" a:fromYScale="1" a:toYScale="1" a:duration="100" a:fillEnabled="true" a:fillBefore="true" a:fillAfter="true"/>
        <scale a:fromXScale="0.5" a:toXScale="1" a:fromYScale="1" a:toYScale="1" a:startOffset="100" a:duration="100" a:fillEnabled="true" a:fillBefore="true" a:fillAfter="true"/></set>"#,
    );
    // 140 · 2 · 0.5, then 140 · 1 · 0.5, then 140 · 1 · 0.75.
    for (at, x) in [(0, 140.0), (100, 70.0), (150, 105.0)] {
        assert_frame(&animation, at, (x, 100.0), 1.0);
    }
    assert!(animation.show_wallpaper);
}

#[test]
fn a_platform_integer_a_pivot_on_the_edge_and_travel_beyond_the_window() {
    let animation = load(
        r#"<set NS a:interpolator="@android:anim/accelerate_interpolator" a:duration="@android:integer/config_mediumAnimTime">
        <scale a:fromXScale="1" a:toXScale=".2" a:fromYScale="1" a:toYScale="1" a:pivotX="100%" a:pivotY="50%"/>
        <translate a:fromXDelta="0" a:toXDelta="-150%"/></set>"#,
    );
    // A quarter done: 400 - 300 · 0.8 - 600 / 4.
    assert_frame(&animation, 200, (10.0, 100.0), 1.0);
    assert_eq!(millis(&animation), 400);
}

#[test]
fn a_decompiled_file_with_scales_in_percent_and_a_late_namespace() {
    let animation = load(
        r#"<scale LINEAR a:fromXScale="50.000008%" a:toXScale="1.0" a:fromYScale="1.0" a:toYScale="1.0" a:duration="100" NS/>"#,
    );
    assert_frame(&animation, 0, (50.0, 100.0), 1.0);
}

#[test]
fn a_rotation_with_the_apps_own_integer_and_no_fill() {
    let text = r#"<set NS LINEAR><rotate a:fromDegrees="90" a:toDegrees="0" a:pivotX="50%" a:pivotY="50%" a:startOffset="@integer/wait" a:duration="100" a:fillEnabled="true" a:fillBefore="false"/></set>"#;
    let animation = load_with(
        text,
        &[("values/numbers.xml", r#"<resources><integer name="wait">30</integer></resources>"#)],
    )
    .unwrap();
    assert_frame(&animation, 10, (100.0, 100.0), 1.0);
    // (-100, -300) from the middle turns clockwise into (300, -100).
    assert_frame(&animation, 30, (500.0, 300.0), 1.0);
}

#[test]
fn a_background_is_ignored_as_on_android_and_a_still_track_takes_its_time() {
    let animation = load(
        r##"<set NS a:background="#ff102030"><translate a:fromXDelta="0%" a:toXDelta="0%" a:duration="250"/></set>"##,
    );
    assert_frame(&animation, 125, (100.0, 100.0), 1.0);
    assert_eq!((millis(&animation), animation.backdrop_color), (250, None));
}

#[test]
fn shares_of_the_parent_with_all_timing_from_the_set() {
    let animation = load(
        r#"<set NS a:shareInterpolator="true" a:interpolator="@android:anim/decelerate_interpolator" a:duration="@android:integer/config_shortAnimTime">
        <scale a:fromXScale="100%p" a:toXScale="100%p" a:fromYScale="1" a:toYScale="1"/>
        <translate LINEAR a:fromYDelta="20%p" a:toYDelta="0"/></set>"#,
    );
    // The parent is 2.5 times as wide; 0.5² of 400 px is left to go.
    assert_frame(&animation, 100, (250.0, 200.0), 1.0);
}

#[test]
fn the_apps_own_curve_and_tokens_win_over_the_platforms() {
    let text = r#"<?xml version="1.0" encoding="utf-8"?><!-- a comment on the first line -->
        <alpha NS a:interpolator="@anim/fast_out_extra_slow_in" a:fromAlpha="0" a:toAlpha="1" a:duration="@integer/motion_long"/>"#;
    let curve = r#"<pathInterpolator NS a:pathData="M0,0 L0.5,0.2 L1,1"/>"#;
    let tokens = r#"<resources><integer name="motion_long">@integer/base</integer><item name="base" type="integer">500</item></resources>"#;
    let animation = load_with(
        text,
        &[("anim/fast_out_extra_slow_in.xml", curve), ("values/tokens.xml", tokens)],
    )
    .unwrap();
    assert_frame(&animation, 375, (100.0, 100.0), 0.6);
}

#[test]
fn an_apps_alias_does_not_stand_in_for_the_platforms_resource_of_that_name() {
    let values = r#"<resources><item type="interpolator" name="linear">@android:interpolator/TARGET</item>
        <integer name="rare">@android:integer/rare</integer></resources>"#;
    let load = |curve: &str, duration: &str, target: &str| {
        let text = format!(
            r#"<alpha NS a:interpolator="{curve}" a:fromAlpha="0" a:toAlpha="1" a:duration="{duration}"/>"#
        );
        load_with(&text, &[("values/aliases.xml", &values.replace("TARGET", target))])
    };
    for (curve, target) in
        [("@interpolator/linear", "linear"), ("@android:interpolator/linear", "accelerate_quad")]
    {
        assert_frame(&load(curve, "100", target).unwrap(), 25, (100.0, 100.0), 0.25);
    }
    let refusal = load("@null", "@integer/rare", "linear").unwrap_err().to_string();
    assert!(refusal.contains("name the framework's res folder"), "{refusal}");
}

#[test]
fn a_nested_set_with_its_own_offset_and_curve_scales_to_nothing() {
    let animation = load(
        r#"<set NS a:shareInterpolator="false"><alpha LINEAR a:fromAlpha="1" a:toAlpha="1" a:duration="100"/>
        <set a:interpolator="@android:anim/accelerate_interpolator" a:startOffset="100">
            <scale a:fromXScale="1" a:toXScale="0" a:fromYScale="1" a:toYScale="0" a:duration="200"/>
            <rotate a:fromDegrees="0" a:toDegrees="0" a:toYScale="0.0" a:duration="200"/></set></set>"#,
    );
    assert_frame(&animation, 200, (75.0, 75.0), 1.0);
    assert_frame(&animation, 300, (0.0, 0.0), 1.0);
}

#[test]
fn repeats_in_reverse() {
    let animation = load(
        r#"<alpha NS LINEAR a:fromAlpha="0" a:toAlpha="1" a:duration="100" a:repeatCount="2" a:repeatMode="reverse"/>"#,
    );
    for (at, alpha) in [(25, 0.25), (125, 0.75), (225, 0.25)] {
        assert_frame(&animation, at, (100.0, 100.0), alpha);
    }
    assert_eq!(millis(&animation), 300);
}

#[test]
fn the_encoding_line_ends_and_prefix_make_no_difference() {
    let text = expand(
        "<?xml version=\"1.0\"?>\n<alpha NS\n a:fromAlpha=\"0\" a:toAlpha=\"1\" a:duration=\"70\"/>\n",
    );
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace(" a:", " android:").replace("xmlns:a", "xmlns:android").into_bytes(),
    ] {
        assert_eq!(load_bytes(&[("anim/it.xml", bytes)]).unwrap(), load(&text));
    }
}

#[test]
fn an_error_names_its_file_and_line() {
    let nested = "<set>".repeat(100_000) + &"</set>".repeat(100_000);
    let circular_value = r#"<resources><integer name="a">@integer/a</integer></resources>"#;
    for (track, cause) in [
        ("<wobble/>", "wobble"),
        (r#"<alpha a:duration="@integer/absent"/>"#, "@integer/absent"),
        (r#"<alpha a:duration="-5"/>"#, "negative"),
        (r#"<alpha a:fromAlpha="NaN"/>"#, "NaN"),
        (r#"<alpha a:interpolator="@android:interpolator/wobbly"/>"#, "wobbly"),
        (r#"<alpha a:duration="@integer/a"/>"#, "references"),
        (&nested, "nested"),
    ] {
        let error =
            load_with(&format!("<set NS>\n{track}\n</set>"), &[("values/v.xml", circular_value)])
                .unwrap_err();
        assert!(
            error.file.ends_with("anim/it.xml")
                && error.line == Some(2)
                && error.cause.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn entities_cannot_expand() {
    let text = r#"<!DOCTYPE set [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]><set>&b;</set>"#;
    assert!(xml::parse(text, Path::new("it.xml")).unwrap_err().cause.contains("DTD"));
}

/// A fade over one second, in which a test replaces `CURVE`.
const FADE: &str =
    r#"<alpha NS a:fromAlpha="0" a:toAlpha="1" a:duration="1000" a:interpolator="CURVE"/>"#;

#[test]
fn declarations_and_placeholders_are_not_values() {
    let text = r#"<alpha NS LINEAR a:fromAlpha="0" a:toAlpha="1" a:duration="@integer/long" a:backdropColor="@color/dusk"/>"#;
    let values = r##"<resources><integer name="long">800</integer><color name="dusk">#123</color>
        <integer name="long" product="tablet">5</integer></resources>"##;
    for declaration in [
        r#"<public type="KIND" name="NAME" id="0x010c000b"/>"#,
        r#"<java-symbol type="KIND" name="NAME"/>"#,
        r#"<add-resource type="KIND" name="NAME"/>"#,
        r#"<item type="KIND" name="NAME"/>"#,
        r#"<overlayable name="It"><policy type="public"><item type="KIND" name="NAME"/></policy></overlayable>"#,
        r#"<item type="interpolator" name="linear">false</item>"#,
    ] {
        let each = [("interpolator", "linear"), ("integer", "long"), ("color", "dusk")]
            .map(|(kind, name)| declaration.replace("KIND", kind).replace("NAME", name));
        let declared = format!("<resources>{}</resources>", each.concat());
        let animation =
            load_with(text, &[("values/a.xml", values), ("values/public.xml", &declared)]).unwrap();
        assert_frame(&animation, 200, (100.0, 100.0), 0.25);
        assert_eq!(animation.backdrop_color, "112233".parse().ok());
    }
}

#[test]
fn a_values_file_may_have_twenty_megabytes() {
    let filler = format!("<string name=\"filler\">{}</string>\n", "x".repeat(200)).repeat(90_000);
    let values = format!(r#"<resources>{filler}<integer name="last">70</integer></resources>"#);
    let animation =
        load_with(r#"<alpha NS a:duration="@integer/last"/>"#, &[("values/values.xml", &values)]);
    assert!(values.len() > 20_000_000 && millis(&animation.unwrap()) == 70);
}

#[test]
fn a_broken_values_file_matters_only_to_what_may_be_in_it() {
    let others = [
        ("values/broken.xml", "<resources>\n<integer>"),
        ("values/good.xml", r#"<resources><integer name="good">70</integer></resources>"#),
    ];
    let load_fade =
        |duration| load_with(&format!(r#"<alpha NS LINEAR a:duration="{duration}"/>"#), &others);
    assert_eq!(millis(&load_fade("@integer/good").unwrap()), 70);
    assert_eq!(millis(&load_fade("@android:integer/config_shortAnimTime").unwrap()), 200);
    assert!(load_fade("@integer/config_shortAnimTime").unwrap_err().cause.contains("broken.xml"));
}

#[test]
fn only_a_framework_can_change_the_platforms_values() {
    let short_anim_time = |mark| {
        let values = format!(
            r#"<resources>{mark}<integer name="config_shortAnimTime">70</integer></resources>"#
        );
        let text = r#"<alpha NS a:duration="@android:integer/config_shortAnimTime"/>"#;
        millis(&load_with(text, &[("values/config.xml", &values)]).unwrap())
    };
    assert_eq!(short_anim_time(r#"<public type="id" name="it" id="0x7f010000"/>"#), 200);
    assert_eq!(short_anim_time(r#"<public type="id" name="it" id="0x01020000"/>"#), 70);
}

#[test]
fn a_path_starts_at_the_origin_and_may_jump_in_y() {
    for (data, at, alpha) in [
        // The cubic's middle is (0.675, 0.5).
        ("L0.5,0 C 0.7,0 0.6,1 1, 1", 675, 0.5),
        (" l.5.25 .5.75", 750, 0.625),
        ("Q0.5,0.5 1,1", 300, 0.3),
        ("H0.5 M0.5,0.8 L1,1", 750, 0.9),
        ("@string/path", 250, 0.5),
    ] {
        let curve = format!(r#"<pathInterpolator NS a:pathData="{data}"/>"#);
        let strings = r#"<resources><string name="path">"L0.5,1 1,1"</string></resources>"#;
        let others = [("interpolator/own.xml", &*curve), ("values/strings.xml", strings)];
        let animation = load_with(&FADE.replace("CURVE", "@interpolator/own"), &others).unwrap();
        assert_frame(&animation, at, (100.0, 100.0), alpha);
    }
}

#[test]
fn screen_rotation_is_androids_bezier() {
    let animation = load(&FADE.replace("CURVE", "@android:interpolator/screen_rotation"));
    assert!((pose(&animation, 130).alpha - 0.275).abs() < 0.001);
}
