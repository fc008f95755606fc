//! Initialisation: the gravity direction and the gyroscope's bias, from a vehicle at rest.

use compra_autonomy::{GRAVITY, ImuSample};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use super::inertial::{Motion, Samples};

/// The vehicle must rest for this long.
pub(super) const REST_S: f64 = 0.25;
/// Rest is judged on at least this many samples.
const MIN_SAMPLES: usize = 8;
/// At rest, the standard deviation of the specific force is below this.
const MAX_SHAKE_MPS2: f64 = 0.6;
/// At rest, the length of the mean specific force is within this of gravity.
const MAX_GRAVITY_ERROR_MPS2: f64 = 0.8;
/// At rest, the standard deviation of the angular rates is below this.
const MAX_WOBBLE_RADPS: f64 = 0.04;
/// At rest, the mean angular rate is below this, and is taken for the gyroscope's bias.
const MAX_BIAS_RADPS: f64 = 0.08;

/// The motion at the last sample, if `samples` show a vehicle at rest. The odometry frame gets its
/// origin at the body's, with z up and x under the nose.
pub(super) fn at_rest(samples: &Samples, body_from_imu: &Isometry3<f64>) -> Option<Motion> {
    let (first, last) = samples.all.front().zip(samples.all.back())?;
    let mean_and_sigma = |read: fn(&ImuSample) -> Vector3<f64>| {
        let values = || samples.all.iter().map(read);
        let count = samples.all.len() as f64;
        let mean = values().sum::<Vector3<f64>>() / count;
        (mean, (values().map(|value| (value - mean).norm_squared()).sum::<f64>() / count).sqrt())
    };
    let (force, shake) = mean_and_sigma(|sample| sample.acceleration_mps2);
    let (rates, wobble) = mean_and_sigma(|sample| sample.rates_radps);
    let is_at_rest = last.time_s - first.time_s >= REST_S
        && samples.all.len() >= MIN_SAMPLES
        && shake < MAX_SHAKE_MPS2
        && wobble < MAX_WOBBLE_RADPS
        && rates.norm() < MAX_BIAS_RADPS
        && (force.norm() - GRAVITY).abs() < MAX_GRAVITY_ERROR_MPS2;

    is_at_rest.then(|| Motion {
        time_s: last.time_s,
        pose: levelled(force, body_from_imu),
        gyroscope_bias: rates,
        accelerometer_bias: force - force.normalize() * GRAVITY,
        ..Motion::default()
    })
}

/// How a recording's LiDAR moved at its first sweep, as a look at later ones has shown. Both vectors
/// are in the LiDAR's frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FirstMotion {
    /// Its velocity.
    pub velocity: Vector3<f64>,
    /// The direction against gravity, if there is an IMU to show it.
    pub up: Option<Vector3<f64>>,
}

/// The best guess at the motion of a vehicle that need not be at rest.
pub(super) fn in_motion(
    samples: &Samples,
    body_from_imu: &Isometry3<f64>,
    imu_from_lidar: &Isometry3<f64>,
    first: FirstMotion,
    time_s: f64,
) -> Motion {
    let force = samples.all.iter().map(|sample| sample.acceleration_mps2).reduce(|a, b| a + b);
    let up = first.up.map(|up| imu_from_lidar * up).or(force);
    let pose = up.map_or(*body_from_imu, |up| levelled(up, body_from_imu));
    Motion { time_s, pose, velocity: pose * imu_from_lidar * first.velocity, ..Motion::default() }
}

/// The IMU's pose if `force` points straight up.
fn levelled(force: Vector3<f64>, body_from_imu: &Isometry3<f64>) -> Isometry3<f64> {
    let up = body_from_imu * force;
    let roll = libm::atan2(up.y, up.z);
    let pitch = libm::atan2(-up.x, up.yz().norm());
    UnitQuaternion::from_euler_angles(roll, pitch, 0.0) * body_from_imu
}
