//! The same for any text in a `.ja` file.
#![no_main]

mod laws;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let files = [("input.ja", String::from_utf8_lossy(bytes).into_owned())];
    laws::hold_for(rpp::Program::load_from_memory("input.ja", files));
});
