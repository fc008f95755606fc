//! Tightly coupled LiDAR-inertial odometry.
//!
//! The filter stands at the end of the last sweep, and the IMU carries a copy of its motion on to
//! the present. So a sweep may come late, and the estimate never does.

mod deskew;
mod dust;
mod filter;
mod inertial;
mod local_map;
mod startup;
mod track;

use compra_autonomy::{Estimate, GRAVITY, ImuSample, Mounts, Sweep};
use nalgebra::{Isometry3, Vector2, Vector3};

use self::filter::Filter;
use self::inertial::{GAP_S, Motion, Samples};
use self::local_map::LocalMap;
pub use self::track::Track;
use crate::evidence::{Evidence, MIN_GRIP, mover, shift_of};
use crate::grid::{centroids, sample};

/// A sweep that ended longer ago than this is of no use.
const MAX_LATENCY_S: f64 = 1.0;
const MAX_SWEEP_S: f32 = 0.5;
/// The most points of a sweep that are mapped, and that are matched.
const MAPPED_POINTS: usize = 5000;
const MATCHED_POINTS: usize = 1500;
const MATCHED_VOXEL_M: f32 = 0.25;
/// A sweep of which a lesser share lies on the map has not found its place.
const MIN_OVERLAP: f64 = 0.15;
/// In rough rock, a tenth of the points or more hold each direction.
const MIN_SUPPORT: f64 = 0.05;
/// Along an unheld direction, drift is taken to grow this many times faster.
const WEAK_DRIFT: f32 = 10.0;
/// With no IMU, the rate of turn follows that of the latest sweep by this share.
const TURNING_GAIN: f64 = 0.5;
/// The gyroscope is averaged over this long for the estimate.
const RATES_S: f64 = 0.02;

/// A sweep, placed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Placed {
    /// When it ended.
    pub time_s: f64,
    /// The body's pose then.
    pub odom_from_body: Isometry3<f64>,
    /// Every return without the skew of motion, in that body frame. Dust and junk are still there.
    pub points: Vec<Vector3<f32>>,
    /// A few thousand of those that are rock.
    pub rock: Vec<Vector3<f32>>,
    /// How well it went.
    pub quality: Quality,
}

/// How well a sweep found its place.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The hold on the weakest direction, in points that face it squarely.
    pub grip: f64,
    /// The least share of the matched points that holds any one direction.
    pub support: f64,
    /// That direction. It is shorter than 1 as far as it is a turn.
    pub weakest: Vector3<f64>,
    /// The share of the sweep that lies on the map.
    pub overlap: f64,
    /// The share of it that is dust.
    pub dust: f64,
    /// The doubt in the velocity.
    pub velocity_sigma_mps: f64,
}

impl Quality {
    /// Whether there is a direction in which the LiDAR corrects nothing.
    pub fn is_unheld(&self) -> bool {
        self.grip < MIN_GRIP
    }

    /// Whether there is such a direction, or one that hangs on a few points, such as a far end wall.
    pub fn is_weak(&self) -> bool {
        self.is_unheld() || self.support < MIN_SUPPORT
    }

    /// Whether the sweep does not fit the map.
    pub fn is_lost(&self) -> bool {
        self.overlap < MIN_OVERLAP
    }
}

/// The odometry. Give it each sensor's data in order, on one clock.
#[derive(Clone, Debug)]
pub struct Odometry {
    imu_from_body: Isometry3<f64>,
    imu_from_lidar: Isometry3<f64>,
    samples: Samples,
    /// `None` until the vehicle has been seen at rest.
    filter: Option<Filter>,
    /// Makes the filter then.
    begin: fn(Motion) -> Filter,
    /// The filter's motion, carried on to the last sample.
    present: Motion,
    map: LocalMap,
}

impl Odometry {
    /// For sensors that are mounted like this.
    pub fn new(mounts: &Mounts) -> Self {
        let (samples, filter, present, map) = Default::default();
        let imu_from_body = mounts.body_from_imu.inverse();
        Self {
            imu_from_body,
            imu_from_lidar: imu_from_body * mounts.body_from_lidar,
            samples,
            filter,
            begin: Filter::new,
            present,
            map,
        }
    }

