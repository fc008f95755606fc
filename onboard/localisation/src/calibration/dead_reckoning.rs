//! The IMU's own track: its samples integrated, with gravity left in.

use compra_autonomy::ImuSample;
use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use super::units::Units;
use crate::odometry::{GAP_S, pose_at};

/// Poses that drift without bound, but whose turns and accelerations over a second or so are right.
pub(super) struct ImuTrack {
    poses: Vec<(f64, Isometry3<f64>)>,
    /// For each pose, the number of gaps before it.
    gaps: Vec<u32>,
}

impl ImuTrack {
    pub fn of(samples: &[ImuSample], units: Units) -> Self {
        let mut track = Self { poses: Vec::new(), gaps: Vec::new() };
        let mut pose = Isometry3::identity();
        let mut velocity = Vector3::zeros();
        let mut gaps = 0;
        for pair in samples.windows(2) {
            let [before, after] = [pair[0], pair[1]].map(|sample| units.convert(sample));
            let elapsed_s = after.time_s - before.time_s;
            let half_turn =
                UnitQuaternion::new((before.rates_radps + after.rates_radps) * (elapsed_s / 4.0));
            let force =
                pose.rotation * half_turn * (before.acceleration_mps2 + after.acceleration_mps2)
                    / 2.0;
            pose.rotation *= half_turn * half_turn;
            pose.translation.vector += (velocity + force * (elapsed_s / 2.0)) * elapsed_s;
            velocity += force * elapsed_s;
            gaps += u32::from(elapsed_s > GAP_S);
            track.poses.push((after.time_s, pose));
            track.gaps.push(gaps);
        }
        track
    }

    /// The poses at some rising times, if there are samples without a gap from the first to the last.
    pub fn at<const N: usize>(&self, times_s: [f64; N]) -> Option<[Isometry3<f64>; N]> {
        let next = |time_s: f64| self.poses.partition_point(|(at_s, _)| *at_s < time_s);
        let gaps_before = self.gaps.get(next(times_s[0]).checked_sub(1)?)?;
        let gaps_after = self.gaps.get(next(times_s[N - 1]))?;
        (gaps_before == gaps_after).then(|| times_s.map(|time_s| pose_at(&self.poses, time_s)))
    }
}
