//! Searching for a sweep's pose, where the prediction may be too far out for the filter to converge.
//!
//! That happens after a gap in a recording, between the sweeps of a slow LiDAR without an IMU, and at
//! a start in fast motion. A search can take a large part of a second, so it is not for flight.

use std::collections::VecDeque;
use std::f64::consts::PI;

use nalgebra::{Isometry3, Vector3};

use crate::normal_equations::{join, moved, mover};
use crate::registration::{Source, Target};

/// A sweep is sought among this many of the latest ones that were mapped.
const KEPT_SWEEPS: usize = 8;
/// The velocity is unknown until this many sweeps have been registered.
const FIRST_SWEEPS: u32 = 3;
/// The highest speed at which a recording may start.
const START_MPS: f64 = 25.0;
/// Without an IMU, the vehicle is taken to accelerate by no more than this.
const ACCELERATION_MPS2: f64 = 1.5;
/// Without an IMU, the vehicle is taken to turn no faster than this.
const TURN_RADPS: f64 = 2.5;
/// The search covers at least this many standard deviations of the predicted position.
const SIGMAS: f64 = 2.0;
/// The search goes no further than this from the prediction.
const MAX_REACH_M: f64 = 4.0;
/// The spacing of the positions that are tried.
const STEP_M: f64 = 1.0;
/// The spacing of the headings that are tried.
const STEP_RAD: f64 = PI / 12.0;
/// This many of the best rough alignments are refined.
const REFINED: usize = 3;
/// A search is due after a longer time than this without any measurement.
const BLIND_S: f64 = 0.15;
/// A search is due if a sweep's fit with the map is below this share of the usual one.
const POOR: f64 = 0.75;
/// The weight of each sweep in the usual fit.
const USUAL_GAIN: f64 = 0.1;

/// What is known of the motion since the last sweep.
pub(super) struct Prediction {
    /// The pose at the last sweep.
    pub last: Isometry3<f64>,
    /// The predicted pose at this one.
    pub pose: Isometry3<f64>,
    /// The time between the two.
    pub elapsed_s: f64,
    /// For how much of that time there was no IMU.
    pub blind_s: f64,
    /// The standard deviation of the predicted position.
    pub sigma_m: f64,
}

/// The latest sweeps, and how well they usually fit.
#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    /// In the odometry frame.
    mapped: VecDeque<Vec<Vector3<f32>>>,
    sweeps: u32,
    usual_fit: f64,
}

impl Search {
    /// Notes a sweep that has been registered at `pose`.
    pub fn note(&mut self, points: &[Vector3<f32>], pose: &Isometry3<f64>, fit: f64) {
        self.usual_fit +=
            (fit - self.usual_fit) * USUAL_GAIN.max(1.0 / f64::from(self.sweeps.max(1)));
        self.sweeps = self.sweeps.saturating_add(1);
        self.mapped.push_back(points.iter().map(mover(pose)).collect());
        self.mapped.drain(..self.mapped.len().saturating_sub(KEPT_SWEEPS));
    }

    /// Whether to search for a sweep that the filter alone has given this fit.
    pub fn is_due(&self, prediction: &Prediction, fit: f64) -> bool {
        let is_doubtful = self.sweeps < FIRST_SWEEPS
            || prediction.blind_s > BLIND_S
            || SIGMAS * prediction.sigma_m > STEP_M;
        self.sweeps > 0 && (is_doubtful || fit < POOR * self.usual_fit)
    }

    /// The pose at which the points fit the latest sweeps best.
    pub fn best_pose(
        &self,
        points: &[Vector3<f32>],
        prediction: &Prediction,
    ) -> Option<Isometry3<f64>> {
        let target = Target::new(&self.mapped.iter().flatten().copied().collect::<Vec<_>>());
        let source = Source::new(points);
        let mut rough: Vec<_> = self
            .guesses(prediction)
            .iter()
            .map(|guess| target.align_roughly(&source, guess))
            .collect();
        rough.sort_by(|a, b| b.1.total_cmp(&a.1));
        let fits = rough.iter().take(REFINED).map(|(pose, _)| target.align(&source, pose));
        fits.max_by(|a, b| a.overlap.total_cmp(&b.overlap)).map(|fit| fit.target_from_source)
    }

    /// Poses on a level grid around the prediction, and at the last position, each with a fan of headings.
    fn guesses(
        &self,
        Prediction { last, pose, elapsed_s, blind_s, sigma_m }: &Prediction,
    ) -> Vec<Isometry3<f64>> {
        let unknown_mps = if self.sweeps < FIRST_SWEEPS { START_MPS } else { 0.0 };
        let reach_m = unknown_mps * elapsed_s + ACCELERATION_MPS2 * blind_s * blind_s / 2.0;
        let steps = (reach_m.max(SIGMAS * sigma_m).min(MAX_REACH_M) / STEP_M).round() as i32;
        let turns = ((TURN_RADPS * blind_s).min(PI) / STEP_RAD).round() as i32;
        let cells = (-steps..=steps).flat_map(|x| (-steps..=steps).map(move |y| (x, y)));
        let shifts = cells
            .filter(|(x, y)| x * x + y * y <= steps * steps)
            .map(|(x, y)| Vector3::new(x, y, 0).cast() * STEP_M)
            .chain([last.translation.vector - pose.translation.vector]);
        let fan = |shift| {
            (-turns..=turns).map(move |turn| {
                moved(pose, &join(Vector3::z() * f64::from(turn) * STEP_RAD, shift))
            })
        };
        shifts.flat_map(fan).chain([*last]).collect()
    }
}
