//! What an import reports at its end.

use std::collections::BTreeMap;
use std::fmt;

use compra_protocol::MissionTime;
use compra_protocol::record::{Doubt, Quality};
use serde::Serialize;

use super::findings::Findings;
use super::roles::Role;

/// What an import made.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Imported {
    /// The mission's id.
    pub id: String,
    /// From the first message to the last that was used.
    pub duration_s: f64,
    /// The topic in each role.
    pub topics: BTreeMap<Role, String>,
    /// What is missing or wrong.
    pub warnings: Vec<String>,
    /// How far the trajectory and the map can be trusted.
    pub quality: Quality,
    /// Why they are not good, if they are not.
    pub doubts: Vec<Doubt>,
    /// What was found out about the sensors.
    pub calibration: Findings,
    #[serde(skip)]
    pub(super) news: Vec<String>,
}

impl fmt::Display for Imported {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Imported {:.1}", MissionTime::from_seconds(self.duration_s))?;
        // A recording's text must not reach a terminal as escape codes.
        let mut lines = self.news.iter().chain(&self.warnings);
        lines.try_for_each(|line| write!(f, "\n{}", line.replace(char::is_control, " ")))?;
        if let Some(toml) = self.calibration.toml() {
            write!(
                f,
                "\n\n# For vehicle.toml, if the IMU is the autopilot's and sits at the body's origin:\n{toml}"
            )?;
        }
        write!(f, "\n\nQuality: {}", self.quality)?;
        self.doubts.iter().try_for_each(|doubt| write!(f, "\n  {doubt}."))
    }
}
