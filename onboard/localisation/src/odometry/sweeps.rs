//! The odometry's updates: by a LiDAR's sweep, or by a depth image in its place.

use compra_autonomy::Sweep;
use nalgebra::{Isometry3, Vector3};

use super::alignment::SweepMotion;
use super::clouds::{self, Clouds};
use super::deskew::{deskew, pose_at};
use super::filter::{Filter, Update};
use super::inertial::Motion;
use super::local_map::RegistrationMap;
use super::search::Prediction;
use super::{MAX_LATENCY_S, Odometry, Quality, RegisteredScan};
use crate::normal_equations::{NormalEquations, change_between, mover, shift_of};

/// A return that is stamped this long or longer after its sweep's start does not count towards the
/// sweep's end.
const MAX_SWEEP_S: f32 = 0.5;
/// Along an unconstrained direction, drift is taken to grow this many times faster.
const UNCONSTRAINED_DRIFT: f32 = 10.0;
/// With no IMU, this is the gain of the low-pass filter that estimates the rate of turn from the
/// sweeps.
const TURNING_GAIN: f64 = 0.5;
/// A depth image is used only if at least this share of it lies on the map.
const MIN_DEPTH_OVERLAP: f64 = 0.3;
/// Without sweeps, the position counts as known while its standard deviation is below this.
const MAX_FIX_SIGMA_M: f64 = 0.08;
/// A pose that a search has found is taken if its fit is this many times the filter's own.
const BETTER: f64 = 1.1;
/// The motion in a sweep is averaged over this long to each side of its middle.
const HALF_SWEEP_S: f64 = 0.05;

/// The predicted poses of the IMU, from the end of the last sweep to the end of this one.
struct Track {
    poses: Vec<(f64, Isometry3<f64>)>,
    /// When the middle of the sweep was measured.
    middle_s: f64,
    /// For how much of that time there was no IMU.
    blind_s: f64,
    /// For how much of it there was not even a spare gyro.
    gyroless_s: f64,
    /// The standard deviation of the last position.
    sigma_m: f64,
}

impl Track {
    fn ends(&self) -> [(f64, Isometry3<f64>); 2] {
        [self.poses[0], self.poses[self.poses.len() - 1]]
    }

    fn prediction(&self) -> Prediction {
        let [(last_s, last), (end_s, pose)] = self.ends();
        Prediction {
            last,
            pose,
            elapsed_s: end_s - last_s,
            blind_s: self.blind_s,
            sigma_m: self.sigma_m,
        }
    }

    fn sweep_motion(&self, lever_m: Vector3<f64>) -> SweepMotion {
        let [(last_s, _), (end_s, _)] = self.ends();
        let times_s =
            [(self.middle_s - HALF_SWEEP_S).max(last_s), (self.middle_s + HALF_SWEEP_S).min(end_s)];
        let poses = times_s.map(|time_s| pose_at(&self.poses, time_s));
        SweepMotion::between(poses, (times_s[1] - times_s[0]).max(1e-3), lever_m)
    }
}

/// A filter that a cloud has corrected.
struct Registration {
    filter: Filter,
    update: Update,
    /// The share of the cloud that lies on the map.
    overlap: f64,
    fit: f64,
}

impl Registration {
    /// Corrects a copy of the filter by point-to-plane matches with the map.
    fn of(
        points: &[Vector3<f32>],
        map: &RegistrationMap,
        filter: &Filter,
        sweep: Option<&SweepMotion>,
        found: Option<&Isometry3<f64>>,
    ) -> Self {
        let mut filter = filter.clone();
        let mut inliers = 0;
        let update = filter.update(sweep, found, |pose, slack_m| {
            let matches = map.matches(points, pose, slack_m as f32);
            inliers = matches.iter().filter(|m| m.agreement > 0.5).count();
            NormalEquations::of(&matches)
        });
        let overlap = inliers as f64 / points.len().max(1) as f64;
        let fit = map.fit(points, &update.cloud_pose);
        Self { filter, update, overlap, fit }
    }

