//! The IMU's samples, and the motion that follows from them.

use std::collections::VecDeque;

use compra_autonomy::{GRAVITY, ImuSample};
use nalgebra::{Isometry3, UnitQuaternion, Vector2, Vector3};

/// Samples that lie further apart than this have a gap between them.
pub(crate) const GAP_S: f64 = 0.06;
/// After a gap this long, a sample's stamp is believed only once the next sample follows it.
const LONG_GAP_S: f64 = 1.0;
/// A gap is integrated in steps of this length, or in longer ones if there is no spare gyro.
const GAP_INTERVAL_S: f64 = 0.02;
/// A sample with this much specific force or more is invalid.
const MAX_ACCELERATION_MPS2: f64 = 400.0;
/// A sample with this angular rate or more is invalid.
const MAX_RATE_RADPS: f64 = 70.0;
/// The most samples that are kept, which is two seconds of the fastest IMU. Past this, the oldest
/// go.
const MAX_SAMPLES: usize = 16_000;
/// The most samples of the spare gyro that are kept. Past this, the oldest go.
const MAX_SPARES: usize = 128;

/// The IMU's motion, in the odometry frame, and its errors.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Motion {
    pub time_s: f64,
    pub pose: Isometry3<f64>,
    pub velocity: Vector3<f64>,
    pub gyroscope_bias: Vector3<f64>,
    pub accelerometer_bias: Vector3<f64>,
    /// The horizontal part of gravity. The frame was levelled with a biased accelerometer.
    pub gravity_direction: Vector2<f64>,
    /// The correction to the LiDAR's mount, as a rotation vector in the IMU's frame.
    pub mount_turn: Vector3<f64>,
    /// What is added to the LiDAR's stamps.
    pub offset_s: f64,
    /// With no IMU at all: how fast the last sweeps turned.
    pub turning: Option<Vector3<f64>>,
}

/// A stretch of time, with the mean reading in it unless it is part of a gap.
#[derive(Clone, Copy, Debug)]
pub(super) struct ImuInterval {
    pub until_s: f64,
    /// The specific force and the angular rates.
    pub reading: Option<(Vector3<f64>, Vector3<f64>)>,
    /// In a gap, a rough reading that stands in, if there is one.
    pub spare: Option<(Vector3<f64>, Vector3<f64>)>,
}

impl Motion {
    /// Gravity's acceleration, in the odometry frame.
    pub fn gravity(&self) -> Vector3<f64> {
        let vertical = (GRAVITY * GRAVITY - self.gravity_direction.norm_squared()).max(0.0).sqrt();
        self.gravity_direction.push(-vertical)
    }

    /// Integrates over an interval, and returns the specific force f in the odometry frame. With no
    /// reading of either kind, the velocity stays constant, and so does the attitude unless
    /// `turning` is set.
    ///
    /// ```text
    /// H = Exp((ω - b_g) Δt / 2)
    /// f = R H (a - b_a)
    /// R ← R H H
    /// p ← p + v Δt + (f + g) Δt² / 2
    /// v ← v + (f + g) Δt
    /// ```
    pub fn advance(&mut self, interval: &ImuInterval) -> Vector3<f64> {
        let elapsed_s = interval.until_s - std::mem::replace(&mut self.time_s, interval.until_s);
        let gravity = self.gravity();
        if let Some(rates) = self.turning {
            self.pose.rotation *= UnitQuaternion::new(rates * elapsed_s);
        }
        let force =
            interval.reading.or(interval.spare).map_or(-gravity, |(acceleration, rates)| {
                let half_turn =
                    UnitQuaternion::new((rates - self.gyroscope_bias) * (elapsed_s / 2.0));
                let midway = self.pose.rotation * half_turn;
                self.pose.rotation = midway * half_turn;
                self.pose.rotation.renormalize_fast();
                midway * (acceleration - self.accelerometer_bias)
            });
        let gained = (force + gravity) * elapsed_s;
        self.pose.translation.vector += (self.velocity + gained / 2.0) * elapsed_s;
        self.velocity += gained;
        force
    }
}

/// The recent samples, in order of time.
#[derive(Clone, Debug, Default)]
pub(super) struct Samples {
    pub all: VecDeque<ImuSample>,
    last_offered_s: f64,
    /// Rough samples, each the mean since the one before.
    spares: VecDeque<ImuSample>,
}

