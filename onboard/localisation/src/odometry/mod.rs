//! Tightly coupled LiDAR-inertial odometry.
//!
//! The filter's state is that at the end of the last sweep. A copy of it is propagated to the
//! present with the IMU. So the estimate is up to date even when a sweep comes late.

mod clouds;
mod deskew;
mod dust;
mod external;
mod filter;
mod inertial;
mod local_map;
mod registered;
mod startup;

use compra_autonomy::{Estimate, GRAVITY, ImuSample, Mounts, Sweep};
use nalgebra::{Isometry3, Vector2, Vector3};

use self::clouds::Clouds;
pub use self::external::ExternalOdometry;
use self::filter::Filter;
use self::inertial::{GAP_S, Motion, Samples};
use self::local_map::RegistrationMap;
pub use self::registered::{Quality, RegisteredScan};
#[doc(hidden)]
pub use self::{external::ExternalOdometry as Track, registered::RegisteredScan as Placed};
use crate::normal_equations::{NormalEquations, mover, shift_of};

/// A sweep that ended longer ago than this is of no use.
const MAX_LATENCY_S: f64 = 1.0;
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
/// The gyroscope is averaged over this long for the estimate.
const RATES_S: f64 = 0.02;

/// The odometry. Give it each sensor's data in order, on one clock.
#[derive(Clone, Debug)]
pub struct Odometry {
    imu_from_body: Isometry3<f64>,
    imu_from_lidar: Isometry3<f64>,
    samples: Samples,
    /// `None` until the vehicle has been seen at rest.
    filter: Option<Filter>,
    /// The constructor that will make the filter, for a start at rest or in motion.
    begin: fn(Motion) -> Filter,
    /// The filter's motion, propagated to the last IMU sample.
    present: Motion,
    map: RegistrationMap,
}

impl Odometry {
    /// For sensors that are mounted like this.
    pub fn new(mounts: &Mounts) -> Self {
        let imu_from_body = mounts.body_from_imu.inverse();
        Self {
            imu_from_body,
            imu_from_lidar: imu_from_body * mounts.body_from_lidar,
            samples: Samples::default(),
            filter: None,
            begin: Filter::new,
            present: Motion::default(),
            map: RegistrationMap::default(),
        }
    }

    /// Takes an IMU sample. One that is invalid or out of order is dropped.
    pub fn add_imu(&mut self, sample: ImuSample) {
        if !self.samples.add(sample) {
            return;
        }
        if let Some(filter) = &mut self.filter {
            let intervals =
                self.samples.intervals(filter.motion.time_s, sample.time_s - MAX_LATENCY_S);
            intervals.for_each(|interval| filter.predict(&interval));
            self.samples.forget_before(filter.motion.time_s);
        } else {
            self.samples.forget_before(sample.time_s - startup::REST_S);
            self.filter =
                startup::at_rest(&self.samples, &self.imu_from_body.inverse()).map(self.begin);
            self.present = self.filter.as_ref().map(|filter| filter.motion).unwrap_or_default();
        }
        self.propagate_to_present();
    }

    /// Takes another gyro's mean rates since its last report, to bridge a gap of the IMU. A braking
    /// multirotor tilts so fast that sweeps cannot be deskewed without them. Its thrust is taken to be
    /// about its weight.
    pub fn add_spare_gyro(&mut self, time_s: f64, rates_in_body_radps: Vector3<f64>) {
        self.samples.add_spare(ImuSample {
            time_s,
            acceleration_mps2: self.imu_from_body * (Vector3::z() * GRAVITY),
            rates_radps: self.imu_from_body * rates_in_body_radps,
        });
    }

    /// Says that what feels like rest to the IMU may be a steady cruise, as in a recording.
    pub fn assume_moving_start(&mut self) {
        self.begin = Filter::moving;
    }

    /// The released name of [`Self::assume_moving_start`].
    #[doc(hidden)]
    pub fn doubt_rest(&mut self) {
        self.assume_moving_start();
    }

