//! The flags that several commands share.

use std::sync::Arc;
use std::time::Duration;

use clap::Args;

use super::{terminal, watchdog};
use crate::base::{Int, limits};
use crate::bridge::ChannelMode;
use crate::commands::inputs::seconds;
use crate::engine::runtime::Settings;

#[derive(Args)]
pub(super) struct ChannelFlags {
    /// Pass one message at a time, not batches
    #[arg(long)]
    lockstep: bool,
    /// Show each message from the producer, and what becomes of it, on standard error
    #[arg(long)]
    pub trace: bool,
}

/// The flags of every command that runs a program.
#[derive(Args)]
pub(super) struct RunFlags {
    /// Execute every step, one by one
    #[arg(long)]
    no_opt: bool,
    /// Stop a run that takes longer than this
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Refuse integers of more bits than this
    #[arg(long, value_name = "N", default_value_t = limits::DEFAULT_BITS, value_parser = bits)]
    max_bits: u64,
}

fn bits(text: &str) -> Result<u64, &'static str> {
    match text.trim_start_matches('+').parse::<Int>() {
        Ok(bits) if bits.sign().is_gt() => Ok(bits.saturating_magnitude()),
        _ => Err("give a whole number above 0, such as 100000"),
    }
}

impl ChannelFlags {
    pub(super) fn mode(&self) -> ChannelMode {
        if self.lockstep { ChannelMode::Lockstep } else { ChannelMode::Batched }
    }
}

impl RunFlags {
    pub(super) fn settings(&self) -> Settings {
        if self.max_bits > limits::BITS_CEILING {
            terminal::eprint(format_args!(
                "warning: `--max-bits` is lowered to its highest value, {}",
                limits::BITS_CEILING
            ));
        }
        let monitor = Some(watchdog::monitor());
        Settings {
            stepwise: self.no_opt,
            timeout: self.timeout,
            max_bits: self.max_bits,
            monitor,
            on_print: Some(Arc::new(terminal::print_line)),
            ..Settings::default()
        }
    }
}