impl Samples {
    /// Takes a sample, unless it is invalid or out of order. One stamp far ahead would put all later
    /// ones out of order, so it takes two in a row to cross a long gap.
    pub fn add(&mut self, sample: ImuSample) -> bool {
        let follows = |time_s: f64| (0.0..LONG_GAP_S).contains(&(sample.time_s - time_s));
        let is_in_step = follows(std::mem::replace(&mut self.last_offered_s, sample.time_s))
            || self.all.back().is_some_and(|last| follows(last.time_s));
        let is_sound = is_in_step
            && sample.acceleration_mps2.norm() < MAX_ACCELERATION_MPS2
            && sample.rates_radps.norm() < MAX_RATE_RADPS
            && self.all.back().is_none_or(|last| sample.time_s > last.time_s);
        if is_sound && self.all.len() == MAX_SAMPLES {
            self.all.pop_front();
        }
        self.all.extend(is_sound.then_some(sample));
        is_sound
    }

    pub fn add_spare(&mut self, spare: ImuSample) {
        if spare.rates_radps.norm() < MAX_RATE_RADPS
            && self.spares.back().is_none_or(|last| spare.time_s > last.time_s)
        {
            self.spares.push_back(spare);
            self.spares.drain(..self.spares.len().saturating_sub(MAX_SPARES));
        }
    }

    fn spare_at(&self, time_s: f64) -> Option<(Vector3<f64>, Vector3<f64>)> {
        let next = self.spares.partition_point(|spare| spare.time_s < time_s);
        let spare = self.spares.get(next).or(self.spares.back())?;
        ((spare.time_s - time_s).abs() <= 2.0 * GAP_S)
            .then_some((spare.acceleration_mps2, spare.rates_radps))
    }

    /// Keeps what is needed from `time_s` on.
    pub fn forget_before(&mut self, time_s: f64) {
        let earlier = self.all.partition_point(|sample| sample.time_s <= time_s);
        self.all.drain(..earlier.saturating_sub(1));
    }

    /// The gyroscope's mean over the last `span_s` of the samples.
    pub fn mean_rates(&self, span_s: f64) -> Vector3<f64> {
        let from_s = self.all.back().map_or(0.0, |last| last.time_s - span_s);
        let recent = || self.all.iter().rev().take_while(|sample| sample.time_s > from_s);
        recent().map(|sample| sample.rates_radps).sum::<Vector3<f64>>()
            / recent().count().max(1) as f64
    }

    /// The intervals from one time to another, which end at the samples between them.
    pub fn intervals(&self, mut from_s: f64, to_s: f64) -> impl Iterator<Item = ImuInterval> {
        std::iter::from_fn(move || {
            let interval = (from_s < to_s).then(|| self.interval(from_s, to_s))?;
            from_s = interval.until_s;
            Some(interval)
        })
    }

    fn interval(&self, from_s: f64, to_s: f64) -> ImuInterval {
        let next = self.all.partition_point(|sample| sample.time_s <= from_s);
        let before = next.checked_sub(1).map(|index| &self.all[index]);
        let until_s = self.all.get(next).map_or(to_s, |after| after.time_s.min(to_s));
        let reading = match (before, self.all.get(next)) {
            (Some(before), Some(after)) if after.time_s - before.time_s <= GAP_S => {
                let share =
                    (from_s.midpoint(until_s) - before.time_s) / (after.time_s - before.time_s);
                let acceleration = before.acceleration_mps2.lerp(&after.acceleration_mps2, share);
                (acceleration, before.rates_radps.lerp(&after.rates_radps, share))
            }
            (Some(last), None) if until_s - last.time_s <= GAP_S => {
                (last.acceleration_mps2, last.rates_radps)
            }
            _ => return self.interval_in_gap(from_s, until_s),
        };
        ImuInterval { until_s, reading: Some(reading), spare: None }
    }

    /// Where nothing is known, a long gap is crossed in a few long intervals.
    fn interval_in_gap(&self, from_s: f64, to_s: f64) -> ImuInterval {
        let spare = self.spare_at(from_s + GAP_INTERVAL_S / 2.0);
        let long_s = if spare.is_some() { 0.0 } else { (to_s - from_s) / 4.0 };
        ImuInterval { until_s: to_s.min(from_s + GAP_INTERVAL_S.max(long_s)), reading: None, spare }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_a_lap_of_a_circle() {
        // At 2 m/s and 1 rad/s the radius is 2 m, and the centre lies to the left.
        let mut samples = Samples::default();
        for index in 0..700 {
            let acceleration_mps2 = Vector3::new(0.0, 2.0, GRAVITY);
            let rates_radps = Vector3::z();
            assert!(samples.add(ImuSample {
                time_s: f64::from(index) * 0.005,
                acceleration_mps2,
                rates_radps
            }));
        }
        let mut motion = Motion { velocity: Vector3::x() * 2.0, ..Motion::default() };
        for interval in samples.intervals(0.0, std::f64::consts::PI) {
            motion.advance(&interval);
        }
        assert!((motion.pose.translation.vector - Vector3::y() * 4.0).norm() < 1e-4);
        assert!((motion.velocity + Vector3::x() * 2.0).norm() < 1e-4);
    }
}
