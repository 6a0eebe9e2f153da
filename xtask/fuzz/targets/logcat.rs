//! Fuzzes `wmctl logcat`: any log can be read, and the scenario that it becomes is valid and starts
//! no program.
#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|log: &[u8]| {
    let scenario = wmctl::check_logcat(log).unwrap();
    wmctl::check_scenario(&scenario, Path::new("it.scenario")).unwrap();
    let is_plain = |it: char| it.is_ascii_alphanumeric() || " '-/,_#@?".contains(it);
    for line in scenario.split(['\n', '\r']).filter(|line| !line.starts_with("# ")) {
        assert!(line.chars().all(is_plain) && !line.contains(" -- "), "{line}");
    }
});
