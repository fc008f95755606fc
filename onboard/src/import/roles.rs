//! What a topic can be used for, and how well it suits that.

use std::fmt;
use std::str::FromStr;

use compra_autonomy::Sensor;
use nalgebra::Vector3;
use serde::Serialize;

use super::probe::{Content, Probe, TopicSample};

/// The usual names of frames that do not move, with the likeliest frame of an odometry first.
pub(super) const FIXED_FRAMES: [&str; 4] = ["odom", "map", "world", "camera_init"];
/// The usual names of the vehicle's body frame, in order of preference.
pub(super) const BODY_FRAMES: [&str; 4] = ["base_link", "base_footprint", "body", "base"];

/// A use for a topic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Role {
    /// The LiDAR.
    Lidar,
    /// The recording's own poses.
    Odometry,
    /// The IMU, for our odometry.
    Imu,
    /// The depth camera.
    Depth,
    /// The colour camera, for artifacts and the gate.
    Colour,
    /// A grey camera, for the gate.
    Grey,
    /// The downward range finder.
    RangeDown,
    /// The upward one.
    RangeUp,
    /// The battery.
    Battery,
    /// The commands to the autopilot, for fitting a what-if's vehicle.
    Commands,
}

impl Role {
    /// Every role with its name on the command line, in the order of the variants.
    pub(super) const ALL: [(Self, &str); 10] = [
        (Self::Lidar, "lidar"),
        (Self::Odometry, "odometry"),
        (Self::Imu, "imu"),
        (Self::Depth, "depth"),
        (Self::Colour, "colour"),
        (Self::Grey, "grey"),
        (Self::RangeDown, "range_down"),
        (Self::RangeUp, "range_up"),
        (Self::Battery, "battery"),
        (Self::Commands, "commands"),
    ];

    /// The sensor that the Pilot lacks without it.
    pub(super) fn sensor(self) -> Option<Sensor> {
        Some(match self {
            Self::Lidar => Sensor::Lidar,
            Self::Depth => Sensor::DepthCamera,
            Self::RangeDown => Sensor::RangeDown,
            Self::RangeUp => Sensor::RangeUp,
            Self::Battery => Sensor::Battery,
            _ => return None,
        })
    }

    /// How well a topic suits it, where 0 is best. From [`LAST_RESORT`] on, only if asked for.
    pub(super) fn rank(self, sample: &TopicSample, probe: &Probe) -> Option<u8> {
        let name = format!("{} {}", sample.topic.name, sample.frame).to_lowercase();
        let says = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let is_compressed = u8::from(sample.topic.short_kind() == "CompressedImage");
        let unless = |words: &[&str], rank: u8| if says(words) { LAST_RESORT } else { rank };
        Some(match (self, &sample.content) {
            (Self::Lidar, Content::Cloud) if FIXED_FRAMES.contains(&&*sample.frame) => 4,
            (Self::Lidar, Content::Cloud) => 3 * u8::from(says(&["optical", "camera", "depth"])),
            (Self::Lidar, Content::Velodyne | Content::Ouster(_) | Content::Livox) => 1,
            (Self::Lidar, Content::Beams) => 2,
            (Self::Odometry, Content::Odometry(_)) => u8::from(says(&["truth"])),
            (Self::Odometry, Content::Pose) => {
                unless(&["goal", "setpoint", "target", "initial", "waypoint"], 2)
            }
            (Self::Odometry, Content::Transforms) => 3,
            (Self::Imu, Content::Imu) => u8::from(says(&["camera"])),
            (Self::Imu, Content::OusterImu) => 2,
            (Self::Depth, Content::Depth) => {
                unless(&["range", "reflec", "signal", "nearir", "infra", "thermal"], is_compressed)
            }
            (Self::Colour, Content::Colour) => {
                unless(&["debug", "annotated", "detection"], is_compressed)
            }
            (Self::Grey, Content::Grey) => is_compressed,
            (Self::Battery, Content::Battery) => 0,
            // The autopilot's echo of a command comes later than the command.
            (Self::Commands, Content::Commands) => u8::from(says(&["target_attitude"])),
            (Self::RangeDown | Self::RangeUp, Content::Range) => {
                // A range finder measures along its frame's x axis.
                let mount =
                    BODY_FRAMES.iter().find_map(|body| probe.frames.between(body, &sample.frame));
                let has_word =
                    |word: &str| name.split(|c: char| !c.is_alphabetic()).any(|its| its == word);
                let by_name = || match has_word("up")
                    || has_word("top")
                    || says(&["upward", "ceiling", "roof"])
                {
                    true => 1.0,
                    false => f64::from(says(&["front", "back", "rear", "left", "right"])) - 1.0,
                };
                let up = mount
                    .filter(|mount| mount.rotation.angle() > 0.01)
                    .map_or_else(by_name, |mount| (mount * Vector3::x()).z);
                let is_aimed = if self == Self::RangeUp { up > 0.7 } else { up < -0.7 };
                if is_aimed { 0 } else { LAST_RESORT }
            }
            _ => return None,
        })
    }
}

/// A topic with this rank is used only if the user asks for it.
pub(super) const LAST_RESORT: u8 = 9;

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(Self::ALL[*self as usize].1)
    }
}

/// A user's choice for a role, written `ROLE=TOPIC` or `ROLE=none`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TopicOverride {
    pub(super) role: Role,
    pub(super) topic: Option<String>,
}

impl FromStr for TopicOverride {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (role, topic) = text.split_once('=').unwrap_or_default();
        let wanted = role
            .trim()
            .to_lowercase()
            .replace("color", "colour")
            .replace("gray", "grey")
            .replace('-', "_");
        let (role, _) =
            Role::ALL.into_iter().find(|(_, name)| *name == wanted).ok_or_else(|| {
                format!(
                    "write ROLE=TOPIC, with one of these roles: {}",
                    Role::ALL.map(|(_, name)| name).join(", ")
                )
            })?;
        Ok(Self {
            role,
            topic: Some(topic.trim().to_owned())
                .filter(|topic| !topic.eq_ignore_ascii_case("none")),
        })
    }
}
