//! How localisation in a recording differs from that in flight.

/// In this last part of a recording, a sensor that has stopped has not failed.
const ENDING_S: f64 = 0.3;

/// A recording may start in motion, has gaps in both sensors at once, and ends without a landing.
#[derive(Debug)]
pub(super) struct Playback {
    /// When the odometry starts, even without rest.
    pub latest_start_s: f64,
    /// When the recording ends, once that is known.
    pub end_s: f64,
    /// Whether there is no measured pose at this tick.
    pub is_adrift: bool,
    has_had_sweeps: bool,
}

impl Playback {
    pub fn starting_by(latest_start_s: f64) -> Self {
        Self { latest_start_s, end_s: f64::INFINITY, is_adrift: true, has_had_sweeps: false }
    }

    /// Takes a tick. Either sensor bridges a gap of the other. After a gap of both, the IMU does not
    /// know where the vehicle is, so it takes a sweep to place it again.
    pub fn update(&mut self, has_imu: bool, has_new_sweep: bool, has_recent_sweep: bool) {
        self.has_had_sweeps |= has_new_sweep;
        let is_carried = has_imu && !(self.is_adrift && self.has_had_sweeps);
        self.is_adrift = !(has_new_sweep || has_recent_sweep || is_carried);
    }

    pub fn is_ending(&self, time_s: f64) -> bool {
        time_s > self.end_s - ENDING_S
    }
}
