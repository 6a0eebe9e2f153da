//! Tests of the log reader on the sample logs in `wmctl/logs`, and on copies of them that are
//! reformatted, wrapped, cut or hostile.

use std::path::Path;

use serde_json::{Value, json};

use super::{TransitionJson, check_logcat, read_whole};
use crate::check_scenario;

const ANDROID_13: &str = include_str!("../../logs/android-13.log");
const ANDROID_14: &str = include_str!("../../logs/android-14.log");
const ANDROID_16: &str = include_str!("../../logs/android-16.log");
const LOGS: [&str; 3] = [ANDROID_13, ANDROID_14, ANDROID_16];
/// The prefix of a line from WM Shell.
const SHELL: &str = "03-02 10:00:00.100 900 930 V WindowManagerShell:";

/// Returns the log's transitions as `--json` prints them. The odd chunk size splits lines and
/// characters.
fn read(log: impl AsRef<[u8]>) -> Vec<Value> {
    let transitions = read_whole(log.as_ref(), 97).unwrap().0;
    transitions
        .iter()
        .map(|transition| serde_json::to_value(TransitionJson::from(transition)).unwrap())
        .collect()
}

/// Returns a table with a row for each transition and a column for each of `fields`.
fn pick(transitions: &[Value], fields: &[&str]) -> Value {
    transitions
        .iter()
        .map(|transition| Value::from_iter(fields.iter().map(|field| transition[field].clone())))
        .collect()
}

/// Returns the fields that must not depend on the log's format, which leaves out lines and times.
fn facts(log: impl AsRef<[u8]>) -> Value {
    let fields =
        "id type handler finished complete changes remote aborted merged_into queued_behind";
    pick(&read(log), &Vec::from_iter(fields.split(' ')))
}

/// Rewrites a log in `format`, where DATE, TIME, PID, TID, TAG and TEXT stand for a line's columns.
fn reformatted(log: &str, format: &str) -> String {
    let line = |line: &str| {
        let (prefix, text) = line.split_once(": ").unwrap();
        let columns =
            ["DATE", "TIME", "PID", "TID", "", "TAG"].into_iter().zip(prefix.split_whitespace());
        let columns = columns.filter(|(name, _)| !name.is_empty());
        let filled =
            columns.fold(format.to_owned(), |line, (name, value)| line.replace(name, value));
        filled.replace("EPOCH10:00:", "17409096").replace("TEXT", text) + "\n"
    };
    log.lines().map(line).collect()
}

#[test]
fn android_14_with_a_merge_and_a_hang() {
    let read = read(ANDROID_14);
    assert_eq!(
        pick(
            &read,
            &["id", "type", "handler", "finished", "merged_into", "queued_behind", "problem"]
        ),
        json!([
            [7, "OPEN", "RemoteTransitionHandler", true, null, null, null],
            [8, "OPEN", "DefaultTransitionHandler", true, null, null, null],
            [9, "CLOSE", "DefaultTransitionHandler", true, null, 8, null],
            [10, "TO_FRONT", "RecentsTransitionHandler", false, null, null, "never_finished"],
            [11, "TO_FRONT", null, false, 10, null, "never_finished"],
            [12, "CLOSE", null, false, null, 10, "never_finished"],
            [null, "OPEN", null, false, null, null, "never_ready"],
        ])
    );
    assert_eq!(read[0]["stages_ms"], json!({"collecting": 80.0, "queued": 1.0, "playing": 509.0}));
    assert_eq!(read[0]["remote"], "ExampleLaunch");
    assert_eq!(read[1]["changes"][1]["name"], "ActivityRecord{b1 u0 com.example.notes/.Main");
    assert_eq!(
        read[3]["changes"][0],
        json!({"name": "Task=3", "mode": "TO_FRONT", "flags": ["SHOW_WALLPAPER", "MOVED_TO_TOP"],
            "start": [0, 0, 720, 1600], "end": [0, 0, 720, 1600]})
    );
    assert_eq!(pick(&read[5..], &["complete"]), json!([[true], [false]]));
}

#[test]
fn android_13_has_no_ids_and_other_names_for_modes() {
    let read = read(ANDROID_13);
    assert_eq!(
        pick(&read, &["id", "token", "type", "handler", "finished", "merged"]),
        json!([
            [null, "c1", "OPEN", "DefaultTransitionHandler", true, false],
            [null, "c2", "TO_FRONT", "RemoteTransitionHandler", true, false],
            [null, "c3", "CLOSE", null, true, true],
        ])
    );
    assert_eq!(
        pick(read[1]["changes"].as_array().unwrap(), &["mode"]),
        json!([["TO_FRONT"], ["TO_BACK"]])
    );
}

