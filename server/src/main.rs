//! The `compra` command.

use std::process::ExitCode;

use clap::Parser;
use compra::commands::Cli;

fn main() -> ExitCode {
    compra_cli::progress::run(|| Cli::parse().command.run())
}
