//! Deskewing a sweep: each of its points was measured from a different pose.

use compra_autonomy::{Return, Sweep};
use nalgebra::{Isometry3, Vector3};

use crate::normal_equations::mover;

/// A sweep is cut into this many slices of time. At a turn of 2 rad/s, that is 4 mm at 10 m.
const SLICES: usize = 256;

/// The returns of `sweep`, in the IMU's frame at the end of `track`. That lists the IMU's poses with
/// their times, from the start of the sweep or later. `offset_s` is added to the sweep's times.
pub(super) fn deskew(
    sweep: &Sweep,
    offset_s: f64,
    track: &[(f64, Isometry3<f64>)],
    imu_from_lidar: &Isometry3<f64>,
) -> Vec<Vector3<f32>> {
    let (end_s, odom_from_end) = *track.last().expect("a track has its start");
    let start_s = sweep.start_s + offset_s;
    let slice_s = ((end_s - start_s) / SLICES as f64).max(1e-9);
    let slice = |index: usize| {
        let time_s = start_s + (index as f64 + 0.5) * slice_s;
        mover(&(odom_from_end.inv_mul(&pose_at(track, time_s)) * imu_from_lidar))
    };
    let slices: Vec<_> = (0..SLICES).map(slice).collect();
    let per_s = (1.0 / slice_s) as f32;
    let place = |Return { point, after_s, .. }: &Return| {
        slices[((after_s * per_s) as usize).min(SLICES - 1)](point)
    };
    sweep.returns.iter().map(place).collect()
}

/// The pose at `time_s` by interpolation. Outside the track, it is the pose at the nearer end.
pub(crate) fn pose_at(track: &[(f64, Isometry3<f64>)], time_s: f64) -> Isometry3<f64> {
    let next = track.partition_point(|(at_s, _)| *at_s < time_s).min(track.len() - 1);
    let (from_s, from) = track[next.saturating_sub(1)];
    let (to_s, to) = track[next];
    let share = ((time_s - from_s) / (to_s - from_s).max(1e-9)).clamp(0.0, 1.0);
    let position = from.translation.vector.lerp(&to.translation.vector, share);
    Isometry3::from_parts(position.into(), from.rotation.nlerp(&to.rotation, share))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    #[test]
    fn a_wall_that_is_approached_comes_out_flat() {
        // The LiDAR faces left, so a wall 5 m ahead lies along its -y. The vehicle flies at 3 m/s.
        let imu_from_lidar = Isometry3::new(Vector3::x() * 0.1, Vector3::z() * FRAC_PI_2);
        let hit =
            |after_s: f32| Return { point: Vector3::y() * (3.0 * after_s - 4.9), after_s, ring: 0 };
        let sweep = Sweep { start_s: 7.0, returns: [0.0, 0.04, 0.1].map(hit).to_vec() };
        let track = [(7.0, Isometry3::identity()), (7.1, Isometry3::translation(0.3, 0.0, 0.0))];
        for point in deskew(&sweep, 0.0, &track, &imu_from_lidar) {
            assert!((point - Vector3::x() * 4.7).norm() < 1e-3, "{point}");
        }
    }
}
