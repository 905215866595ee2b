//! Any text is refused with an error that renders, or is a program that obeys the laws.
#![no_main]

mod laws;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // An import would make the outcome depend on the files around.
    let text = String::from_utf8_lossy(bytes).replace("import", "");
    laws::hold_for(rpp::Program::parse(&text));
});
