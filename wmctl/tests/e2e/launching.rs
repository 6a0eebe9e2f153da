//! Tests of launches: from the home screen into an app and back, splashes, and animations that the
//! config picks.
//!
//! A splash is the placeholder that shows until a starting app has drawn. The display is 360x800,
//! with its middle at 180,400 and the icon of `notes` at 54,205.

use crate::BOTH_PATHS;
use crate::support::*;

#[test]
fn an_app_grows_out_of_its_icon_and_shrinks_back() {
    for path in BOTH_PATHS {
        let device = Device::new();
        let events = device.play(
            path,
            "
            screenshot before.png
            launch notes --color 3366cc --draw-after 80ms --runner launcher
            wait playing
            step 1
            dump
            wait idle
            expect pixel 180 400 3366cc --tolerance 0
            home
            wait idle
            expect idle
            screenshot after.png",
        );
        let [left, top, right, bottom] = events.dumps()[0].rect("notes");
        // In its first frame the window is small, and covers the icon at 54,205.
        assert!(
            left < 54 && right > 54 && right < 100 && top < 205 && bottom > 205,
            "{left},{top},{right},{bottom}"
        );
        assert_eq!(events.field_of_each("playing", "animator"), ["launcher"; 2]);
        assert_eq!(events.field_of_each("finished", "outcome"), ["completed"; 2]);
        assert!(events.times("ready")[0] - events.times("requested")[0] >= 80.0);
        assert_eq!(device.picture("before.png").count_differing(&device.picture("after.png")), 0);
    }
}

#[test]
fn an_app_with_no_icon_grows_from_the_centre() {
    let events =
        Device::new().play("", "launch stranger --runner launcher\nwait playing\nstep 1\ndump");
    let [left, top, right, bottom] = events.dumps()[0].rect("stranger");
    assert!(
        (left + right - 360).abs() <= 2 && (top + bottom - 800).abs() <= 2 && right - left < 180
    );
}

#[test]
fn a_splash_stands_in_until_the_app_draws() {
    let events = Device::new().play(
        "",
        "
        launch notes --color 3366cc --draw-after 2s --splash
        wait idle
        wait drawn notes
        step 30
        expect pixel 180 400 3366cc",
    );
    assert!(events.times("finished")[0] < 1000.0);
}

#[test]
fn a_scenario_gives_the_same_events_and_pixels_on_every_run() {
    let scenario = "launch notes --runner launcher --draw-after 30ms\n\
                    step 9\n\
                    screenshot a.png\n\
                    home\n\
                    step 5\n\
                    dump\n\
                    tap 140 205\n\
                    step 7\n\
                    screenshot b.png\n\
                    kill launcher\n\
                    wait idle";
    let run = || {
        let device = Device::new();
        (device.play("", scenario), device.picture("a.png"), device.picture("b.png"))
    };
    let first = run();
    assert!(first.1 != first.2);
    assert!((0..4).all(|_| run() == first));
}

#[test]
fn without_a_shell_a_launch_from_home_is_wallpaper_close() {
    for (option, animator) in [("--runner launcher", "launcher"), ("", "local")] {
        let events = Device::new()
            .play("--no-shell", &format!("launch notes {option}\nwait idle\nexpect idle"));
        assert_eq!(
            [
                events.field_of_each("ready", "path"),
                events.field_of_each("ready", "type"),
                events.field_of_each("playing", "animator")
            ],
            [["legacy"], ["WALLPAPER_CLOSE"], [animator]]
        );
    }
}

/// Each file holds the window at a fixed x, which shows which one is playing.
#[test]
fn a_config_or_a_launch_picks_animation_files_on_both_paths() {
    let slide = |x| {
        format!(
            r#"<translate xmlns:a="http://schemas.android.com/apk/res/android" a:interpolator="@android:anim/linear_interpolator" a:fromXDelta="{x}" a:toXDelta="{x}" a:duration="1000"/>"#
        )
    };
    for path in BOTH_PATHS {
        let device = Device::new();
        device.write("a.xml", slide(30));
        device.write("b.xml", slide(70));
        device.write("leash.toml", "[animations.WALLPAPER_CLOSE]\nenter = 'a.xml'");
        let dumps = device
            .play(
                &format!("{path} --config leash.toml"),
                "launch notes\nstep 9\ndump\nwait idle\nlaunch mail --enter b.xml\nstep 9\ndump",
            )
            .dumps();
        assert_eq!(
            [dumps[0].rect("notes/notes")[0], dumps[1].rect("mail/mail")[0]],
            [30, 70],
            "{path}"
        );
    }
}

#[test]
fn overlays_and_windows_animate_on_both_paths() {
    for path in BOTH_PATHS {
        let device = Device::new();
        device.play(
            path,
            "
            launch notes --color ffffff
            wait idle
            window add ask --parent notes --dim --color 00ff00
            step 40
            expect pixel 180 400 00ff00
            screenshot dimmed.png
            set magnification 2
            set watermark draft
            step 40
            screenshot zoomed.png
            set magnification 1
            set watermark
            window remove ask
            step 40
            expect pixel 180 400 ffffff
            expect idle",
        );
        let dimmed = device.picture("dimmed.png");
        let zoomed = device.picture("zoomed.png");
        // 5,100 is on the white app, beside the green dialog that dims it.
        assert!(dimmed.at(5, 100) < 0xc0c0c0);
        assert!(zoomed.count(0x00ff00) > dimmed.count(0x00ff00) * 3 / 2);
    }
}

#[test]
fn the_demo_narrates_and_records() {
    let device = Device::new();
    assert!(device.ctl("demo").contains("runner_died"));
    assert!(device.read("leash-demo.gif").starts_with("GIF89a"));
    assert!(device.picture("leash-demo.png").width > 1000);
}

/// Both apps are fully transparent during the transition, so the red backdrop is all that shows.
#[test]
fn a_configured_backdrop_shows_on_both_paths() {
    for path in BOTH_PATHS {
        let device = Device::new();
        device.write("clear.xml", r#"<alpha xmlns:a="http://schemas.android.com/apk/res/android" a:fromAlpha="0" a:toAlpha="0" a:duration="500"/>"#);
        device.write(
            "leash.toml",
            "[animations.TASK_OPEN]\n\
             enter = 'clear.xml'\n\
             exit = 'clear.xml'\n\
             backdrop = 'ff0000'",
        );
        device.play(
            &format!("{path} --config leash.toml"),
            "launch notes\nwait idle\nlaunch mail\nstep 5\nexpect pixel 180 400 ff0000",
        );
    }
}
