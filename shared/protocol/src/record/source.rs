//! What a mission on real sensors has to say about them.

use compra_autonomy::Sensor;
use serde::{Deserialize, Serialize};

/// Where the sensor data came from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Source {
    /// The name of the recording, if the mission was imported.
    pub recording: Option<String>,
    /// The sensors of which there is no data.
    pub absent: Vec<Sensor>,
    /// With an external odometry, the origin of the log's frame in that odometry's frame. The log's
    /// positions are relative to it, because they are in single precision.
    pub odometry_origin_m: Option<[f64; 3]>,
}

impl Source {
    pub(crate) fn is_plausible(&self) -> bool {
        self.odometry_origin_m.iter().flatten().all(|metres| metres.abs() <= 1e9)
    }
}

/// What a recording's own controller asked of its autopilot at one tick.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Commanded {
    /// The roll.
    pub roll_rad: f32,
    /// The pitch.
    pub pitch_rad: f32,
    /// The yaw rate, if the command was not a heading.
    pub yaw_rate_radps: Option<f32>,
    /// The collective thrust, in any unit.
    pub throttle: f32,
}

/// A status text for the operator.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[doc(alias = "StatusText")]
pub struct Notice {
    /// One sentence, without its full stop.
    pub text: String,
    /// Whether it must not be missed.
    pub is_warning: bool,
}

impl Notice {
    /// A status text about something that went as it should.
    pub fn news(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: false }
    }

    /// A status text about something that went wrong.
    pub fn warning(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: true }
    }
}
