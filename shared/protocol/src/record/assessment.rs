//! What an import says of its own result, and of the recording's clock.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::MissionTime;

/// How far an imported trajectory and its map can be trusted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Quality {
    /// No check found a reason to doubt them.
    #[default]
    Good,
    /// They are usable, but may be more than half a metre out, or lack a part.
    Rough,
    /// They are missing or wrong.
    Failed,
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Good => "good",
            Self::Rough => "rough",
            Self::Failed => "failed",
        })
    }
}

/// One reason to doubt an import.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Doubt {
    /// The best that the import can be, given this doubt.
    pub quality: Quality,
    /// The start of the stretch that it concerns, in mission seconds.
    pub from_s: f64,
    /// The end of that stretch.
    pub until_s: f64,
    /// What is wrong, as one sentence without its full stop.
    pub reason: String,
    /// What to try, in the same form.
    pub advice: String,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [from, until] = [self.from_s, self.until_s].map(MissionTime::from_seconds);
        write!(f, "{from:.1} to {until:.1}: {}. {}", self.reason, self.advice)
    }
}

/// The verdict on an import.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Assessment {
    /// The reasons to doubt it, the gravest first.
    pub doubts: Vec<Doubt>,
}

impl Assessment {
    /// The worst quality among the doubts.
    pub fn quality(&self) -> Quality {
        self.doubts.iter().map(|doubt| doubt.quality).max().unwrap_or_default()
    }

    /// A sentence that warns of the quality, unless that is good.
    pub fn headline(&self) -> Option<&'static str> {
        match self.quality() {
            Quality::Good => None,
            Quality::Rough => Some("This import is rough: positions may be out by over 0.5 m"),
            Quality::Failed => Some("This import failed: do not rely on its positions or its map"),
        }
    }

    pub(crate) fn is_plausible(&self) -> bool {
        let is_sane = |time_s: f64| (0.0..=MissionTime::LATEST.seconds()).contains(&time_s);
        self.doubts.iter().all(|doubt| is_sane(doubt.from_s) && is_sane(doubt.until_s))
    }
}

/// How mission time maps to the stamps of an imported recording.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamps {
    /// From each of these times on, the stamp is the mission time plus this many nanoseconds. There is
    /// one entry for the start, and one for each jump of the recording's clock.
    pub origins_ns: Vec<(MissionTime, i64)>,
}

impl Stamps {
    /// The recording's stamp at a mission time, in nanoseconds.
    pub fn at_ns(&self, time: MissionTime) -> u64 {
        let begun = self.origins_ns.partition_point(|(from, _)| *from <= time);
        let origin_ns = self.origins_ns.get(begun.saturating_sub(1)).map_or(0, |(_, ns)| *ns);
        (time.min(MissionTime::LATEST).0 * 1000).saturating_add_signed(origin_ns)
    }
}