    /// Starts at `time_s` without waiting for rest, as a recording that begins in motion must. With no
    /// IMU at all, the body is taken to be level, and the LiDAR alone carries on from there.
    pub fn start_moving(&mut self, time_s: f64) {
        self.present = startup::in_motion(&self.samples, &self.imu_from_body.inverse(), time_s);
        self.filter = Some(Filter::moving(self.present));
        self.propagate_to_present();
    }

    /// Takes a sweep. `None` before start-up, and for one that is empty, too late or out of order.
    pub fn add_sweep(&mut self, sweep: &Sweep) -> Option<RegisteredScan> {
        let poses = self.predict_through(sweep)?;
        let clouds = Clouds::of(sweep, deskew::deskew(sweep, &poses, &self.imu_from_lidar));
        let (motion, quality) = self.register(&clouds, poses[0])?;
        self.extend_map(&clouds, &motion, &quality, poses[0].0);
        self.present = motion;
        self.propagate_to_present();
        Some(self.in_body_frame(&clouds, &motion, quality))
    }

    /// Takes what a depth camera saw at `time_s`, while there are no sweeps. The points are matched
    /// with the map that the LiDAR has left, and are not added to it. Says whether the position is now
    /// known to a few centimetres.
    pub fn add_depth(&mut self, time_s: f64, points_in_body: &[Vector3<f32>]) -> bool {
        let Some(filter) = self.filter.as_mut().filter(|filter| filter.motion.time_s < time_s)
        else {
            return false;
        };
        for interval in self.samples.intervals(filter.motion.time_s, time_s) {
            filter.predict(&interval);
        }
        let points = clouds::thinned(points_in_body.iter().map(mover(&self.imu_from_body)));
        let mut corrected = filter.clone();
        let (_, overlap) = match_with_map(&mut corrected, &self.map, &points);
        let fits = overlap >= MIN_DEPTH_OVERLAP;
        if fits {
            *filter = corrected;
        }
        let is_fixed = filter.position_sigma_m() < MAX_FIX_SIGMA_M;
        self.present = filter.motion;
        self.propagate_to_present();
        is_fixed
    }

    /// Corrects the filter by a sweep. `start` is the time and the pose at which the last sweep ended.
    fn register(
        &mut self,
        clouds: &Clouds,
        start: (f64, Isometry3<f64>),
    ) -> Option<(Motion, Quality)> {
        let filter = self.filter.as_mut()?;
        let (equations, overlap) = match_with_map(filter, &self.map, &clouds.matched);
        equations.degenerate.iter().for_each(|direction| filter.anchor(shift_of(direction)));
        let quality = Quality {
            grip: equations.localisability,
            support: equations.support,
            weakest: shift_of(&equations.weakest),
            overlap,
            dust: 1.0 - clouds.solid.len() as f64 / clouds.all.len() as f64,
            velocity_sigma_mps: filter.velocity_sigma_mps(),
        };
        let has_no_imu = self.samples.all.is_empty();
        filter.motion.turning = has_no_imu.then(|| rate_of_turn(start, &filter.motion));
        Some((filter.motion, quality))
    }

    /// Adds a registered sweep, which began at `start_s`, to the map.
    fn extend_map(&mut self, clouds: &Clouds, motion: &Motion, quality: &Quality, start_s: f64) {
        // Without any gyro the sweep is still skewed, and would blur a map of deskewed ones.
        let mut intervals = self.samples.intervals(start_s, motion.time_s);
        let is_deskewed = intervals.all(|interval| interval.reading.or(interval.spare).is_some());
        if is_deskewed || self.samples.all.is_empty() {
            let mapped = if self.map.is_young() { &clouds.solid } else { &clouds.mapped };
            let drift_scale = if quality.is_unconstrained() { UNCONSTRAINED_DRIFT } else { 1.0 };
            self.map.add(mapped, &clouds.matched, &motion.pose, drift_scale);
        }
    }

