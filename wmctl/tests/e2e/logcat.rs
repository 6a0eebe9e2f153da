//! Tests of `wmctl logcat`, which reads the transitions in an Android phone's log and can turn them
//! into a scenario. The sample logs are in `wmctl/logs`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::Value;

use crate::support::*;

/// Returns a device that has the sample log of this Android version as `it.log`.
fn with_log(version: u32) -> Device {
    let device = Device::new();
    let log = repo_root().join(format!("wmctl/logs/android-{version}.log"));
    device.write("it.log", std::fs::read(log).unwrap());
    device
}

/// Turns `it.log` into a scenario and plays that. Returns a line for each transition, which starts
/// with "+" if an earlier one was still unfinished.
fn replay(device: &Device) -> Vec<String> {
    device.ctl("logcat it.log --scenario out.scenario");
    let mut unfinished = 0;
    let mut lines = Vec::new();
    for event in Events::parse(&device.ctl("run out.scenario --json --check")).0 {
        if event["event"] == "finished" {
            unfinished -= 1;
        }
        if event["event"] == "ready" {
            let changes =
                event["changes"].as_array().unwrap().iter().filter(|it| it["name"] != "wallpaper");
            let word = |it: &Value| it.as_str().unwrap().to_owned();
            let changes =
                Vec::from_iter(changes.map(|it| word(&it["name"]) + " " + &word(&it["mode"])));
            let overlap = if unfinished > 0 { "+ " } else { "" };
            lines.push(format!("{overlap}{}: {}", word(&event["type"]), changes.join(", ")));
            unfinished += 1;
        }
    }
    lines
}

#[test]
fn the_timeline_points_out_what_hung_and_what_waited() {
    let printed = with_log(14).ctl("logcat it.log");
    for line in [
        "10:00:02.000  #8 OPEN for com.example.notes, by DefaultTransitionHandler  line 13\n    collecting 50 ms, queued 1 ms, playing 155 ms",
        "    took in #11\n    never finished in this log, which ends 36.0 s later\n    queued behind it: #12",
        "7 transitions\n1 never became ready: @ad\n3 never finished: #10, #11, #12\n",
    ] {
        assert!(printed.contains(line), "{printed}");
    }
}

#[test]
fn a_replay_has_the_same_transitions_and_overlaps() {
    assert_eq!(
        replay(&with_log(14)),
        [
            "OPEN: notes-12 OPEN, home TO_BACK",
            "OPEN: notes-12/Edit-a1 OPEN, notes-12/notes-12 TO_BACK",
            "+ CLOSE: notes-12/Edit-a1 CLOSE, notes-12/notes-12 TO_FRONT",
            "TO_FRONT: home TO_FRONT, notes-12 TO_BACK",
            "+ TO_FRONT: maps-9 TO_FRONT, home TO_BACK",
            "+ CLOSE: home TO_FRONT, maps-9 CLOSE",
        ]
    );
    assert_eq!(
        replay(&with_log(13)),
        [
            "OPEN: mail-5 OPEN, home TO_BACK",
            "+ TO_FRONT: task-4 TO_FRONT, mail-5 TO_BACK",
            "+ CLOSE: mail-5 TO_FRONT, task-4 CLOSE",
        ]
    );
}

#[test]
fn a_replay_unlocks_turns_and_resizes_on_a_display_of_the_phones_size() {
    let device = with_log(16);
    let played = replay(&device);
    let types = played.iter().map(|it| it.split(':').next().unwrap());
    // The first only puts up the keyguard that the log starts under.
    assert_eq!(
        Vec::from_iter(types),
        ["TO_FRONT", "TO_BACK", "CHANGE", "OPEN", "CLOSE", "CHANGE", "SLEEP"]
    );
    let scenario = device.read("out.scenario");
    assert!(scenario.contains("# Not rebuilt: it was aborted"));
    device.write("out.scenario", scenario + "wake\nwait idle\ndump");
    let end = &Events::parse(&device.ctl("run out.scenario --json")).dumps()[0];
    assert_eq!([end.rect("task-21"), end.rect("home")], [[300, 100, 1200, 600], [0, 0, 1600, 720]]);
}

#[test]
fn a_live_log_is_shown_as_its_transitions_finish() {
    let device = with_log(14);
    let mut command = device.leash_command("wmctl logcat - --json");
    let mut wmctl = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = wmctl.stdin.take().unwrap();
    let output = wmctl.stdout.take().unwrap();
    input.write_all(device.read("it.log").as_bytes()).unwrap();
    let mut ids = BufReader::new(output)
        .lines()
        .map(|it| it.unwrap().parse::<Value>().unwrap()["id"].as_u64());
    assert_eq!(Vec::from_iter(ids.by_ref().take(3)), [Some(7), Some(8), Some(9)]);
    drop(input);
    // The log's other four transitions are shown only once the input has ended.
    assert_eq!(ids.count(), 4);
    assert!(wmctl.wait().unwrap().success());
}

/// The log pauses just after the line in which Android's core finishes the first transition.
#[test]
fn a_pause_after_the_cores_last_word_does_not_show_a_transition_twice() {
    let device = with_log(14);
    let mut command = device.leash_command("wmctl logcat - --json");
    let mut wmctl = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = wmctl.stdin.take().unwrap();
    let output = wmctl.stdout.take().unwrap();
    let log = device.read("it.log");
    let mut lines = log.split_inclusive('\n');
    let first = String::from_iter(lines.by_ref().take(12));
    assert!(first.lines().last().unwrap().contains("Finish Transition #7"));
    input.write_all(first.as_bytes()).unwrap();
    let mut shown = BufReader::new(output).lines();
    assert!(shown.next().is_some());
    input.write_all(String::from_iter(lines).as_bytes()).unwrap();
    drop(input);
    assert_eq!(shown.count(), 6);
    assert!(wmctl.wait().unwrap().success());
}

/// `wmctl logcat` reads an Android log. Given a damaged, empty or unsuitable file, it must say what
/// is wrong, and leave the input alone.
#[test]
fn logcat_says_what_it_could_not_read() {
    let device = with_log(14);
    let log = device.read("it.log");
    // Cut line 22 short, and put a terminal escape sequence in a layer's name. The line must be
    // reported, and the sequence printed harmlessly instead of setting the terminal's title.
    device.write(
        "cut.log",
        log.replace("ready while (#8)", "\n").replace("Task=9", "\x1b]0;title\x07"),
    );
    let output = device.try_ctl("logcat cut.log");
    assert!(
        text(&output.stderr).contains("could not be read: 1 (line 22)"),
        "{}",
        text(&output.stderr)
    );
    assert!(
        text(&output.stdout).contains(r"\u{1b}]0;title\u{7}") && !output.stdout.contains(&0x1b)
    );

    // A log with no transitions is no error (status 0), but gets a hint on how to log them.
    device.write("quiet.log", "03-02 10:00:00.100 1 1 I Other: nothing\n");
    device.assert_refuses(
        "logcat quiet.log --scenario none",
        0,
        "protolog enable-text WM_SHELL_TRANSITIONS",
    );
    // These bytes begin a zip file, such as a bug report, which has to be unpacked first.
    device.write("report.zip", "PK\x03\x04");
    device.assert_refuses("logcat report.zip", 2, "unzip -p");
    device.assert_refuses("logcat absent.log", 2, "absent.log: cannot be read");
    device.assert_refuses("logcat it.log --trace ./it.log", 2, "would be overwritten");
    assert!(device.read("it.log") == log && !device.path("none").exists());
}
