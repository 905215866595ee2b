//! The commands and their flags.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};

use super::flags::{ChannelFlags, RunFlags};
use crate::commands::{DrawFlags, FormulaFlags, PlotFlags, VerifyFlags};

/// Runs reversible programs, forward and backward. With no command, opens the REPL
#[derive(Parser)]
#[command(
    name = "rpp",
    version,
    override_usage = "rpp <COMMAND>\n       rpp [FILE]",
    after_help = "\
Examples:
  rpp run examples/fibonacci.rpp n=10 b=1
  rpp run examples/fibonacci.rpp --backward n=10 a=6765 b=10946
  rpp invert examples/fibonacci.rpp
  rpp bridge examples/producer-any-step.rpp 7 2 --trace"
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Run a proc and print its registers
    #[command(after_help = "\
Examples:
  rpp run examples/multiply.rpp a=6 b=7
  rpp run examples/multiply.rpp 10^30 -3 --json
  rpp run examples/reverse.rpp 'from=[1, 2, 3]' --trace
  rpp run examples/root.rpp 99 | rpp run examples/root.rpp --backward --input -")]
    Run(RunArguments),
    /// Print the program with one proc inverted
    #[command(after_help = "\
Examples:
  rpp invert examples/cantor.rpp
  rpp invert examples/multiply.rpp | rpp run - 6 7 42")]
    Invert {
        #[command(flatten)]
        file: ProgramFile,
        #[arg(long, value_name = "NAME", help = PROC_HELP)]
        proc: Option<String>,
    },
    /// Report every error, or else which parameters each proc assigns and which it leaves changed
    #[command(after_help = "Example:\n  rpp check examples/divide.rpp examples/root.rpp")]
    Check {
        /// The programs; `-` is standard input
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        includes: Includes,
    },
    /// Run a proc as a reversible producer, and combine the values that it sends
    #[command(after_help = "\
The proc runs on its own thread. It probes a number of steps n, then a value for `y = b(x)`, then
n values for `y = h(x, y)`, where b and h are fns of the file. The last y is printed.

If the last parameter of h is a stack, the proc sends a tree. It probes the number of messages, then
`k, x` for each call, after the k calls that it makes. The call's result is `b(x)` if k is 0, and
otherwise `h(x, results)`. The last result is printed.

Examples:
  rpp bridge examples/producer-step-one.rpp 5 --trace
  rpp bridge examples/producer-step-one.rpp 20 --base 1 --step 'x * y'")]
    Bridge(BridgeArguments),
    /// Print a recursive fn as a reversible producer and ordinary fns b (base) and h (step)
    #[command(after_help = "\
Examples:
  rpp split examples/gcd.rpp
  rpp split examples/factorial.rpp | rpp bridge - 20")]
    Split {
        #[command(flatten)]
        file: ProgramFile,
        /// The fn to split [default: the file's only recursive fn]
        #[arg(long = "fn", value_name = "NAME")]
        function: Option<String>,
    },
    /// Print a proc in pure RPP: only inc, dec, neg, swap, counted loops and tests of a sign
    #[command(after_help = "\
Examples:
  rpp lower examples/cantor.rpp
  rpp lower examples/cantor.rpp --yarel
  rpp split examples/gcd.rpp | rpp lower - | rpp bridge - 84 36")]
    Lower {
        #[command(flatten)]
        file: ProgramFile,
        #[arg(long, value_name = "NAME", help = PROC_HELP)]
        proc: Option<String>,
        /// Print a Yarel module, in which the ancillas are further arguments
        #[arg(long)]
        yarel: bool,
    },
    /// Print the value of an expression; with --trace or --lockstep, a recursive fn runs as a producer and a consumer
    #[command(after_help = "\
Examples:
  rpp eval examples/factorial.rpp 'factorial(30)'
  rpp eval examples/gcd.rpp 'gcd(84, 36)' --trace
  rpp eval examples/gcd.rpp 'gcd(84, 36)' --stats")]
    Eval(EvalArguments),
    /// Print what a proc computes, as a formula for each register that it changes
    #[command(after_help = "\
`x' = ...` gives the final x in terms of the initial values. It is `?` where no formula is found.
An INPUT fixes a register; the others are unknowns.

Examples:
  rpp formula examples/multiply.rpp
  rpp formula examples/multiply.rpp a=2 product=0 --backward")]
    Formula(ToolArguments<FormulaFlags>),
    /// Prove that a proc never fails or agrees with another, or find a counterexample
    #[command(after_help = "\
Here an INPUT may be a range: `x=-10..10`, `x=0..=9`, `x=0..` or `x=..0`. `s=[..; 4]` is every list of
four values, and `s=[0..3; 4]` those with values in that range. A register that is not given takes
every value. `--timeout` is 10 seconds unless given. The exit status is 0 for a proof, 1 for a
counterexample, and 3 if neither is found.

