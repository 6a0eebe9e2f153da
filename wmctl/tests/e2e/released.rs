//! Tests that the files which users have kept from a release still work. The files are in
//! `tests/released`.

use std::fs;

use crate::support::*;

#[test]
fn released_scenarios_pass_with_the_released_config() {
    for release in releases() {
        let config = release.join("config.toml");
        let scenarios = Vec::from_iter(fs::read_dir(release.join("scenarios")).unwrap());
        assert!(scenarios.len() >= 8);
        for file in scenarios {
            let file = file.unwrap().path();
            Device::new().ctl(&format!("run {file:?} --config {config:?} --demo-apps --check"));
        }
    }
}

#[test]
fn a_released_tree_is_explained_under_both_sets_of_rules() {
    for release in releases() {
        let explain = |rules| {
            let line = format!("explain {:?} --json {rules}", release.join("tree.toml"));
            Events::parse(&Device::new().ctl(&line)).0.remove(0)
        };
        let shell = explain("");
        let legacy = explain("--legacy");
        assert_eq!([&shell["changes"][0]["name"], &shell["changes"][0]["mode"]], ["notes", "OPEN"]);
        assert_eq!([&legacy["type"], &legacy["opening"][0]], ["TASK_OPEN", "notes"]);
    }
}

#[test]
fn the_released_rust_examples_animate_a_launch() {
    for release in releases() {
        let commit = release.file_name().unwrap().display();
        let mut device = Device::booted();
        device.start(&format!("examples/{commit}_drop_runner"));
        device.start(&format!("examples/{commit}_custom_handler --replace"));
        // The stock shell and the launcher were the first two to connect.
        wait_until("both are connected", || device.events().of_kind("connected").len() == 4);
        for (launch, animator) in [("notes", "slide-up"), ("mail --runner drop", "drop")] {
            device.ctl(&format!("launch {launch}\nwait idle"));
            let events = device.events();
            assert_eq!(events.last("playing")["animator"], animator);
            assert_eq!(events.last("finished")["outcome"], "completed");
        }
    }
}
