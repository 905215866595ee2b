//! The same for any bytes in a `.rl` file, which also tries the decoding.
#![no_main]

mod laws;

use std::sync::LazyLock;

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| {
    let folder = tempfile::TempDir::new().unwrap();
    let library =
        "module tools { dcl add : 2 int def add := for[inc] dcl swap : 2 int def swap := /2 1/ }";
    std::fs::write(folder.path().join("tools.rl"), library).unwrap();
    folder
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = FOLDER.path().join("input.rl");
    std::fs::write(&path, bytes).unwrap();
    laws::hold_for(rpp::Program::load(path));
});
