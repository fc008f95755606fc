//! A sensor that stands in for LiDAR-inertial odometry: smooth, and slowly drifting.

use compra_autonomy::Estimate;
use compra_autonomy::geometry::{direction, from_facing, wrap_angle};
use nalgebra::Vector3;

use crate::airframe::Motion;
use crate::noise::Noise;

/// Sigmas of the error in scale, and of the drift in position and yaw over one metre.
const SCALE_ERROR: f64 = 0.002;
const POSITION_DRIFT_M: f64 = 0.004;
const YAW_DRIFT_RAD: f64 = 2e-4;
/// Sigmas of each reading's own noise.
const POSITION_NOISE_M: f64 = 0.003;
const VELOCITY_NOISE_MPS: f64 = 0.015;
const ATTITUDE_NOISE_RAD: f64 = 0.001;
const RATE_NOISE_RADPS: f64 = 0.005;

/// Its frame has its origin at the vehicle's centre before take-off, and x along its nose.
#[derive(Debug)]
pub(super) struct Odometry {
    position: Vector3<f64>,
    last_true_position: Vector3<f64>,
    /// Added to a true yaw, this gives the reported one.
    yaw_offset_rad: f64,
    scale: f64,
    noise: Noise,
}

impl Odometry {
    pub fn new(at_rest: &Motion, mut noise: Noise) -> Self {
        Self {
            position: Vector3::zeros(),
            last_true_position: at_rest.position,
            yaw_offset_rad: -at_rest.angles.z,
            scale: 1.0 + noise.normal(SCALE_ERROR),
            noise,
        }
    }

    pub fn read(&mut self, truth: &Motion) -> Estimate {
        let noise = &mut self.noise;
        let step = truth.position - std::mem::replace(&mut self.last_true_position, truth.position);
        let root_m = step.norm().sqrt();
        self.yaw_offset_rad += noise.normal(YAW_DRIFT_RAD * root_m);
        let in_odom =
            |vector: Vector3<f64>| from_facing(direction(self.yaw_offset_rad), vector) * self.scale;
        self.position += in_odom(step) + noise.vector(POSITION_DRIFT_M * root_m);

        let angles =
            truth.angles + Vector3::z() * self.yaw_offset_rad + noise.vector(ATTITUDE_NOISE_RAD);
        let reported = Motion {
            position: self.position + noise.vector(POSITION_NOISE_M),
            velocity: in_odom(truth.velocity) + noise.vector(VELOCITY_NOISE_MPS),
            angles: angles.map(wrap_angle),
            angle_rates: truth.angle_rates + noise.vector(RATE_NOISE_RADPS),
            ..*truth
        };
        reported.estimate()
    }
}
