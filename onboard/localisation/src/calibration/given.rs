//! What a recording and its user say of the sensors.

use nalgebra::Isometry3;

use super::point_times::PointTimes;
use super::units::{AccelerometerUnit, GyroscopeUnit};

/// What is known before the calibration. A value that is `Some` is not estimated.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Given {
    /// Where the recording says that the LiDAR sits. Its rotation is checked, and its position is not.
    pub imu_from_lidar: Isometry3<f64>,
    /// Whether the user vouches for that rotation, so that it stands unchecked.
    pub is_rotation_fixed: bool,
    /// What to add to the LiDAR's stamps.
    pub offset_s: Option<f64>,
    /// The gyroscope's unit.
    pub gyroscope_unit: Option<GyroscopeUnit>,
    /// The accelerometer's unit.
    pub accelerometer_unit: Option<AccelerometerUnit>,
    /// When the points of a sweep without times were measured.
    pub point_times: Option<PointTimes>,
}
