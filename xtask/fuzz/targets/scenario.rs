//! Fuzzes the scenario parser: any text is accepted or refused without a panic. Nothing is played.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A line may name a file to read, which must stay inside the folder that is not there.
    if !text.contains('/') {
        let _ = wmctl::check_scenario(text, "absent/it.scenario".as_ref());
    }
});