    /// Takes an IMU sample. One that is junk or out of order is dropped.
    pub fn add_imu(&mut self, sample: ImuSample) {
        if !self.samples.add(sample) {
            return;
        }
        if let Some(filter) = &mut self.filter {
            let strides = self.samples.strides(filter.motion.time_s, sample.time_s - MAX_LATENCY_S);
            strides.for_each(|stride| filter.predict(&stride));
            self.samples.forget_before(filter.motion.time_s);
        } else {
            self.samples.forget_before(sample.time_s - startup::REST_S);
            self.filter =
                startup::at_rest(&self.samples, &self.imu_from_body.inverse()).map(self.begin);
            self.present = self.filter.as_ref().map(|filter| filter.motion).unwrap_or_default();
        }
        self.carry_on();
    }

    /// Takes another gyro's mean rates since its last report, to bridge a gap of the IMU. A braking
    /// multirotor tilts so fast that sweeps cannot be straightened without them. Its thrust is taken to be
    /// about its weight.
    pub fn add_spare_gyro(&mut self, time_s: f64, rates_in_body_radps: Vector3<f64>) {
        self.samples.add_spare(ImuSample {
            time_s,
            acceleration_mps2: self.imu_from_body * (Vector3::z() * GRAVITY),
            rates_radps: self.imu_from_body * rates_in_body_radps,
        });
    }

    /// Says that what feels like rest to the IMU may be a steady cruise, as in a recording.
    pub fn doubt_rest(&mut self) {
        self.begin = Filter::moving;
    }

    /// Starts at `time_s` without waiting for rest, as a recording that begins in motion must. With no
    /// IMU at all, the body is taken to be level, and the LiDAR alone carries on from there.
    pub fn start_moving(&mut self, time_s: f64) {
        self.present = startup::in_motion(&self.samples, &self.imu_from_body.inverse(), time_s);
        self.filter = Some(Filter::moving(self.present));
        self.carry_on();
    }

    /// Takes a sweep. `None` before start-up, and for one that is empty, too late or out of order.
    pub fn add_sweep(&mut self, sweep: &Sweep) -> Option<Placed> {
        let track = self.predict_through(sweep)?;
        let filter = self.filter.as_mut()?;
        let points = deskew::deskew(sweep, &track, &self.imu_from_lidar);
        let solid: Vec<_> = points
            .iter()
            .zip(dust::solid(&sweep.returns))
            .filter_map(|(p, is_solid)| is_solid.then_some(*p))
            .collect();
        let sparse = sample(&centroids(solid.iter().copied(), MATCHED_VOXEL_M), MATCHED_POINTS);

        let mut fitting = 0;
        let evidence = filter.update(|pose, slack_m| {
            let matches = self.map.matches(&sparse, pose, slack_m as f32);
            fitting = matches.iter().filter(|m| m.agreement > 0.5).count();
            Evidence::of(&matches)
        });
        let quality = Quality {
            grip: evidence.grip,
            support: evidence.support,
            weakest: shift_of(&evidence.weakest),
            overlap: fitting as f64 / sparse.len().max(1) as f64,
            dust: 1.0 - solid.len() as f64 / points.len() as f64,
            velocity_sigma_mps: filter.velocity_sigma_mps(),
        };

        filter.motion.turning = self.samples.all.is_empty().then(|| {
            let ((from_s, from), Motion { time_s, pose, turning, .. }) = (track[0], filter.motion);
            let rates = (from.rotation.inverse() * pose.rotation).scaled_axis()
                / (time_s - from_s).max(0.05);
            turning.unwrap_or_default().lerp(&rates, TURNING_GAIN)
        });
        let (Motion { time_s, pose, .. }, rock) = (filter.motion, sample(&solid, MAPPED_POINTS));
        self.present = filter.motion;
        // In a gap of the IMU the sweep is still skewed, and would blur a map of straight ones.
        let is_straight = self.samples.strides(track[0].0, time_s).all(|s| s.reading.is_some());
        if is_straight || self.samples.all.is_empty() {
            let mapped = if self.map.is_young() { &solid } else { &rock };
            self.map.add(
                mapped,
                &sparse,
                &pose,
                if quality.is_unheld() { WEAK_DRIFT } else { 1.0 },
            );
        }
        self.carry_on();
        let in_body = |points: &[Vector3<f32>]| {
            points.iter().map(mover(&self.imu_from_body.inverse())).collect()
        };
        Some(Placed {
            time_s,
            odom_from_body: pose * self.imu_from_body,
            points: in_body(&points),
            rock: in_body(&rock),
            quality,
        })
    }

