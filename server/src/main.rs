//! The `compra` command.

use std::process::ExitCode;

use clap::Parser;
use compra::commands::Command;

/// The COMPRA ground station: relay, console, and tools for mission logs.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    compra_onboard::progress::run(|| Cli::parse().command.run())
}