    fn quality(&self, clouds: &Clouds, track: &Track) -> Quality {
        let equations = &self.update.equations;
        let change = change_between(&track.prediction().pose, &self.update.cloud_pose);
        Quality {
            grip: equations.localisability,
            support: equations.support,
            weakest: shift_of(&equations.weakest),
            overlap: self.overlap,
            fit: self.fit,
            dust: 1.0 - clouds.solid.len() as f64 / clouds.all.len() as f64,
            velocity_sigma_mps: self.filter.velocity_sigma_mps(),
            correction_m: 5.0 * change.xyz().norm() + shift_of(&change).norm(),
        }
    }
}

impl Odometry {
    /// Takes a sweep. `None` before start-up, and for one that is empty, too late or out of order.
    pub fn add_sweep(&mut self, sweep: &Sweep) -> Option<RegisteredScan> {
        let track = self.predict_through(sweep)?;
        let points = deskew(sweep, self.present.offset_s, &track.poses, &self.estimated_mount());
        let clouds = Clouds::of(sweep, points);
        let registration = self.register(&clouds, &track)?;
        let quality = registration.quality(&clouds, &track);
        let scan = self.in_body_frame(&clouds, &track, &registration, quality);
        self.extend_map(&clouds, &track, &registration.update.cloud_pose, &quality);
        self.continue_from(registration.filter);
        Some(scan)
    }

    /// Takes what a depth camera saw at `time_s`, while there are no sweeps. The points are matched
    /// with the map that the LiDAR has left, and are not added to it. Says whether the position is now
    /// known to a few centimetres.
    pub fn add_depth(&mut self, time_s: f64, points_in_body: &[Vector3<f32>]) -> bool {
        let Some(mut predicted) = self.filter.take_if(|filter| filter.motion.time_s < time_s)
        else {
            return false;
        };
        for interval in self.samples.intervals(predicted.motion.time_s, time_s) {
            predicted.predict(&interval);
        }
        let points = clouds::thinned(points_in_body.iter().map(mover(&self.imu_from_body)));
        let registration = Registration::of(&points, &self.map, &predicted, None, None);
        let fits = registration.overlap >= MIN_DEPTH_OVERLAP;
        let filter = if fits { registration.filter } else { predicted };
        let is_fixed = filter.position_sigma_m() < MAX_FIX_SIGMA_M;
        self.continue_from(filter);
        is_fixed
    }

    /// Moves the filter to the end of a sweep, and returns the poses on the way.
    fn predict_through(&mut self, sweep: &Sweep) -> Option<Track> {
        let filter = self.filter.as_mut()?;
        let times =
            sweep.returns.iter().map(|hit| hit.after_s).filter(|after_s| *after_s < MAX_SWEEP_S);
        let start_s = sweep.start_s + filter.motion.offset_s;
        let end_s = start_s + f64::from(times.reduce(f32::max)?);
        // A stamp from the far future must not take the filter there, for good.
        let is_near = end_s < self.present.time_s + 10.0 * MAX_LATENCY_S;
        if !(end_s > filter.motion.time_s && (is_near || self.samples.all.is_empty())) {
            return None;
        }
        let mut track = Track {
            poses: vec![(filter.motion.time_s, filter.motion.pose)],
            middle_s: start_s.midpoint(end_s),
            blind_s: std::mem::take(&mut self.blind_s),
            gyroless_s: 0.0,
            sigma_m: 0.0,
        };
        for interval in self.samples.intervals(filter.motion.time_s, end_s) {
            let elapsed_s = interval.until_s - filter.motion.time_s;
            if interval.reading.is_none() {
                track.blind_s += elapsed_s;
                track.gyroless_s += if interval.spare.is_none() { elapsed_s } else { 0.0 };
            }
            filter.predict(&interval);
            track.poses.push((interval.until_s, filter.motion.pose));
        }
        Some(Track { sigma_m: filter.position_sigma_m(), ..track })
    }