    /// Says that the motors were off at the last sweep. Standing still refines the biases, and holds
    /// the position where the LiDAR cannot.
    pub fn note_standing(&mut self) {
        if let Some(filter) = &mut self.filter {
            filter.stand();
            self.present = filter.motion;
            self.carry_on();
        }
    }

    /// Gives the velocity forwards and to the left at the last sweep, as optical flow measures it. Along a
    /// featureless passage, nothing else checks it.
    pub fn note_drifting(&mut self, velocity_in_body: Vector2<f64>) {
        if let Some(filter) = &mut self.filter {
            filter.drift_at(
                self.imu_from_body * velocity_in_body.push(0.0),
                self.imu_from_body * Vector3::z(),
            );
            self.present = filter.motion;
            self.carry_on();
        }
    }

    /// Moves the filter to the end of a sweep, and returns the poses on the way.
    fn predict_through(&mut self, sweep: &Sweep) -> Option<Vec<(f64, Isometry3<f64>)>> {
        let filter = self.filter.as_mut()?;
        let times =
            sweep.returns.iter().map(|hit| hit.after_s).filter(|after_s| *after_s < MAX_SWEEP_S);
        let end_s = sweep.start_s + f64::from(times.reduce(f32::max)?);
        // A stamp from the far future must not take the filter there, for good.
        let is_near = end_s < self.present.time_s + 10.0 * MAX_LATENCY_S;
        if !(end_s > filter.motion.time_s && (is_near || self.samples.all.is_empty())) {
            return None;
        }
        let mut track = vec![(filter.motion.time_s, filter.motion.pose)];
        for stride in self.samples.strides(filter.motion.time_s, end_s) {
            filter.predict(&stride);
            track.push((stride.until_s, filter.motion.pose));
        }
        Some(track)
    }

    fn carry_on(&mut self) {
        let last_s =
            self.samples.all.back().filter(|_| self.filter.is_some()).map(|last| last.time_s);
        for stride in self.samples.strides(self.present.time_s, last_s.unwrap_or(f64::MIN)) {
            self.present.advance(&stride);
        }
    }

    /// The body's state at `time_s`, which lies at or just after the last IMU sample. `None` before
    /// start-up and in a gap.
    pub fn estimate(&self, time_s: f64) -> Option<Estimate> {
        let is_fresh = self.samples.all.back().is_some_and(|last| time_s - last.time_s <= GAP_S);
        (self.has_started() && is_fresh).then(|| self.extrapolate(time_s))
    }

    /// The same, from however little is known. In a gap, the last sweep's velocity is taken to hold.
    pub fn extrapolate(&self, time_s: f64) -> Estimate {
        let mut motion = self.present;
        for stride in self.samples.strides(motion.time_s, time_s) {
            motion.advance(&stride);
        }
        let rates = self.samples.mean_rates(RATES_S) - motion.gyroscope_bias;
        let pose = motion.pose * self.imu_from_body;
        let velocity =
            motion.velocity + motion.pose * rates.cross(&self.imu_from_body.translation.vector);
        let (roll, pitch, yaw) = pose.rotation.euler_angles();
        Estimate {
            position_m: pose.translation.vector.cast().into(),
            velocity_mps: velocity.cast().into(),
            attitude_rad: [roll, pitch, yaw].map(|angle| angle as f32),
            body_rates_radps: self.imu_from_body.inverse_transform_vector(&rates).cast().into(),
        }
    }

    /// Whether the vehicle has been seen at rest.
    pub fn has_started(&self) -> bool {
        self.filter.is_some()
    }

    /// The size of the local map.
    pub fn voxels(&self) -> usize {
        self.map.voxels()
    }
}

impl Placed {
    /// The points, as the body sees them from another pose.
    pub fn points_from(&self, odom_from_body: &Isometry3<f64>) -> Vec<Vector3<f32>> {
        self.points.iter().map(mover(&odom_from_body.inv_mul(&self.odom_from_body))).collect()
    }
}