    fn in_body_frame(&self, clouds: &Clouds, motion: &Motion, quality: Quality) -> RegisteredScan {
        let body_from_imu = mover(&self.imu_from_body.inverse());
        RegisteredScan {
            time_s: motion.time_s,
            odom_from_body: motion.pose * self.imu_from_body,
            points: clouds.all.iter().map(body_from_imu).collect(),
            rock: clouds.mapped.iter().map(body_from_imu).collect(),
            quality,
        }
    }

    /// Says that the motors were off at the last sweep. Standing still refines the biases, and fixes
    /// the position where the LiDAR cannot.
    pub fn zero_velocity_update(&mut self) {
        if let Some(filter) = &mut self.filter {
            filter.zero_velocity_update();
            self.present = filter.motion;
            self.propagate_to_present();
        }
    }

    /// The released name of [`Self::zero_velocity_update`].
    #[doc(hidden)]
    pub fn note_standing(&mut self) {
        self.zero_velocity_update();
    }

    /// Gives the velocity forwards and to the left at the last sweep, as optical flow measures it. Along a
    /// featureless passage, nothing else checks it.
    pub fn velocity_update(&mut self, velocity_in_body: Vector2<f64>) {
        if let Some(filter) = &mut self.filter {
            filter.velocity_update(
                self.imu_from_body * velocity_in_body.push(0.0),
                self.imu_from_body * Vector3::z(),
            );
            self.present = filter.motion;
            self.propagate_to_present();
        }
    }

    /// The released name of [`Self::velocity_update`].
    #[doc(hidden)]
    pub fn note_drifting(&mut self, velocity_in_body: Vector2<f64>) {
        self.velocity_update(velocity_in_body);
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
        for interval in self.samples.intervals(filter.motion.time_s, end_s) {
            filter.predict(&interval);
            track.push((interval.until_s, filter.motion.pose));
        }
        Some(track)
    }

    fn propagate_to_present(&mut self) {
        let last_s =
            self.samples.all.back().filter(|_| self.filter.is_some()).map(|last| last.time_s);
        for interval in self.samples.intervals(self.present.time_s, last_s.unwrap_or(f64::MIN)) {
            self.present.advance(&interval);
        }
    }

    /// The body's state at `time_s`, which lies at or just after the last IMU sample. `None` before
    /// start-up and in a gap.
    pub fn estimate(&self, time_s: f64) -> Option<Estimate> {
        let is_fresh = self.samples.all.back().is_some_and(|last| time_s - last.time_s <= GAP_S);
        (self.has_started() && is_fresh).then(|| self.extrapolate(time_s))
    }

    /// The body's state at `time_s`, however stale the data. In a gap, the last sweep's velocity is
    /// taken to stay constant.
    pub fn extrapolate(&self, time_s: f64) -> Estimate {
        let mut motion = self.present;
        for interval in self.samples.intervals(motion.time_s, time_s) {
            motion.advance(&interval);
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

    /// The number of voxels in the local map.
    pub fn voxels(&self) -> usize {
        self.map.voxels()
    }
}

/// Corrects the filter by point-to-plane matches with the map. Returns their normal equations, and the
/// share of the points that lie on the map.
fn match_with_map(
    filter: &mut Filter,
    map: &RegistrationMap,
    points: &[Vector3<f32>],
) -> (NormalEquations, f64) {
    let mut inliers = 0;
    let equations = filter.update(|pose, slack_m| {
        let matches = map.matches(points, pose, slack_m as f32);
        inliers = matches.iter().filter(|m| m.agreement > 0.5).count();
        NormalEquations::of(&matches)
    });
    (equations, inliers as f64 / points.len().max(1) as f64)
}

/// With no IMU, the body rates come from the turn since `start`, through a low-pass filter.
fn rate_of_turn((start_s, start): (f64, Isometry3<f64>), motion: &Motion) -> Vector3<f64> {
    let turn = (start.rotation.inverse() * motion.pose.rotation).scaled_axis();
    let rates = turn / (motion.time_s - start_s).max(0.05);
    motion.turning.unwrap_or_default().lerp(&rates, TURNING_GAIN)
}
