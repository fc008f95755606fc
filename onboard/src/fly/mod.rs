//! A mission on a real vehicle: the agent of the simulator, between real sensors and an autopilot.

mod flight;
mod link;
mod ros;
mod sensors;
mod stopwatch;
mod supervisor;
mod vehicle;
mod velodyne;

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use compra_protocol::MissionTime;
use compra_protocol::record::Outcome;
use serde::Serialize;

use self::flight::Flight;
use self::stopwatch::Stopwatch;
pub use self::vehicle::Vehicle;
use crate::{Interrupt, RunOptions};

/// A flight on real interfaces.
#[derive(Args, Clone, Debug, Default)]
#[non_exhaustive]
pub struct FlyOptions {
    /// The vehicle's devices, and where they sit.
    #[arg(value_name = "VEHICLE.toml")]
    pub vehicle: PathBuf,
    /// Do everything but command the autopilot. The vehicle may be carried about.
    #[arg(long)]
    pub dry_run: bool,
    /// End after this long, as Ctrl-C does: a vehicle in the air lands first.
    #[arg(long, value_name = "SECONDS")]
    pub duration: Option<u32>,
    /// Without an operator, give up if the checks have not passed after this long [default: 20].
    #[arg(long, value_name = "SECONDS")]
    pub patience: Option<u32>,
    /// The parameters, the log and the relay.
    #[command(flatten)]
    pub run: RunOptions,
}

/// How a flight went.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The mission's id.
    pub id: String,
    /// Its log.
    pub log: PathBuf,
    /// How it ended.
    pub outcome: Outcome,
    /// What went wrong, if anything did.
    pub failure: Option<String>,
    /// How long it ran.
    pub duration_s: f64,
    /// What happened, and when.
    pub events: Vec<(f64, String)>,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let duration = MissionTime::from_seconds(self.duration_s);
        write!(f, "{} after {duration}. The log is {}", self.outcome, self.log.display())
    }
}

/// Flies a mission to its end. A flight that goes badly still has a summary, which says so.
pub fn fly(options: &FlyOptions, interrupt: &Interrupt) -> Result<Summary> {
    let mut flight = Flight::prepare(options)?;
    // A tick that is late is followed at once by the next, so mission time keeps to the clock.
    for tick in 0.. {
        let time = MissionTime::of_tick(tick);
        flight.stopwatch.sleep_until(time.seconds());
        if interrupt.is_raised()
            || options.duration.is_some_and(|seconds| time.seconds() >= seconds.into())
        {
            flight.supervisor.stop();
        }
        flight.tick(time);
        if flight.supervisor.is_over {
            break;
        }
    }
    Ok(flight.finish(interrupt))
}