    /// Registers a sweep from the predicted pose. In a recording, a search may then find a better one.
    fn register(&self, clouds: &Clouds, track: &Track) -> Option<Registration> {
        let filter = self.filter.as_ref()?;
        let mut sweep = track.sweep_motion(self.imu_from_lidar.translation.vector);
        // A shaking IMU leaves the velocity uncertain enough to skew the sweep.
        if self.doubt.is_some() {
            sweep.age_s = filter.motion.time_s - track.middle_s;
        }
        let from =
            |found| Registration::of(&clouds.matched, &self.map, filter, Some(&sweep), found);
        let own = from(None);
        let prediction = track.prediction();
        let search = self.search.as_ref().filter(|search| search.is_due(&prediction, own.fit));
        let found = search.and_then(|search| search.best_pose(&clouds.mapped, &prediction));
        let searched = found.as_ref().map(|pose| from(Some(pose)));
        let mut best = searched.filter(|searched| searched.fit > BETTER * own.fit).unwrap_or(own);

        for direction in &best.update.equations.degenerate {
            best.filter.anchor(shift_of(direction));
        }
        let has_no_imu = self.samples.all.is_empty();
        best.filter.motion.turning =
            has_no_imu.then(|| rate_of_turn(track.poses[0], &best.filter.motion));
        Some(best)
    }

    /// Adds a sweep that has been registered at `pose` to the map.
    fn extend_map(
        &mut self,
        clouds: &Clouds,
        track: &Track,
        pose: &Isometry3<f64>,
        quality: &Quality,
    ) {
        if let Some(search) = &mut self.search {
            search.note(&clouds.mapped, pose, quality.fit);
        }
        // Without any gyro the sweep is still skewed, and would blur a map of deskewed ones.
        if track.gyroless_s == 0.0 || self.samples.all.is_empty() {
            let mapped = if self.map.is_young() { &clouds.solid } else { &clouds.mapped };
            let drift_scale = if quality.is_unconstrained() { UNCONSTRAINED_DRIFT } else { 1.0 };
            self.map.add(mapped, &clouds.matched, pose, drift_scale);
        }
    }

    fn in_body_frame(
        &self,
        clouds: &Clouds,
        track: &Track,
        registration: &Registration,
        quality: Quality,
    ) -> RegisteredScan {
        let Motion { time_s, pose, .. } = registration.filter.motion;
        let cloud_pose = registration.update.cloud_pose;
        let mut body_from_cloud = self.imu_from_body.inverse();
        if cloud_pose != pose {
            body_from_cloud *= pose.inv_mul(&cloud_pose);
        }
        let to_body = mover(&body_from_cloud);
        let end_from_middle =
            track.prediction().pose.inv_mul(&pose_at(&track.poses, track.middle_s));
        RegisteredScan {
            time_s,
            odom_from_body: pose * self.imu_from_body,
            points: clouds.all.iter().map(to_body).collect(),
            rock: clouds.mapped.iter().map(to_body).collect(),
            quality,
            middle: cloud_pose * end_from_middle * self.estimated_mount(),
        }
    }

    fn continue_from(&mut self, filter: Filter) {
        self.present = filter.motion;
        self.filter = Some(filter);
        self.propagate_to_present();
    }
}

/// With no IMU, the body rates come from the turn since `start`, through a low-pass filter.
fn rate_of_turn((start_s, start): (f64, Isometry3<f64>), motion: &Motion) -> Vector3<f64> {
    let turn = (start.rotation.inverse() * motion.pose.rotation).scaled_axis();
    let rates = turn / (motion.time_s - start_s).max(0.05);
    motion.turning.unwrap_or_default().lerp(&rates, TURNING_GAIN)
}
