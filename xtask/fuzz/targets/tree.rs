//! A described tree is explained, or refused, under both sets of rules.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    for legacy in [false, true] {
        let _ = wm_engine::explain(text, "it.toml".as_ref(), legacy);
    }
});
