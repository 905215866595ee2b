//! Alone in its process, so that the threads can be counted.
#![cfg(target_os = "linux")]

use std::time::{Duration, Instant};

use rpp::{Int, Program};

fn threads() -> usize {
    std::fs::read_dir("/proc/self/task").unwrap().count()
}

#[test]
fn a_bridge_has_one_thread_and_takes_it_along_when_dropped() {
    let program = Program::parse("proc main() { probe 10^30; for 10^30 { probe 0 } }").unwrap();
    let before = threads();
    let mut bridge = program.proc("main").unwrap().bridge().unwrap();
    assert!(bridge.try_call([0; 0], |_: Int| Ok(()), |_: Int, ()| Err("stop")).is_err());
    assert_eq!(threads(), before + 1);
    drop(bridge);
    // The kernel can list a thread for a moment after it has been joined. The deadline only turns
    // a hang into a failure.
    let deadline = Instant::now() + Duration::from_mins(5);
    while threads() > before && Instant::now() < deadline {
        std::thread::yield_now();
    }
    assert_eq!(threads(), before);
}