#[test]
fn android_16_has_a_change_on_each_line() {
    let read = read(ANDROID_16);
    assert!(read.iter().all(|row| row["complete"] == true && row["finished"] == true));
    let counts = read.iter().map(|row| row["changes"].as_array().unwrap().len());
    assert_eq!(Vec::from_iter(counts), [1, 2, 1, 0, 2, 2, 0]);
    assert_eq!(
        pick(&read[2..4], &["handler", "aborted"]),
        json!([["DefaultMixedHandler", false], [null, true]])
    );
    assert_eq!(read[1]["changes"][1]["name"], "Display 0 name=\"Built-in Screen\"#3");
}

#[test]
fn a_vendors_fields_and_the_cores_lines_alone() {
    let log = "03-02 10:00:03.002 system 500 520 V WindowManager:     info={id=11 t=FIRST_CUSTOM+4 f=0x10 trk=0 \
        opt={t=CUSTOM} r=[0@Point(0, 0)] c=[{null m=CLOSE f=IS_ACTIVITY|FLAG_IS_SYSTEM_WINDOW leash=null \
        sb=Rect(-5, -9 - -1, -2) eb=Rect(0, 0 - 9, 9) d=0 inset=Rect(0, 60 - 0, 90) dim=true}] [merge=true]}";
    assert_eq!(
        pick(&read(log), &["type", "finished", "complete", "changes"]),
        json!([["FIRST_CUSTOM+4", null, true, [{"name": null, "mode": "CLOSE",
            "flags": ["IS_ACTIVITY", "IS_SYSTEM_WINDOW"], "start": [-5, -9, -1, -2], "end": [0, 0, 9, 9]}]]])
    );
}

#[test]
fn every_prefix_reads_the_same() {
    for (format, is_timed) in [
        ("2025-DATE TIME123 +0100  1000   PID   TID V TAG: TEXT", true),
        ("DATE TIME u0_a12   PID   TID V TAG   : TEXT", true),
        ("   EPOCHTIME   PID   TID V TAG: TEXT", true),
        ("DATE TIME V/TAG(  PID): TEXT", true),
        ("DATE TIME V/TAG( 1000:PID): TEXT", true),
        ("2025-DATE TIME PID-TID/com.example.process V/TAG: TEXT", true),
        ("2025-DATE TIME   PID-TID   TAG      com.example.process      V  TEXT", true),
        ("2025-DATE TIME PID-TID TAG pid-PID V TEXT", true),
        ("TIME  TAG   V  TEXT", true),
        ("[ DATE TIME   PID:  TID V/TAG ]\nTEXT\n", true),
        ("[2025-DATE TIME Uid(value=1000):PID:TID V/TAG]\nTEXT\n", true),
        ("> > DATE TIME PID TID V TAG: TEXT\n>", true),
        ("log.txt:12:DATE TIME PID TID V TAG: TEXT", true),
        ("[2026-01-01 09:09:09.999] [phone] DATE TIME PID TID V TAG: TEXT\r\r", true),
        ("\x1b[38;5;231mDATE\u{a0}TIME PID TID \x1b[1mV\x1b[0m TAG: TEXT\x1b[0m\x1b[K", true),
        (
            "--------- switch to main\nDATE TIME PID TID V TAG: TEXT\ndecade of other output\nI/Other( 1): ]}",
            true,
        ),
        ("V/TAG(  PID): TEXT", false),
        ("12:V/TAG: TEXT", false),
        ("V(  PID) TEXT  (TAG)", false),
    ] {
        for log in LOGS {
            let other = reformatted(log, format);
            assert_eq!(facts(&other), facts(log), "{format}");
            assert!(
                !is_timed
                    || pick(&read(&other), &["stages_ms"]) == pick(&read(log), &["stages_ms"]),
                "{format}"
            );
        }
    }
    // These have no tag to tell an app's lines by, and the log has no app's.
    for format in ["V(  PID:  TID) TEXT", "TEXT"] {
        assert_eq!(facts(reformatted(ANDROID_16, format)), facts(ANDROID_16), "{format}");
    }
}

#[test]
fn every_encoding_reads_the_same() {
    let log = ANDROID_14.replace("Task=9", "Aufgabe-ä🙂");
    let windows = log.replace('\n', "\r\n");
    let little = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [
        little(&format!("\u{feff}{windows}")),
        little(&windows),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        format!("\u{feff}{}", log.replace('\n', "\r")).into_bytes(),
        [b"caf\xe9 \xff\n", log.as_bytes()].concat(),
    ] {
        assert_eq!(facts(bytes), facts(&log));
    }
}

