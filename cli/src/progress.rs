//! How the two programs talk to a terminal.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

/// Runs a program's body with logging set up. An error goes to stderr with its causes.
pub fn run(body: impl FnOnce() -> Result<()>) -> ExitCode {
    // A full disk or a closed pipe under stderr must not stop a flight.
    let logger = tracing_subscriber::fmt().with_writer(io::stderr).log_internal_errors(false);
    logger.without_time().with_target(false).init();
    match body() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            writeln!(io::stderr(), "error: {error:#}").ok();
            ExitCode::FAILURE
        }
    }
}

/// Prints a result on stdout. A reader that has gone, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Prints a result as one JSON object, or for people.
pub fn report(result: &(impl Serialize + Display), as_json: bool) -> Result<()> {
    print(&if as_json { serde_json::to_string(result)? } else { result.to_string() })
}

/// A bar for `length` pieces of work, or a status line without a length. It shows only on a
/// terminal, and clears itself when dropped.
pub fn bar(length: Option<u64>) -> ProgressBar {
    let (bar, template) = match length {
        Some(length) => (ProgressBar::new(length), "{bar:30} {percent}% {msg}, {eta} left"),
        None => (ProgressBar::no_length(), "{wide_msg}"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the template is valid"))
}
