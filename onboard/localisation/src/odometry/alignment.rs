//! How the LiDAR lies against the IMU, in space and in time.

use nalgebra::{Isometry3, UnitQuaternion, Vector3};

/// A slower turn says nothing of the clock offset. It is mostly the gyroscope's noise, which a wrong
/// offset would seem to explain.
const LEAST_RADPS: f64 = 0.1;
/// The same for the speed.
const LEAST_MPS: f64 = 0.2;

/// The rotation of the LiDAR's mount and the offset of its clock, as the odometry estimates them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// The rotation from the LiDAR's frame to the IMU's.
    pub imu_from_lidar: UnitQuaternion<f64>,
    /// What is added to the LiDAR's stamps to put them on the IMU's clock.
    pub offset_s: f64,
    /// How uncertain the two are.
    pub sigmas: AlignmentSigmas,
}

/// The standard deviations of an [`Alignment`]. A value whose standard deviation is zero is not estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AlignmentSigmas {
    /// Of the rotation, about its least certain axis.
    pub rotation_rad: f64,
    /// Of the offset.
    pub offset_s: f64,
}

/// What decides how far an error in the state moves a deskewed sweep.
#[derive(Clone, Copy, Debug)]
pub(super) struct SweepMotion {
    /// The LiDAR's position in the IMU's frame.
    pub lever_m: Vector3<f64>,
    /// The mean angular velocity in the sweep, in the odometry frame.
    pub rates_radps: Vector3<f64>,
    /// The mean velocity in the sweep, in the odometry frame.
    pub velocity: Vector3<f64>,
    /// How long before its end the sweep's mean point was measured, if an error in the velocity is to
    /// count in its deskewing.
    pub age_s: f64,
}

impl SweepMotion {
    /// For a sweep whose middle lies between two poses of the IMU, `span_s` apart.
    pub fn between([from, to]: [Isometry3<f64>; 2], span_s: f64, lever_m: Vector3<f64>) -> Self {
        let above = |least: f64, value: Vector3<f64>| {
            if value.norm() > least { value } else { Vector3::zeros() }
        };
        Self {
            lever_m,
            age_s: 0.0,
            rates_radps: above(
                LEAST_RADPS,
                (to.rotation * from.rotation.inverse()).scaled_axis() / span_s,
            ),
            velocity: above(LEAST_MPS, (to.translation.vector - from.translation.vector) / span_s),
        }
    }
}
