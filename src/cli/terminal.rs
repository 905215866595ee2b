//! Standard output, standard error and the progress line, kept out of one another's way.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stderr, Stdout, Write};
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use anstream::{AutoStream, ColorChoice};

use crate::base::wording::printable_lines;

struct Terminal {
    results: BufWriter<Stdout>,
    results_go_to_screen: bool,
    /// What the program prints. `None` if that goes where the results go: it then shares their
    /// buffer, which keeps the two in order.
    text: Option<BufWriter<Stderr>>,
    text_goes_at_once: bool,
    shows_progress: bool,
}

/// Behind a lock, since the watchdog's thread writes too.
static TERMINAL: LazyLock<Mutex<Terminal>> = LazyLock::new(|| {
    let results = BufWriter::with_capacity(1 << 16, io::stdout());
    let is_shared = streams_are_shared();
    Mutex::new(Terminal {
        results,
        results_go_to_screen: io::stdout().is_terminal(),
        text: (is_shared != Some(true)).then(|| BufWriter::with_capacity(1 << 16, io::stderr())),
        text_goes_at_once: is_shared.is_none() || io::stderr().is_terminal(),
        shows_progress: false,
    })
});

/// The exit status so far. It is kept here since a closed standard output ends the process.
static STATUS: AtomicU8 = AtomicU8::new(0);

/// Whether a terminal obeys escape codes. A Windows console must be told to, which this does.
static OBEYS_ESCAPES: LazyLock<bool> =
    LazyLock::new(|| anstyle_query::windows::enable_ansi_colors().unwrap_or(true));

const ERASE_LINE: &str = "\r\x1b[2K";

/// Writes a result to standard output.
pub(super) fn print(text: impl Display) {
    let mut terminal = lock();
    let written = write!(terminal.results, "{text}");
    terminal.require(written);
    if terminal.results_go_to_screen {
        terminal.flush();
    }
}

/// Like [`print`], for text in any encoding.
pub(super) fn print_bytes(bytes: &[u8]) {
    exit_on_failure(lock().results.write_all(bytes));
}

/// Like [`print`], for text with ANSI styles, which are kept only where wanted.
pub(super) fn print_styled(text: &str) {
    if wants_colour() { print(text) } else { print(anstream::adapter::strip_str(text)) }
}

/// Writes the line of a `print` statement to standard error. As with [`eprint`], the command goes on
/// if no one reads it, unless no one reads the results either.
pub(super) fn print_line(line: &str) {
    let line = printable_lines(line) + "\n";
    let mut terminal = lock();
    match &mut terminal.text {
        Some(text) => drop(text.write_all(line.as_bytes())),
        None => exit_on_failure(terminal.results.write_all(line.as_bytes())),
    }
    if terminal.text_goes_at_once {
        terminal.flush();
    }
}

/// Writes a line to standard error, after the results so far. Its colours are kept only where
/// wanted.
///
/// If no one reads it the command goes on, since its result and its status may still be wanted.
pub(super) fn eprint(line: impl Display) {
    let line = format!("{line}\n");
    let mut terminal = lock();
    terminal.erase_progress();
    let flushed = terminal.flush_buffers();
    let _ = anstream::stderr().write_all(line.as_bytes());
    exit_on_failure(flushed);
}

/// Raises the exit status to at least `status`.
pub(super) fn fail_with(status: u8) {
    STATUS.fetch_max(status, Ordering::Relaxed);
}

pub(super) fn status() -> u8 {
    STATUS.load(Ordering::Relaxed)
}

pub(super) fn flush() {
    lock().flush();
}

/// The columns that a picture may take: those of the terminal, else what `COLUMNS` says, else 100.
pub(super) fn width() -> usize {
    let measured = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0);
    measured.or_else(|| std::env::var("COLUMNS").ok()?.parse().ok()).unwrap_or(100).into()
}

pub(super) fn wants_colour() -> bool {
    AutoStream::choice(&io::stdout()) != ColorChoice::Never
        && (*OBEYS_ESCAPES || !io::stdout().is_terminal())
}

/// Sends waiting results on and, on a terminal, shows `progress` until something else is written.
pub(super) fn flush_and_show_progress(progress: Option<String>) {
    // The lock is held for long only by a write to a full pipe, which must not stall the watchdog.
    let Ok(mut terminal) = TERMINAL.try_lock() else { return };
    terminal.flush();
    let can_redraw = io::stderr().is_terminal()
        && *OBEYS_ESCAPES
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    if let Some(progress) = progress.filter(|_| can_redraw) {
        // With wrapping off, a long line is cut instead of spilling where it cannot be erased.
        terminal.shows_progress = write!(io::stderr(), "\x1b[?7l{progress}\x1b[?7h").is_ok();
    }
}

/// Like [`eprint`], for the watchdog's thread: it does not wait for the main one.
pub(super) fn eprint_at_once(line: &str) {
    flush_and_show_progress(None);
    let _ = writeln!(anstream::stderr(), "{line}");
}

impl Terminal {
    fn flush(&mut self) {
        self.erase_progress();
        exit_on_failure(self.flush_buffers());
    }

    /// If the results could not be written, ends the process, but not before the text is out.
    fn require(&mut self, written: io::Result<()>) {
        exit_on_failure(written.inspect_err(|_| drop(self.flush_buffers())));
    }

    fn flush_buffers(&mut self) -> io::Result<()> {
        let flushed = self.results.flush();
        let _ = self.text.as_mut().map(Write::flush);
        flushed
    }

    fn erase_progress(&mut self) {
        if std::mem::take(&mut self.shows_progress) {
            let _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}

/// Whether standard output and standard error are one file, as after `2>&1`, if that can be told.
#[cfg(unix)]
fn streams_are_shared() -> Option<bool> {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::os::unix::fs::MetadataExt;
    let identity = |stream: BorrowedFd| {
        let file = std::fs::File::from(stream.try_clone_to_owned().ok()?).metadata().ok()?;
        Some((file.dev(), file.ino()))
    };
    Some(identity(io::stdout().as_fd())? == identity(io::stderr().as_fd())?)
}

#[cfg(not(unix))]
fn streams_are_shared() -> Option<bool> {
    None
}

fn lock() -> MutexGuard<'static, Terminal> {
    TERMINAL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the process if a write failed. A reader that has had enough, such as `head`, is not an
/// error, so the exit status stays what it was.
fn exit_on_failure(written: io::Result<()>) {
    match written {
        Ok(()) => {}
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
            std::process::exit(status().into())
        }
        Err(cause) => {
            let _ = writeln!(io::stderr(), "error: cannot write the output: {cause}");
            std::process::exit(2)
        }
    }
}
