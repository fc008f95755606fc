//! The units of an IMU's samples.

use compra_autonomy::{GRAVITY, ImuSample};
use nalgebra::Vector3;

/// Samples are averaged over about this long, which takes out vibration.
const SMOOTHING_S: f64 = 0.3;
/// The LiDAR's turns are taken to be at least this fast, so that a gyroscope's bias at rest does not
/// look like degrees.
const LEAST_RADPS: f64 = 0.02;

/// The unit of a gyroscope's rates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GyroscopeUnit {
    /// Radians a second, as ROS prescribes.
    #[default]
    Radians,
    /// Degrees a second.
    Degrees,
}

/// The unit of an accelerometer's specific force.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AccelerometerUnit {
    /// m/s², as ROS prescribes.
    #[default]
    Metres,
    /// Multiples of gravity, as Livox gives them.
    Gravities,
}

/// Both units of an IMU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Units {
    /// The gyroscope's.
    pub gyroscope: GyroscopeUnit,
    /// The accelerometer's.
    pub accelerometer: AccelerometerUnit,
}

impl Units {
    /// A sample in these units, converted to SI units.
    pub fn convert(self, mut sample: ImuSample) -> ImuSample {
        if self.gyroscope == GyroscopeUnit::Degrees {
            sample.rates_radps = sample.rates_radps.map(f64::to_radians);
        }
        if self.accelerometer == AccelerometerUnit::Gravities {
            sample.acceleration_mps2 *= GRAVITY;
        }
        sample
    }
}

impl AccelerometerUnit {
    /// The unit in which the typical specific force is nearer to gravity, by ratio.
    pub(super) fn of(samples: &[ImuSample]) -> Self {
        let mut lengths = smoothed_lengths(samples, |sample| sample.acceleration_mps2);
        lengths.sort_by(f64::total_cmp);
        let is_small =
            lengths.get(lengths.len() / 2).is_some_and(|median| *median < GRAVITY.sqrt());
        if is_small { Self::Gravities } else { Self::Metres }
    }
}

impl GyroscopeUnit {
    /// The unit in which the mean rate is nearer to that of the LiDAR's own turns, by ratio.
    pub(super) fn of(samples: &[ImuSample], lidar_rates_radps: Vec<f64>) -> Self {
        if lidar_rates_radps.is_empty() {
            return Self::Radians;
        }
        let mean = |lengths: Vec<f64>| lengths.iter().sum::<f64>() / lengths.len().max(1) as f64;
        let by_imu = mean(smoothed_lengths(samples, |sample| sample.rates_radps));
        let by_lidar = mean(lidar_rates_radps);
        let is_large = by_imu > 1f64.to_degrees().sqrt() * by_lidar.max(LEAST_RADPS);
        if is_large { Self::Degrees } else { Self::Radians }
    }
}

/// The lengths of a reading's means over short stretches of time.
fn smoothed_lengths(samples: &[ImuSample], read: fn(&ImuSample) -> Vector3<f64>) -> Vec<f64> {
    let stretch = |sample: &ImuSample| (sample.time_s / SMOOTHING_S).floor();
    let groups = samples.chunk_by(|a, b| stretch(a) == stretch(b));
    groups
        .map(|group| group.iter().map(read).sum::<Vector3<f64>>().norm() / group.len() as f64)
        .collect()
}
