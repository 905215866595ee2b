//! Passes texts between the playground's worker and the library. `src/worker/instance.ts` is the
//! other side.

use std::cell::RefCell;
use std::time::Duration;

use rpp::__Playground as Playground;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn milliseconds() -> f64;
    /// Copies the host's waiting text to `start`.
    fn read(start: *mut u8);
    /// Hands the host a text.
    fn write(start: *const u8, length: usize);
    /// Makes the call that was last written, and returns the length of its waiting outcome.
    safe fn call_script() -> usize;
}

thread_local! {
    static PLAYGROUND: RefCell<Playground> = {
        std::panic::set_hook(Box::new(|panic| send(&panic.to_string())));
        RefCell::new(Playground::new(now, script))
    };
}

/// Reads a request, and writes the reply. If it traps, what it wrote last is the panic, if any.
///
/// # Safety
///
/// The host's waiting text must have `length` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn answer(length: usize) {
    // SAFETY: the caller has promised the length.
    let request = unsafe { receive(length) };
    send(&PLAYGROUND.with_borrow_mut(|playground| playground.answer(&request)));
}

fn now() -> Duration {
    Duration::from_secs_f64(milliseconds() / 1000.0)
}

fn script(call: &str) -> String {
    send(call);
    // SAFETY: this is the length of the waiting text.
    unsafe { receive(call_script()) }
}

fn send(text: &str) {
    // SAFETY: the host only reads these bytes.
    unsafe { write(text.as_ptr(), text.len()) }
}

/// `length` must be that of the host's waiting text.
unsafe fn receive(length: usize) -> String {
    let mut bytes = vec![0; length];
    // SAFETY: there is room for the text.
    unsafe { read(bytes.as_mut_ptr()) };
    String::from_utf8(bytes).expect("the host encodes its texts as UTF-8")
}