#[test]
fn wrapped_lines_read_the_same_at_any_width() {
    let inside_words =
        |line: &str, width| Vec::from_iter(line.as_bytes().chunks(width)).join(&b'\n');
    let at_spaces = |line: &str, width| {
        let mut bytes = line.as_bytes().to_vec();
        let mut start = 0;
        for (at, _) in line.match_indices(' ') {
            if at - start > width {
                bytes[at] = b'\n';
                start = at;
            }
        }
        bytes
    };
    let studio = reformatted(
        ANDROID_14,
        "2025-DATE TIME   PID-TID   TAG      com.android.systemui                 V  TEXT",
    );
    // Only the names that Android makes up can be restored after a wrap.
    let android_16 = ANDROID_16.replace(r#" 0 name="Built-in Screen""#, "");
    for (log, width) in [ANDROID_13, ANDROID_14, &android_16, &studio]
        .into_iter()
        .flat_map(|log| (60..200).map(move |width| (log, width)))
    {
        for wrap in [inside_words, at_spaces] {
            let wrapped = Vec::from_iter(log.lines().map(|line| wrap(line, width))).join(&b'\n');
            assert_eq!(facts(&wrapped), facts(log), "{}", String::from_utf8_lossy(&wrapped));
        }
    }
}

#[test]
fn a_line_cut_anywhere_keeps_its_whole_changes_and_no_more() {
    let line = ANDROID_14.lines().find(|line| line.contains("t=TO_FRONT f=0x80")).unwrap();
    let whole = &read(line)[0];
    for end in 0..line.len() - 1 {
        // Each change in this line ends in `d=0}`, so this counts those before the cut.
        let wholes = line[..end].matches("d=0}").count();
        for row in read(format!("{}\n{SHELL} Track 1 became idle", &line[..end])) {
            assert_eq!(row["changes"], json!(whole["changes"].as_array().unwrap()[..wholes]));
            assert!(
                row["complete"] == false
                    && ["id", "type"]
                        .iter()
                        .all(|key| row[key].is_null() || row[key] == whole[key])
            );
        }
    }
}

#[test]
fn lost_lines_never_cause_a_guessed_handler_or_end() {
    for log in [ANDROID_14, ANDROID_16] {
        let lines = Vec::from_iter(log.lines());
        let whole = read(log);
        for (start, length) in
            (0..lines.len()).flat_map(|start| (1..8).map(move |length| (start, length)))
        {
            let kept = [&lines[..start], lines.get(start + length..).unwrap_or_default()]
                .concat()
                .join("\n");
            for row in read(&kept).iter().filter(|row| !row["id"].is_null()) {
                let truth = whole.iter().find(|truth| truth["id"] == row["id"]).unwrap();
                // A mixed handler passes #42 on to the default one, and both say so.
                let is_inner = row["id"] == 42 && row["handler"] == "DefaultTransitionHandler";
                assert!(
                    row["handler"].is_null() || row["handler"] == truth["handler"] || is_inner,
                    "{row}\n{kept}"
                );
                let end = [
                    format!("core (#{})", row["id"]),
                    format!("Finish Transition #{}", row["id"]),
                    format!("roots in (#{})", row["id"]),
                ];
                assert_eq!(
                    row["finished"] == true,
                    end.iter().any(|end| kept.contains(end)),
                    "{row}\n{kept}"
                );
            }
        }
    }
}

#[test]
fn mail_may_hide_every_word_with_an_at_sign() {
    let hide = |word| if str::contains(word, '@') { "***@***.***" } else { word };
    let mailed =
        ANDROID_16.lines().map(|line| Vec::from_iter(line.split(' ').map(hide)).join(" ") + "\n");
    let mailed = read(String::from_iter(mailed));
    let fields = ["id", "type", "finished", "complete"];
    assert_eq!(pick(&mailed, &fields), pick(&read(ANDROID_16), &fields));
    assert!(
        mailed.iter().all(|row| row["handler"].is_null())
            && mailed[0]["changes"][0]["mode"] == "TO_FRONT"
    );
}

#[test]
fn a_repeated_log_adds_nothing_and_a_reboot_starts_anew() {
    assert_eq!(facts(ANDROID_16.repeat(2)), facts(ANDROID_16));
    let rebooted = ANDROID_14.replace("10:00:", "11:00:").replace("Proxy@a", "Proxy@f");
    // The log has 7 transitions, and after the reboot their ids count as new.
    assert_eq!(read([ANDROID_14, &rebooted].concat()).len(), 14);
}

#[test]
fn a_transition_may_end_after_thousands_of_others() {
    let ready = |id, track| format!("{SHELL} Playing animation for (#{id}) Proxy@{id}@{track}\n");
    let end = |id, track| {
        format!(
            "{SHELL} Transition animation finished (aborted=false), notifying core (#{id}) Proxy@{id}@{track}\n"
        )
    };
    // Each run of others is longer than the 1024 that the store keeps in memory. #1500 never ends.
    let others =
        |ids: std::ops::Range<u32>| String::from_iter(ids.map(|id| ready(id, 0) + &end(id, 0)));
    let read = read(
        [ready(0, 1), others(1..1500), ready(1500, 2), others(1501..3000), end(0, 1)].concat(),
    );
    assert_eq!(
        pick(&read, &["id", "finished"]),
        Value::from_iter((0..3000).map(|id| json!([id, id != 1500])))
    );
}

#[test]
fn a_stage_may_cross_midnight_on_any_day() {
    for (today, tomorrow) in [
        ("12-31", "01-01"),
        ("02-28", "03-01"),
        ("02-28", "02-29"),
        ("02-29", "03-01"),
        ("2024-02-29", "2024-03-01"),
    ] {
        let log = format!(
            "{today} 23:59:59.900 V/WindowManagerShell( 9): Playing animation for (#1) Proxy@a@0
            {tomorrow} 00:00:00.100 V/WindowManagerShell( 9): Transition animation finished (aborted=false), notifying core (#1) Proxy@a@0"
        );
        assert_eq!(read(log)[0]["stages_ms"]["playing"], 200.0, "{today}");
    }
}

#[test]
fn a_repeated_log_adds_nothing_though_it_crosses_new_year_or_a_leap_day() {
    let log = "12-31 23:59:59.900 V/WindowManagerShell( 9): onTransitionReady Proxy@a: {id=1 t=OPEN f=0x0 trk=0 c=[]}
        01-01 00:00:00.100 V/WindowManagerShell( 9): Transition animation finished (aborted=false), notifying core (#1) Proxy@a@0\n";
    for log in [log.to_owned(), log.replace("12-31", "02-29").replace("01-01", "03-01")] {
        assert_eq!(facts(log.repeat(2)), facts(log));
    }
}

#[test]
fn a_transition_that_becomes_ready_under_another_name_was_not_queued() {
    let log = format!(
        "{SHELL} Transition requested: Proxy@aa TransitionRequestInfo {{ type = OPEN }}
        03-02 10:00:00.100 500 520 V WindowManager: Collecting in transition 8: Task{{e1 #12}}
        {SHELL} Transition requested: Proxy@ab TransitionRequestInfo {{ type = OPEN }}
        {SHELL} onTransitionReady Proxy@ab: {{id=8 t=OPEN f=0x0 trk=0 c=[]}}"
    );
    let transitions = read_whole(log.as_bytes(), 97).unwrap().0;
    assert_eq!(Vec::from_iter(transitions.iter().map(|transition| transition.queue.len())), [0, 0]);
}

#[test]
fn no_text_from_a_log_becomes_a_command() {
    let evil = "x' -- touch pwned \"$(id)\" `id` \\ \u{85}start x -- sh \u{2028}kill shell \x1b]0;t\x07 --picture=/etc/passwd";
    for place in [
        "com.example.notes",
        ".Edit",
        "Task=9",
        "DefaultTransitionHandler",
        "ExampleLaunch",
        "CLOSE f=0x",
    ] {
        let text = if place.ends_with("0x") { format!("{evil} f=0x") } else { format!("--{evil}") };
        let scenario = check_logcat(ANDROID_14.replace(place, &text).as_bytes()).unwrap();
        check_scenario(&scenario, Path::new("it")).unwrap();
        assert!(!scenario.contains(|c: char| c != '\n' && (c.is_control() || c == '\u{2028}')));
        for line in scenario.lines().filter(|line| !line.starts_with('#')) {
            assert!(
                !line.contains(['$', '`', '"', '\\'])
                    && !line.contains("-- ")
                    && !line.contains("--picture"),
                "{line}"
            );
        }
    }
}

#[test]
fn a_message_under_a_heading_may_hold_a_date_of_its_own() {
    let sent = "Sent Transition (#7) createdAt=01-02 09:59:59.900 via request=TransitionRequestInfo { type = OPEN }";
    let plain = read(format!("01-02 10:00:00.000   100   101 V WindowManager: {sent}\n"));
    assert_eq!(plain.len(), 1);
    for heading in [
        "[ 01-02 10:00:00.000   100:  101 V/WindowManager ]",
        "[2025-01-02 10:00:00.000 Uid(value=1000):100:101 V/WindowManager]",
    ] {
        let long = read(format!("{heading}\n{sent}\n\n"));
        assert_eq!(pick(&long, &["id", "type"]), pick(&plain, &["id", "type"]), "{heading}");
    }
    assert_eq!(read(sent).len(), 1);
}
