//! Our side of the benchmarks in `bench/`. Each command times one part on the data of a flight, and prints
//! JSON with those inputs, so that a peer can be given the same.

mod codec;
mod dphr;
mod nmpc;
mod odometry;
mod steps;
mod stretch;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use clap::Parser;
use compra_protocol::Mission;
use compra_protocol::rerun::Recording;
use serde_json::Value;

#[derive(Parser)]
enum Probe {
    /// Solves each NMPC problem of a log again.
    Nmpc { log: PathBuf },
    /// Finds the deepest cluster in each of its depth images.
    Dphr { log: PathBuf },
    /// Packs and unpacks each of its keyframes.
    Codec { log: PathBuf },
    /// Times each of its Pilot steps.
    Steps { log: PathBuf },
    /// Writes a mission of several laps of it, with a map of this many points or more.
    Stretch { log: PathBuf, laps: u32, points: usize, out: PathBuf },
    /// Calibrates a recording that has the layout of `sim --sensors`, and writes the odometry's path.
    Odometry { recording: PathBuf, path: PathBuf },
}

fn main() -> Result<()> {
    let answer = match Probe::parse() {
        Probe::Nmpc { log } => on_log(&log, nmpc::run),
        Probe::Dphr { log } => on_log(&log, dphr::run),
        Probe::Codec { log } => on_log(&log, codec::run),
        Probe::Steps { log } => on_log(&log, steps::run),
        Probe::Stretch { log, laps, points, out } => stretch::run(&log, laps, points, &out),
        Probe::Odometry { recording, path } => odometry::run(&recording, &path),
    };
    println!("{}", answer?);
    Ok(())
}

fn on_log(path: &Path, probe: fn(Recording) -> Result<Value>) -> Result<Value> {
    let log = std::fs::read(path)?;
    probe(Recording { mission: &Mission::read(&log[..])?, tape: &log })
}

/// The result of some work, and its seconds.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = Instant::now();
    (std::hint::black_box(work()), began.elapsed().as_secs_f64())
}
