//! The flags that several commands share.

use super::{terminal, watchdog};
use crate::base::limits;
use crate::bridge::ChannelMode;
use crate::engine::runtime::Settings;
use clap::Args;
use std::time::Duration;

#[derive(Args)]
pub(super) struct ChannelFlags {
    /// Pass one message at a time, not batches
    #[arg(long)]
    lockstep: bool,
    /// Show the dialogue of producer and consumer on standard error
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

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds > 0.0);
    let seconds = seconds.ok_or("give a number of seconds above 0, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn bits(text: &str) -> Result<u64, &'static str> {
    let bits = text
        .trim_start_matches('+')
        .parse::<crate::base::Int>()
        .ok()
        .filter(|bits| bits.sign().is_gt());
    let bits = bits.map(|bits| bits.to_i64().map_or(u64::MAX, i64::unsigned_abs));
    bits.ok_or("give a whole number above 0, such as 100000")
}

impl ChannelFlags {
    pub(super) fn mode(&self) -> ChannelMode {
        if self.lockstep { ChannelMode::Lockstep } else { ChannelMode::Batched }
    }
}

impl RunFlags {
    pub(super) fn settings(&self) -> Settings {
        if self.max_bits > limits::HIGHEST_BITS {
            terminal::eprint(format_args!(
                "warning: `--max-bits` is lowered to its highest value, {}",
                limits::HIGHEST_BITS
            ));
        }
        let monitor = Some(watchdog::monitor());
        Settings {
            stepwise: self.no_opt,
            timeout: self.timeout,
            max_bits: self.max_bits,
            monitor,
            ..Settings::default()
        }
    }
}
