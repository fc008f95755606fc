//! The offset between two clocks, from when each sensor saw the vehicle turn.

use nalgebra::{Isometry3, Matrix3, Vector3};

use super::dead_reckoning::ImuTrack;

/// A turn is measured over at least this long, which is long beside the error of one pose.
const TURN_S: f64 = 0.25;
/// No turn or acceleration is measured over longer than this.
pub(super) const MAX_SPAN_S: f64 = 1.5;
/// Offsets are tried up to this, both ways.
const MAX_OFFSET_S: f64 = 1.2;
/// The spacing of the offsets that are tried.
const STEP_S: f64 = 0.01;
/// An offset is judged on at least this many turns.
const MIN_TURNS: usize = 10;
/// The offset is observed only if the two sensors' turns then correlate this well.
const MIN_CORRELATION: f64 = 0.7;
/// No offset at all is assumed, unless that leaves this many times more of the turns unexplained.
const WORSE: f64 = 1.3;

/// A sensor's mean angular velocity between two times, in its own frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Turn {
    pub times_s: [f64; 2],
    pub rates_radps: Vector3<f64>,
}

impl Turn {
    fn between(times_s: [f64; 2], [from, to]: [Isometry3<f64>; 2]) -> Self {
        let turned = (from.rotation.inverse() * to.rotation).scaled_axis();
        Self { times_s, rates_radps: turned / (times_s[1] - times_s[0]) }
    }

    /// The IMU's rates in the same time, if its clock is `offset_s` ahead.
    pub fn by_imu(&self, imu: &ImuTrack, offset_s: f64) -> Option<Vector3<f64>> {
        let times_s = self.times_s.map(|time_s| time_s + offset_s);
        Some(Self::between(times_s, imu.at(times_s)?).rates_radps)
    }
}

/// The turn that begins at each of the poses.
pub(super) fn turns(poses: &[(f64, Isometry3<f64>)]) -> Vec<Turn> {
    let turn = |(from_s, from): &(f64, Isometry3<f64>)| {
        let (to_s, to) = poses.get(poses.partition_point(|(at_s, _)| *at_s < from_s + TURN_S))?;
        (to_s - from_s < MAX_SPAN_S).then(|| Turn::between([*from_s, *to_s], [*from, *to]))
    };
    poses.iter().filter_map(turn).collect()
}

/// What to add to the LiDAR's times, or `None` if the motion is too plain to tell.
pub(super) fn find(turns: &[Turn], imu: &ImuTrack) -> Option<f64> {
    let steps = (MAX_OFFSET_S / STEP_S) as i32;
    let offsets_s = (-steps..=steps).map(|step| f64::from(step) * STEP_S);
    let scored = offsets_s.map(|offset_s| (offset_s, correlation(turns, imu, offset_s)));
    let (offset_s, best) = scored.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let is_needed = 1.0 - correlation(turns, imu, 0.0) > WORSE * (1.0 - best);
    (best >= MIN_CORRELATION).then_some(if is_needed { offset_s } else { 0.0 })
}

/// The correlation of the two sensors' rates a and b, under the rotation that makes it largest. It
/// needs neither that rotation nor the gyroscope's scale and bias.
///
/// ```text
/// ρ = Σ singular values of cov(a, b) / √(tr cov(a, a) · tr cov(b, b))
/// ```
fn correlation(turns: &[Turn], imu: &ImuTrack, offset_s: f64) -> f64 {
    let paired = |turn: &Turn| Some([turn.rates_radps, turn.by_imu(imu, offset_s)?]);
    let pairs: Vec<_> = turns.iter().filter_map(paired).collect();
    if pairs.len() < MIN_TURNS.max(turns.len() / 3) {
        return 0.0;
    }
    let means = [0, 1]
        .map(|side| pairs.iter().map(|pair| pair[side]).sum::<Vector3<f64>>() / pairs.len() as f64);
    let scatter = |a: usize, b: usize| -> Matrix3<f64> {
        pairs.iter().map(|pair| (pair[a] - means[a]) * (pair[b] - means[b]).transpose()).sum()
    };
    let spread = (scatter(0, 0).trace() * scatter(1, 1).trace()).sqrt();
    if spread > 0.0 { scatter(0, 1).singular_values().sum() / spread } else { 0.0 }
}
