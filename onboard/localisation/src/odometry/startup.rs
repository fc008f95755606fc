//! Starting at rest: which way is up, and what the gyroscope reads when nothing turns.

use compra_autonomy::{GRAVITY, ImuSample};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use super::inertial::{Motion, Samples};

/// The vehicle must rest for this long.
pub(super) const REST_S: f64 = 0.25;
const MIN_SAMPLES: usize = 8;
/// What noise and bias can explain. Anything more is motion.
const MAX_SHAKE_MPS2: f64 = 0.6;
const MAX_GRAVITY_ERROR_MPS2: f64 = 0.8;
const MAX_WOBBLE_RADPS: f64 = 0.04;
const MAX_BIAS_RADPS: f64 = 0.08;

/// The motion at the last sample, if `samples` show a vehicle at rest. The odometry frame gets its
/// origin at the body's, with z up and x under the nose.
pub(super) fn at_rest(samples: &Samples, body_from_imu: &Isometry3<f64>) -> Option<Motion> {
    let (first, last) = samples.all.front().zip(samples.all.back())?;
    let mean_and_sigma = |read: fn(&ImuSample) -> Vector3<f64>| {
        let (values, count) = (|| samples.all.iter().map(read), samples.all.len() as f64);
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

    let up = body_from_imu * force;
    let level = UnitQuaternion::from_euler_angles(
        libm::atan2(up.y, up.z),
        libm::atan2(-up.x, up.yz().norm()),
        0.0,
    );
    is_at_rest.then(|| Motion {
        time_s: last.time_s,
        pose: level * body_from_imu,
        gyroscope_bias: rates,
        accelerometer_bias: force - force.normalize() * GRAVITY,
        ..Motion::default()
    })
}
