//! How the odometry is doing.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Centi;

/// The odometry's worst trouble, if it has any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Condition {
    /// It waits for the vehicle to be at rest.
    #[default]
    Starting,
    /// No trouble.
    Good,
    /// In some direction the rock looks the same everywhere, and only the IMU knows of motion.
    Weak,
    /// The sweeps do not fit the map.
    Lost,
    /// The IMU is silent.
    NoImu,
    /// The LiDAR is silent.
    NoSweeps,
    /// Sweeps come late.
    LateSweeps,
    /// Much of each sweep is dust.
    Dust,
}

impl Condition {
    /// What it means for the flight.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Starting => "it needs the vehicle at rest",
            Self::Good => "the rock holds it in every direction",
            Self::Weak => "the passage is featureless, so the position along it may slip",
            Self::Lost => "the scans do not fit the map",
            Self::NoImu => "the LiDAR keeps its place until the IMU returns",
            Self::NoSweeps => "the IMU alone carries it, and it drifts",
            Self::LateSweeps => "the IMU bridges the delay",
            Self::Dust => "the specks are left out",
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Starting => "starting",
            Self::Good => "good",
            Self::Weak => "weak",
            Self::Lost => "lost",
            Self::NoImu => "without IMU",
            Self::NoSweeps => "without scans",
            Self::LateSweeps => "on late scans",
            Self::Dust => "in dust",
        })
    }
}

/// The odometry at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Health {
    /// Its worst trouble.
    pub condition: Condition,
    /// The LiDAR's hold on the weakest direction, in points that face it squarely.
    pub grip: u16,
    /// That direction, in the odometry frame. It is shorter than 1 as far as it is a turn.
    pub weakest: [Centi; 3],
    /// The share of the last sweep that lay on the map.
    pub overlap: Centi,
    /// The doubt in the velocity.
    pub velocity_sigma_mps: Centi,
}

/// Something about localisation that people should know.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Remark {
    /// The odometry's condition has changed.
    Condition(Condition),
    /// The vehicle took off without having found the gate, for this reason.
    NoGate(String),
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Condition(Condition::Good) => f.write_str("Odometry is good again"),
            Self::Condition(condition) => {
                write!(f, "Odometry is {condition}: {}", condition.meaning())
            }
            Self::NoGate(why) => write!(f, "No gate: {why}. The take-off pose is the frame"),
        }
    }
}