Examples:
  rpp verify examples/compare.rpp
  rpp verify examples/producer-step-one.rpp --computes recursion x=-50..=50")]
    Verify(ToolArguments<VerifyFlags>),
    /// Draw a proc as a diagram of wires
    #[command(after_help = "\
Examples:
  rpp draw examples/compare.rpp --depth 1
  rpp draw examples/fibonacci.rpp --backward")]
    Draw(DrawArguments),
    /// Plot registers over a run, which goes step by step
    #[command(after_help = "Example:\n  rpp plot examples/producer-step-one.rpp 4")]
    Plot(ToolArguments<PlotFlags>),
    /// Print a Janus program, or a Yarel module with what it imports, as one .rpp program
    #[command(after_help = "Example:\n  rpp translate examples/yarel/squares.rl")]
    Translate(ProgramFile),
    /// Explore at a prompt, with undo and a debugger that steps both ways
    #[command(after_help = "Example:\n  rpp repl examples/fibonacci.rpp")]
    Repl(ReplArguments),
    /// Format programs in place
    #[command(after_help = "Example:\n  rpp fmt --check examples/add.rpp examples/sort.rpp")]
    Fmt {
        /// The programs, in rpp, Janus or Yarel; `-` is rpp on standard input, and is printed
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        /// Change nothing, but name the files that would change, and then exit with 1
        #[arg(long)]
        check: bool,
    },
    /// Serve an editor, as a language server on standard input and output
    #[command(after_help = "Example:\n  rpp lsp --include examples/yarel < /dev/null")]
    Lsp {
        #[command(flatten)]
        includes: Includes,
        /// Some editors pass this, which changes nothing
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  rpp completions bash")]
    Completions { shell: clap_complete::Shell },
}

const PROC_HELP: &str = "The proc to use [default: `main`, or the file's only proc]";

#[derive(Args)]
pub(super) struct ProgramFile {
    /// The program; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    #[command(flatten)]
    pub includes: Includes,
}

#[derive(Args)]
pub(super) struct Includes {
    /// Also look for Yarel modules in and below this folder; may be repeated
    #[arg(long = "include", value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(value_parser = PathBufValueParser::new().try_map(folder))]
    pub folders: Vec<PathBuf>,
}

/// A proc and its input.
#[derive(Args)]
pub(super) struct Invocation {
    #[command(flatten)]
    pub file: ProgramFile,
    /// `name=value`, or bare values in the order of the parameters: -3, 10^18, '[1, 2]'
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<String>,
    #[arg(long, value_name = "NAME", help = PROC_HELP)]
    pub proc: Option<String>,
}

#[derive(Args)]
#[expect(clippy::struct_excessive_bools, reason = "they are flags")]
pub(super) struct RunArguments {
    #[command(flatten)]
    pub invocation: Invocation,
    /// Run the proc's inverse
    #[arg(long)]
    pub backward: bool,
    /// Start from a store that `rpp run` printed; `-` is standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub input: Option<PathBuf>,
    /// Print JSON, an object on each line
    #[arg(long)]
    pub json: bool,
    /// Show each step on standard error
    #[arg(long)]
    pub trace: bool,
    /// Tell the steps executed, the loops skipped or compiled, and the peak space
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub running: RunFlags,
}

#[derive(Args)]
pub(super) struct BridgeArguments {
    #[command(flatten)]
    pub invocation: Invocation,
    /// An expression in x, to use in place of fn b
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub base: Option<String>,
    /// An expression in x and y, or for a tree in x and the stack `results`, to use in place of fn h
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub step: Option<String>,
    /// Tell the producer's steps, its loops skipped or compiled, and its peak space
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub channel: ChannelFlags,
    #[command(flatten)]
    pub running: RunFlags,
}

#[derive(Args)]
pub(super) struct EvalArguments {
    #[command(flatten)]
    pub file: ProgramFile,
    /// An expression or a condition, which may call the file's fns
    #[arg(value_name = "EXPR")]
    pub expression: String,
    /// Tell the steps and the peak space of the producers of the recursive fns that it calls
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub channel: ChannelFlags,
    #[command(flatten)]
    pub running: RunFlags,
}

#[derive(Args)]
pub(super) struct ToolArguments<T: Args> {
    #[command(flatten)]
    pub invocation: Invocation,
    #[command(flatten)]
    pub flags: T,
    #[command(flatten)]
    pub running: RunFlags,
}

#[derive(Args)]
pub(super) struct DrawArguments {
    #[command(flatten)]
    pub file: ProgramFile,
    #[arg(long, value_name = "NAME", help = PROC_HELP)]
    pub proc: Option<String>,
    #[command(flatten)]
    pub flags: DrawFlags,
}

#[derive(Args)]
pub(super) struct ReplArguments {
    /// A program to load into the REPL
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub includes: Includes,
    #[command(flatten)]
    pub running: RunFlags,
}

fn folder(path: PathBuf) -> Result<PathBuf, &'static str> {
    if path.is_dir() { Ok(path) } else { Err("there is no such folder") }
}
