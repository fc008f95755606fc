//! Times for the points of a sweep that has none.

use std::f64::consts::TAU;

use compra_autonomy::geometry::{coarse_atan2, wrap_angle};
use compra_autonomy::{Return, Sweep};

/// Points are in the order of firing if their azimuths add up to less than this many turns.
const FIRING_ORDER_TURNS: f64 = 1.5;
/// A step in azimuth of more than this is a jump to another laser, and not the LiDAR's spin.
const MAX_STEP_RAD: f64 = 0.5;

/// When the points of a sweep without times were measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PointTimes {
    /// All at once. That is how a simulator renders them, and how a deskewed cloud behaves.
    Instant,
    /// In one turn about the z axis, which begins at the first point.
    Azimuth,
}

impl PointTimes {
    /// Gives the points their times, for a LiDAR that turns once in `period_s`. The order of the points
    /// shows which way it spins.
    pub fn assign(self, sweep: &mut Sweep, period_s: f64) {
        if self == Self::Instant {
            return;
        }
        let azimuth_rad = |hit: &Return| coarse_atan2(hit.point.y.into(), hit.point.x.into());
        let azimuths_rad: Vec<_> = sweep.returns.iter().map(azimuth_rad).collect();
        let steps_rad = azimuths_rad.windows(2).map(|pair| wrap_angle(pair[1] - pair[0]));
        let turns = steps_rad.filter(|step_rad| step_rad.abs() < MAX_STEP_RAD).sum::<f64>() / TAU;
        let is_in_firing_order = turns.abs() < FIRING_ORDER_TURNS;
        let count = sweep.returns.len() as f64;
        for (index, hit) in sweep.returns.iter_mut().enumerate() {
            let mut share =
                ((azimuths_rad[index] - azimuths_rad[0]) * turns.signum() / TAU).rem_euclid(1.0);
            // Near the seam, only a point's place in the list says at which end of the turn it belongs.
            let ahead = share - index as f64 / count;
            if is_in_firing_order && ahead.abs() > 0.9 {
                share -= ahead.signum();
            }
            hit.after_s = (share.clamp(0.0, 1.0) * period_s) as f32;
        }
    }
}

#[cfg(test)]
mod tests {
    use compra_autonomy::geometry::direction;

    use super::*;

    #[test]
    fn either_spin_in_either_order_gets_its_times() {
        for (spin, is_by_laser) in [(1.0, false), (-1.0, false), (1.0, true), (-1.0, true)] {
            let hit = |index: u16| {
                let column = if is_by_laser { index % 100 } else { index / 4 };
                let share = f64::from(column) / 100.0;
                let point = (direction(2.0 + spin * share * TAU) * 5.0).push(1.0).cast();
                Return { point, after_s: (0.1 * share) as f32, ring: 0 }
            };
            let timed: Vec<_> = (0..400).map(hit).collect();
            let returns = timed.iter().map(|hit| Return { after_s: 0.0, ..*hit }).collect();
            let mut sweep = Sweep { start_s: 0.0, returns };
            PointTimes::Azimuth.assign(&mut sweep, 0.1);
            assert!(
                sweep.returns.iter().zip(timed).all(|(a, b)| (a.after_s - b.after_s).abs() < 5e-4)
            );
        }
    }
}
