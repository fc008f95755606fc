//! Detects readings that would mislead the odometry: frozen ones, and sweeps whose ranges have all
//! jumped.
//!
//! They are withheld, so that a sensor which freezes or gives wrong values is handled as one that
//! has timed out.

use std::f64::consts::TAU;

use compra_autonomy::geometry::coarse_atan2;
use compra_autonomy::{Flow, ImuSample, Readings, Return, Sweep, is_plausible_return};

/// An IMU has frozen once it has given the same sample this many times more. One that is polled
/// faster than it measures repeats itself less often.
const MAX_REPEATS: u32 = 3;
/// A sweep is summed up by its typical range in each of this many sectors.
const SECTORS: usize = 24;
/// The typical ranges are computed from one in this many returns.
const STRIDE: usize = 7;
/// A sector has jumped if its range changed by this factor from one sweep to the next.
const JUMP_FACTOR: f32 = 1.15;
/// The LiDAR is faulty if this many sectors jumped the same way. Real motion brings some nearer and
/// takes others further.
const JUMPING_SECTORS: usize = 20;
/// A turn hides some jumps. So this many are enough, if the ranges have also changed by a common factor.
const TURNING_SECTORS: usize = 15;
/// A factor is common if this many of the ranges have changed by it.
const SCALED_SECTORS: usize = 13;
/// A factor is the common one if it is within this share of the median.
const COMMON_SHARE: f32 = 0.08;

#[derive(Debug, Default)]
pub(super) struct FaultScreen {
    imu: Option<ImuSample>,
    imu_repeats: u32,
    flow: Option<Flow>,
    /// The first returns of the last sweep, and the number of them all.
    returns: (Vec<Return>, usize),
    /// The typical ranges of the last sweep.
    ranges_m: [f32; SECTORS],
    /// The jumps outwards, less those inwards. The LiDAR is sound while this is zero.
    jumps: i32,
}

impl FaultScreen {
    pub fn withhold_faults(&mut self, readings: &mut Readings) {
        readings.imu.retain(|sample| !self.is_imu_frozen(*sample));
        if let Some(flow) = readings.flow {
            readings.flow.take_if(|_| self.flow.replace(flow) == Some(flow));
        }
        readings.sweep.take_if(|sweep| self.is_lidar_frozen(sweep) || self.has_lidar_jumped(sweep));
    }

    fn is_imu_frozen(&mut self, sample: ImuSample) -> bool {
        let is_same = |last: ImuSample| ImuSample { time_s: sample.time_s, ..last } == sample;
        let is_repeat = self.imu.replace(sample).is_some_and(is_same);
        self.imu_repeats = if is_repeat { self.imu_repeats.saturating_add(1) } else { 0 };
        self.imu_repeats >= MAX_REPEATS
    }

    fn is_lidar_frozen(&mut self, sweep: &Sweep) -> bool {
        let first = sweep.returns.iter().filter(|hit| is_plausible_return(&hit.point)).take(256);
        let returns = (first.copied().collect(), sweep.returns.len());
        std::mem::replace(&mut self.returns, returns) == self.returns
    }

    fn has_lidar_jumped(&mut self, sweep: &Sweep) -> bool {
        let before_m = std::mem::replace(&mut self.ranges_m, typical_ranges_m(sweep));
        let jumped = |from, to| {
            let grown = grown_sectors(from, to);
            i32::from(
                grown >= JUMPING_SECTORS || (grown >= TURNING_SECTORS && are_scaled_up(from, to)),
            )
        };
        self.jumps += jumped(&before_m, &self.ranges_m) - jumped(&self.ranges_m, &before_m);
        self.jumps != 0
    }
}

/// The number of sectors in which the range has jumped outwards.
fn grown_sectors(from_m: &[f32; SECTORS], to_m: &[f32; SECTORS]) -> usize {
    let has_jumped =
        |(from_m, to_m): &(&f32, &f32)| **from_m > 0.0 && **to_m > *from_m * JUMP_FACTOR;
    from_m.iter().zip(to_m).filter(has_jumped).count()
}

/// Whether the ranges, in order of length, have jumped outwards by one common factor. A turn moves the
/// ranges from sector to sector, but leaves that order as it is.
fn are_scaled_up(from_m: &[f32; SECTORS], to_m: &[f32; SECTORS]) -> bool {
    let sorted = |mut values: [f32; SECTORS]| {
        values.sort_by(f32::total_cmp);
        values
    };
    let [from_m, to_m] = [*from_m, *to_m].map(sorted);
    let factors = sorted(std::array::from_fn(|rank| {
        if from_m[rank] > 0.0 { to_m[rank] / from_m[rank] } else { 0.0 }
    }));
    let median = factors[SECTORS / 2];
    let common = factors.iter().filter(|factor| (*factor / median - 1.0).abs() < COMMON_SHARE);
    median > JUMP_FACTOR && common.count() >= SCALED_SECTORS
}

/// The upper quartile of the ranges in each sector, which dust hardly moves. It is 0 without returns.
fn typical_ranges_m(sweep: &Sweep) -> [f32; SECTORS] {
    let mut sectors: [Vec<f32>; SECTORS] = Default::default();
    let points = sweep.returns.iter().step_by(STRIDE).map(|hit| hit.point);
    for point in points.filter(is_plausible_return) {
        let turns = coarse_atan2(point.y.into(), point.x.into()) / TAU + 1.0;
        sectors[(turns * SECTORS as f64) as usize % SECTORS].push(point.norm());
    }
    sectors.map(|mut ranges_m| match ranges_m.len() {
        0 => 0.0,
        count => *ranges_m.select_nth_unstable_by(count * 3 / 4, f32::total_cmp).1,
    })
}
