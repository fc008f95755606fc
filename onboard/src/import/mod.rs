//! A recording from another system, as an ordinary mission.
//!
//! Its sensor data goes through the same agent as in flight. The vehicle is under external control,
//! and the Pilot only observes: the log has what it would have commanded at each instant.

mod assignment;
mod calibration;
mod capture;
mod clock;
mod commands;
mod convert;
mod decoders;
mod files;
mod findings;
mod odometer;
pub(crate) mod ouster;
mod overrides;
mod pass;
mod plan;
mod probe;
mod replay;
mod rig;
mod roles;
mod sqlite;
mod summary;
mod verdict;

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use compra_protocol::record::Quality;
use tempfile::TempPath;

pub use self::assignment::Ambiguity;
use self::calibration::Calibrated;
#[doc(hidden)]
pub use self::capture::unread_packets;
use self::convert::Conversion;
pub use self::files::open;
pub use self::findings::{Findings, ImuFindings};
#[doc(hidden)]
pub use self::ouster::metadata_beside;
pub use self::overrides::CalibrationOptions;
use self::plan::ImportPlan;
#[doc(hidden)]
pub use self::roles::TopicOverride as Wish;
pub use self::roles::{Role, TopicOverride};
pub use self::summary::Imported;
use crate::detect::ModelOptions;
use crate::options::RunOptions;
use crate::{ParamOptions, keep_apart};

/// An import.
#[derive(Args, Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// A ROS 1 bag, a ROS 2 bag (MCAP or sqlite3; a file or its folder), or a pcap of a Velodyne or an Ouster.
    pub recording: PathBuf,
    /// Write the mission to this file.
    #[arg(long, value_name = "OUT.compra")]
    pub log: PathBuf,
    /// Choose a topic, or `none`, for one of lidar, odometry, imu, depth, colour, grey, range_down,
    /// range_up, battery and commands. `odometry=none` uses ours.
    #[arg(long, value_name = "ROLE=TOPIC")]
    pub topic: Vec<TopicOverride>,
    /// What the console calls the mission [default: the recording's name].
    #[arg(long)]
    pub name: Option<String>,
    /// The parameters of the Pilot, which only observes.
    #[command(flatten)]
    pub params: ParamOptions,
    /// The tags of the gate that gives the world frame [default: the standard gate].
    #[arg(long, value_name = "GATE.toml")]
    pub gate: Option<PathBuf>,
    /// The detector.
    #[command(flatten)]
    pub model: ModelOptions,
    /// Do not search for artifacts.
    #[arg(long, conflicts_with_all = ["model", "classes"])]
    pub no_detector: bool,
    /// What need not be calibrated.
    #[command(flatten)]
    pub calibration: CalibrationOptions,
}

/// Imports a recording. `go_on` is told the share that is done, and may say no. The log appears
/// whole or not at all. The error may be an [`Ambiguity`].
pub fn import(options: &ImportOptions, go_on: &mut dyn FnMut(f64) -> bool) -> Result<Imported> {
    let ImportOptions { recording, log, .. } = options;
    let unreadable = || format!("cannot import {}", recording.display());
    let unwritable = || format!("cannot write {}", log.display());
    let mut run = RunOptions {
        params: options.params.clone(),
        gate: options.gate.clone(),
        model: options.model.clone(),
        name: options.name.clone(),
        ..RunOptions::default()
    };
    keep_apart(run.inputs().chain(&files::parts(recording).with_context(unreadable)?), [log])?;
    ensure!(!log.exists() || log.is_file(), "{}: it is not an ordinary file", unwritable());
    let mut bag = open(recording).with_context(unreadable)?;
    let plan = ImportPlan::new(&mut bag, recording, &options.topic).with_context(unreadable)?;

    run.no_detector = options.no_detector || !plan.has(Role::Colour);
    let name =
        recording.canonicalize()?.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let overrides = &options.calibration;
    let mut calibrated = Calibrated::of(&mut bag, &plan, overrides, go_on)?;
    let mut convert = |calibrated: &Calibrated| {
        let draft = draft_beside(log).with_context(unwritable)?;
        run.log = Some(draft.to_path_buf());
        let conversion = Conversion { plan: &plan, calibrated, overrides, name: &name, run: &run };
        anyhow::Ok((conversion.write(&mut bag, go_on)?, draft))
    };
    let mut result = convert(&calibrated)?;
    // An IMU can go wrong after the excerpt on which it was calibrated.
    if result.0.quality == Quality::Failed && calibrated.abandon_imu() {
        let alone = convert(&calibrated)?;
        if alone.0.quality < Quality::Failed {
            result = alone;
        }
    }
    let (imported, draft) = result;
    draft.persist(log).with_context(unwritable)?;
    Ok(imported)
}

/// A file that can take the place of `log` in one step, and is deleted otherwise.
fn draft_beside(log: &Path) -> std::io::Result<TempPath> {
    let folder = std::path::absolute(log)?.with_file_name("");
    let draft = tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft))?;
    Ok(draft.into_temp_path())
}
