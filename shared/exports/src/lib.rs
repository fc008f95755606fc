//! A mission in the formats of other tools. Everything is in the world frame, with loops closed.
//!
//! # Example
//!
//! Choose an export by its file name, ask whether the mission has the data for it, and write it.
//! A real mission comes from [`Mission::read`], on the bytes of a log.
//!
//! ```
//! use compra_exports::Export;
//! use compra_protocol::Mission;
//! use compra_protocol::rerun::Recording;
//!
//! let log: Vec<u8> = Vec::new();
//! let mission = Mission::default();
//! let export = Export::named("telemetry.csv").expect("it is one of `Export::ALL`");
//! assert_eq!(export.obstacle(&mission), Some("holds no pose"));
//!
//! // Without poses, the table has only its header.
//! let mut csv = Vec::new();
//! export.write(Recording { mission: &mission, tape: &log }, &mut csv)?;
//! assert!(csv.starts_with(b"time_s,phase,x_m,y_m,z_m,"));
//! # Ok::<(), std::io::Error>(())
//! ```

mod mcap;
mod telemetry;

use std::io::{self, Write};

use compra_formats::cloud::CloudFormat;
use compra_formats::tum;
use compra_protocol::record::{Stamps, State};
use compra_protocol::rerun::Recording;
use compra_protocol::{Mission, MissionTime};
use nalgebra::{Isometry3, Point3};

/// A file that can be made of a mission.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// The centre of each voxel of the map.
    Map(CloudFormat),
    /// The estimated poses, as TUM text.
    Trajectory,
    /// The vehicle's state, as CSV.
    Telemetry,
    /// The whole mission, as standard ROS 2 messages.
    Mcap,
    /// The estimated poses of an import, as TUM text with the recording's own stamps.
    StampedTrajectory,
}

impl Export {
    /// Every export, with the name of its file.
    pub const ALL: &[(Self, &str)] = &[
        (Self::Map(CloudFormat::Pcd), "map.pcd"),
        (Self::Map(CloudFormat::Ply), "map.ply"),
        (Self::Map(CloudFormat::Las), "map.las"),
        (Self::Map(CloudFormat::Laz), "map.laz"),
        (Self::Trajectory, "trajectory.tum"),
        (Self::StampedTrajectory, "stamped-trajectory.tum"),
        (Self::Telemetry, "telemetry.csv"),
        (Self::Mcap, "mission.mcap"),
    ];

    /// The export whose file has this name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .find(|(_, known)| known.eq_ignore_ascii_case(name))
            .map(|(export, _)| *export)
    }

    /// What a mission lacks for this export, if anything.
    pub fn obstacle(self, mission: &Mission) -> Option<&'static str> {
        match self {
            Self::Map(_) if mission.keyframes.is_empty() => Some("holds no map"),
            Self::Trajectory | Self::StampedTrajectory | Self::Telemetry
                if mission.states.is_empty() =>
            {
                Some("holds no pose")
            }
            Self::StampedTrajectory if mission.stamps.is_none() => {
                Some("has no recording's stamps: it was flown, or imported by an older version")
            }
            _ => None,
        }
    }

    /// Writes the file.
    pub fn write(self, recording: Recording, out: &mut dyn Write) -> io::Result<()> {
        let mission = recording.mission;
        match self {
            Self::Map(format) => {
                let world_from_map = mission.world_from_map();
                let points =
                    mission.rock().map(|point| (world_from_map * Point3::from(point)).into());
                format.write(out, &points.collect::<Vec<_>>())
            }
            Self::Trajectory => write_trajectory(mission, &Stamps::default(), out),
            Self::StampedTrajectory => {
                write_trajectory(mission, &mission.stamps.clone().unwrap_or_default(), out)
            }
            Self::Telemetry => telemetry::write(mission, out),
            Self::Mcap => mcap::write(recording, out),
        }
    }
}

fn write_trajectory(mission: &Mission, stamps: &Stamps, mut out: &mut dyn Write) -> io::Result<()> {
    poses(mission).try_for_each(|(time, _, pose)| {
        let stamp_s = stamps.at_ns(time) as f64 / 1e9;
        tum::write_pose(&mut out, stamp_s, pose.translation.into(), pose.rotation.coords.into())
    })
}

/// Each logged state, with its time and `world_from_body`. A state whose stamp was wrong has the
/// same time as the one before it. Other tools refuse repeated times, so it is left out.
fn poses(mission: &Mission) -> impl Iterator<Item = (MissionTime, &State, Isometry3<f64>)> {
    mission.states.chunk_by(|a, b| a.time == b.time).map(|same| {
        let time = same[0].time;
        let state = &same[0].value;
        (time, state, mission.world_from_odom(time) * state.odom_from_body())
    })
}
