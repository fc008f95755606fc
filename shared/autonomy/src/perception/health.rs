//! Which senses can be trusted, and which can be done without.

use super::Perception;
use crate::params::Navigator;
use crate::{Params, Sensor};

impl Perception {
    pub fn is_stale(&self, sensor: Sensor, params: &Params) -> bool {
        self.silent_s[sensor as usize] > params.safety.stale_s
    }

    /// Whether it is time to leave a featureless passage. Doubt grows ever faster, so the way out
    /// needs more of it than the way in.
    pub fn is_slipping(&self, params: &Params) -> bool {
        self.slip_mps > params.safety.max_slip_mps / 3.0
    }

    pub fn stale_sensor(&self, params: &Params) -> Option<Sensor> {
        Sensor::ALL.iter().copied().find(|sensor| self.misses(*sensor, params))
    }

    /// Whether a sensor is stale and needed. The `floating` navigator can do without odometry.
    pub fn misses(&self, sensor: Sensor, params: &Params) -> bool {
        let floats = self.is_adrift || params.navigator == Navigator::Floating;
        let is_spared = sensor == Sensor::Odometry && floats && self.has_flow(params);
        self.is_stale(sensor, params) && !is_spared
    }

    pub fn is_located(&self, params: &Params) -> bool {
        !self.is_adrift && !self.is_stale(Sensor::Odometry, params)
    }

    pub fn has_flow(&self, params: &Params) -> bool {
        self.flow.blind_s <= params.safety.stale_s
    }

    /// Whether everything works that flight without odometry needs.
    pub fn can_float(&self, params: &Params) -> bool {
        let mut others = Sensor::ALL.iter().filter(|sensor| **sensor != Sensor::Odometry);
        self.has_flow(params) && !others.any(|sensor| self.is_stale(*sensor, params))
    }
}
