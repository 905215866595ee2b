//! Any text in a `.ja` file runs as its printed translation does, and the laws hold for that.
#![no_main]

mod laws;

use std::time::Duration;

use rpp::{ErrorKind, Proc, Program, Store};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes).into_owned();
    let translated = Program::load_from_memory("input.ja", [("input.ja", &text)]).map(|program| {
        let translated = Program::parse(&program.to_string()).unwrap();
        if let Ok(main) = program.proc("main") {
            let other = translated.proc("main").unwrap();
            for pair in [[main.inverse(), other.inverse()], [main, other]] {
                if let [Some(own), Some(printed)] = pair.map(outcome) {
                    assert_eq!(own, printed);
                }
            }
        }
        translated
    });
    // The checker speaks of registers, and should have nothing to find in a translation.
    if let Err(error) = &translated {
        assert!(error.kind() != ErrorKind::ControlChanged, "{error}");
        assert!(text.contains("register") || !error.to_string().contains("register"), "{error}");
    }
    laws::hold_for(translated);
});

/// The values that it ends with, or none if it fails. `None` if it is cut short.
fn outcome(proc: Proc) -> Option<Vec<String>> {
    let proc = proc.with_max_bits(2000).with_timeout(Duration::from_millis(10));
    match proc.with_printer(|_| {}).run(&Store::new()) {
        Ok(store) => Some(store.iter().map(|(_, value)| value.to_string()).collect()),
        Err(error) => {
            assert!(error.to_string().starts_with("error"));
            (!matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout)).then(Vec::new)
        }
    }
}
