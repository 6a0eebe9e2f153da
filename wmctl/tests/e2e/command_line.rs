//! Tests of what wmctl prints and of its exit status, above all for bad input. Status 2 means that
//! the input is wrong, and 1 that the command has failed.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;

/// A container tree for `wmctl explain`, in which a task opens with one activity.
const TREE: &str = "type = 'OPEN'
[[container]]
name = 'notes'
kind = 'task'
existence = true
[[container]]
name = 'editor'
kind = 'activity'
parent = 'notes'
visible = [false, true]
collected = true
";

#[test]
fn mistakes_are_named_and_change_nothing() {
    let device = Device::booted();
    let before = device.state();
    for (line, status, cause) in [
        ("lanch notes", 2, "launch"),
        ("close nobody", 1, "nobody"),
        ("resize nobody 0,0,9,9", 1, "nobody"),
        ("rotate 45", 2, "45"),
        ("tap NaN 3", 2, "number"),
        ("launch notes --color blue", 2, "blue"),
        ("launch notes --enter absent.xml", 2, "absent.xml"),
        ("explain --transition 99", 1, "99"),
    ] {
        device.assert_refuses(line, status, cause);
    }
    assert_eq!(device.state(), before);
}

#[test]
fn with_no_core_wmctl_says_how_to_start_one() {
    Device::new().assert_refuses("home", 1, "wmctl up");
}

#[test]
fn a_mistyped_scenario_line_stops_it_before_it_starts() {
    let device = Device::new();
    device.write("it.scenario", "screenshot early.png\n# fine\nlanch notes");
    device.assert_refuses("run it.scenario", 2, "it.scenario:3");
    assert!(!device.path("early.png").exists());
    device.write("it.scenario", "\nexpect focus notes");
    device.assert_refuses(
        "run it.scenario --size 360x800",
        1,
        "it.scenario:2: expected the focus to be notes, but it is home",
    );
}

#[test]
fn the_encoding_of_a_scenario_config_or_tree_makes_no_difference() {
    // Plain UTF-8, UTF-8 with a byte order mark, CRLF line ends, and UTF-16.
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    let results = encodings.map(|encode| {
        let device = Device::new();
        device.write("it.scenario", encode("launch café\nwait idle\n"));
        device.write("it.toml", encode("# slow\nanimation_scale = 2\n"));
        device.write("tree.toml", encode(TREE));
        device.ctl("run it.scenario --json --size 360x800 --config it.toml\nexplain tree.toml")
    });
    assert!(results[0].contains("café") && results.iter().all(|result| *result == results[0]));
}

#[test]
fn explain_gives_targets_and_reasons() {
    let device = Device::new();
    device.write("tree.toml", TREE);
    let explain = |options| {
        serde_json::from_str::<Value>(&device.ctl(&format!("explain tree.toml --json {options}")))
            .unwrap()
    };
    let shell = explain("");
    let legacy = explain("--legacy");
    assert_eq!(
        json!([shell["changes"][0]["name"], shell["changes"][0]["mode"]]),
        json!(["notes", "OPEN"])
    );
    assert!(
        shell["reasons"]
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["name"] == "editor" && it["verdict"] == "promoted")
    );
    assert_eq!(json!([legacy["type"], legacy["opening"]]), json!(["TASK_OPEN", ["notes"]]));
}

#[test]
fn a_bad_tree_is_refused_with_its_line() {
    let device = Device::new();
    for (from, to, line, cause) in [
        ("existence", "exists", 5, "exists"),
        ("parent = 'notes'", "parent = 'nobody'", 9, "nobody"),
        ("name = 'editor'", "name = 'notes'", 7, "notes"),
        ("existence = true", "parent = 'notes'", 5, "cycle"),
    ] {
        device.write("tree.toml", TREE.replace(from, to));
        device.assert_refuses("explain tree.toml", 2, &format!("tree.toml:{line}:"));
        device.assert_refuses("explain tree.toml", 2, cause);
    }
}

#[test]
fn anim_samples_an_animation_file_and_saves_a_preview() {
    let device = Device::new();
    device.write("it.xml", r#"<translate xmlns:a="http://schemas.android.com/apk/res/android" a:interpolator="@android:anim/linear_interpolator" a:fromXDelta="100%" a:duration="200"/>"#);
    let sample: Value =
        serde_json::from_str(&device.ctl("anim it.xml --at 50ms --size 400x800 --json")).unwrap();
    assert_eq!(
        json!([sample["duration_ms"].as_f64(), sample["matrix"]]),
        json!([200.0, [1.0, 0.0, 0.0, 1.0, 300.0, 0.0]])
    );
    device.ctl("anim it.xml --size 400x800 --preview it.gif");
    assert!(device.read("it.gif").starts_with("GIF89a"));
}

/// An escape sequence in an app's name must never reach wmctl's output as it is.
#[test]
fn a_name_cannot_drive_the_terminal_and_a_pipe_gets_no_colour() {
    let device = Device::booted();
    let said = device.try_ctl("launch '\u{1b}[31mred'");
    let printed = text(&said.stderr) + &device.ctl("step 60\ndump\nevents\nstats");
    assert!(printed.contains("red") && !printed.contains('\u{1b}'));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let device = Device::booted();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        device.leash_command("wmctl dump").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), text(&output.stderr)), (Some(0), String::new()));
}

#[test]
fn a_scenario_may_be_pasted_with_odd_spaces_and_colour_codes() {
    let device = Device::new();
    let pasted = "\x1b[32mlaunch\x1b[0m\u{a0}notes\u{a0}--color\u{a0}3366cc\n\u{a0}\n\
                  apply 'reorder\u{a0}notes'\nwait\u{a0}idle\nexpect pixel 180 400 3366cc";
    assert_eq!(device.play("", pasted).of_kind("requested")[0]["trigger"], "notes");
    device.write("dash.scenario", "launch notes –color 3366cc");
    // That option begins with an en dash, as a word processor would have made of `--`.
    device.assert_refuses("run dash.scenario", 2, "U+2013");
}

#[test]
fn a_scenarios_line_goes_on_after_a_backslash() {
    let device = Device::new();
    let scenario = "# C:\\\nlaunch notes \\\n  --color \\  \r\n  ff\\\n0000\nwait idle\n\
                    expect pixel 180 400 ff0000 \\";
    device.play("", scenario);
    device.write("it.scenario", "launch \\\nnotes\nlaunch \\\n--colour");
    device.assert_refuses("run it.scenario", 2, "it.scenario:3");
}
