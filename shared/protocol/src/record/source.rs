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
    /// With an outside odometry: where its frame has the origin of the log's, whose positions are
    /// in single precision.
    pub odometry_origin_m: Option<[f64; 3]>,
}

impl Source {
    pub(crate) fn is_plausible(&self) -> bool {
        self.odometry_origin_m.iter().flatten().all(|metres| metres.abs() <= 1e9)
    }
}

/// A sentence for people.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Notice {
    /// Without its full stop.
    pub text: String,
    /// Whether it must not be missed.
    pub is_warning: bool,
}

impl Notice {
    /// Something that went as it should.
    pub fn news(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: false }
    }

    /// Something that did not.
    pub fn warning(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: true }
    }
}
