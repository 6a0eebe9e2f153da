//! Fuzzes `explain` on a container tree that is described in TOML. Any text is explained or refused
//! without a panic, under both the shell path's rules and the legacy path's.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    for legacy in [false, true] {
        let _ = wm_engine::explain(text, "it.toml".as_ref(), legacy);
    }
});
