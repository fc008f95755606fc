//! An external odometry, whose poses serve in place of our own.

use compra_autonomy::{Estimate, Sweep};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use super::deskew::{deskew, pose_at};

/// Poses are kept for this long before the present, for the sweeps that end there.
const MEMORY_S: f64 = 2.0;
/// The most poses that are kept. Past this, the oldest go.
const MAX_POSES: usize = 8000;
/// Poses that lie further apart than this are not interpolated.
const GAP_S: f64 = 1.5;
/// In such a gap, the last pose is extrapolated for this long.
const COAST_S: f64 = 0.25;
/// Velocities are finite differences over this long, because those in a message are too often in
/// the wrong frame.
const DIFFERENCE_S: f64 = 0.1;

/// The recent poses of the body, and in a recording some of those to come.
#[derive(Clone, Debug, Default)]
pub struct ExternalOdometry(Vec<(f64, Isometry3<f64>)>);

impl ExternalOdometry {
    /// Takes a pose, unless it is invalid or out of order.
    pub fn add(&mut self, time_s: f64, mut pose: Isometry3<f64>) {
        let is_sound = pose.translation.vector.norm() < 1e6 && pose.rotation.norm().is_finite();
        let last = self.0.last();
        if !is_sound || last.is_some_and(|(last_s, _)| time_s <= *last_s) {
            return;
        }
        // A quaternion and its negative are one rotation, but cannot be interpolated.
        if last.is_some_and(|(_, last)| last.rotation.dot(&pose.rotation) < 0.0) {
            pose.rotation = UnitQuaternion::new_unchecked(-pose.rotation.into_inner());
        }
        self.0.push((time_s, pose));
    }

    /// The body's state at `time_s`, which never goes back. `None` in a gap.
    pub fn estimate(&mut self, time_s: f64) -> Option<Estimate> {
        let old = self.0.partition_point(|(at_s, _)| *at_s < time_s - MEMORY_S).saturating_sub(1);
        self.0.drain(..old.max(self.0.len().saturating_sub(MAX_POSES)));

        let next = self.0.partition_point(|(at_s, _)| *at_s <= time_s);
        let (before_s, _) = self.0[..next].last()?;
        let is_bridged = self.0.get(next).is_some_and(|(after_s, _)| after_s - before_s <= GAP_S);
        let known_s = if is_bridged { time_s } else { *before_s };
        if time_s - known_s > COAST_S {
            return None;
        }
        let [earlier, pose] = [known_s - DIFFERENCE_S, known_s].map(|at_s| pose_at(&self.0, at_s));
        let velocity = (pose.translation.vector - earlier.translation.vector) / DIFFERENCE_S;
        let rates = (earlier.rotation.inverse() * pose.rotation).scaled_axis() / DIFFERENCE_S;
        let coasted_s = time_s - known_s;
        let (roll, pitch, yaw) =
            (pose.rotation * UnitQuaternion::new(rates * coasted_s)).euler_angles();
        Some(Estimate {
            position_m: (pose.translation.vector + velocity * coasted_s).cast().into(),
            velocity_mps: velocity.cap_magnitude(90.0).cast().into(),
            attitude_rad: [roll, pitch, yaw].map(|angle| angle as f32),
            body_rates_radps: rates.cast().into(),
        })
    }

    /// Deskews a sweep into the body frame at `time_s`, when the body's pose is `odom_from_body`.
    #[doc(alias = "deskew")]
    pub fn straighten(
        &self,
        sweep: &Sweep,
        body_from_lidar: &Isometry3<f64>,
        (time_s, odom_from_body): (f64, Isometry3<f64>),
    ) -> Vec<Vector3<f32>> {
        let mut track: Vec<_> = self.0.iter().copied().filter(|(at_s, _)| *at_s < time_s).collect();
        let mut present = Self(track.split_off(track.len().saturating_sub(1)));
        present.add(time_s, odom_from_body);
        track.extend(present.0);
        if track.is_empty() { Vec::new() } else { deskew(sweep, 0.0, &track, body_from_lidar) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn poses_are_bridged_and_coasted_through_a_turn_past_west_but_not_through_a_gap() {
        let mut track = ExternalOdometry::default();
        for (time_s, yaw) in [(0.0, 3.0), (1.0, -3.0), (9.0, 0.0)] {
            track.add(time_s, Isometry3::new(Vector3::x() * 2.0 * time_s, Vector3::z() * yaw));
        }
        let midway = track.estimate(0.5).unwrap();
        assert_eq!((midway.position_m[0], midway.velocity_mps[0]), (1.0, 2.0));
        assert!((midway.attitude_rad[2].abs() - std::f32::consts::PI).abs() < 1e-3);
        assert!((midway.body_rates_radps[2] - 0.283).abs() < 1e-2);
        assert_eq!(track.estimate(1.25).unwrap().position_m[0], 2.5);
        assert_eq!(track.estimate(4.0), None);
    }
}
