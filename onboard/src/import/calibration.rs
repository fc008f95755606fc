//! The first pass over a recording, which calibrates its LiDAR and its IMU.

use std::ops::ControlFlow;

use anyhow::Result;
use compra_autonomy::{Mounts, ScanGrid};
use compra_localisation::calibration::{Calibration, Excerpt, ImuCalibration, calibrate};
use compra_localisation::odometry::{ExternalOdometry, FirstMotion};
use compra_ros::bag::Bag;
use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use super::decoders::{Deliver, deliver_sweep};
use super::overrides::CalibrationOptions;
use super::pass::{Listener, Pass};
use super::plan::ImportPlan;
use super::rig::Rig;
use super::roles::Role;
use crate::agent::sensor_config::grid_for;
use crate::intake::Measurement;

/// A recording starts in motion if its LiDAR is faster than this at the first sweep.
const MOVING_MPS: f64 = 0.15;
/// The most poses of a recording's own odometry that are compared with the LiDAR's.
const MAX_POSES: usize = 50_000;
/// Two mounts leave the body equally upright if its tilts differ by less than this. The IMU's then stands.
const TIED_RAD: f64 = 0.07;
/// A frame counts as upright if its z axis is within this angle of the vertical.
const UPRIGHT_RAD: f64 = 0.7;

/// Collects what the calibration needs.
#[derive(Default)]
struct Collector {
    excerpt: Excerpt,
    first_points: Vec<Vector3<f32>>,
    poses: Vec<(f64, Isometry3<f64>)>,
}

impl Listener for Collector {
    fn wants(&self, role: Role) -> bool {
        matches!(role, Role::Lidar | Role::Imu | Role::Odometry)
    }

    fn arrive(&mut self, _now_s: f64) -> ControlFlow<()> {
        if self.excerpt.is_full() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn take(&mut self, time_s: f64, measurement: Measurement) {
        match measurement {
            Measurement::Imu(sample) => self.excerpt.add_imu(sample),
            Measurement::Pose(_, pose) if self.poses.len() < MAX_POSES => {
                self.poses.push((time_s, pose))
            }
            Measurement::Sweep(sweep, _) => {
                if self.first_points.is_empty() {
                    self.first_points.extend(sweep.returns.iter().map(|hit| hit.point));
                }
                self.excerpt.add_sweep(&sweep);
            }
            _ => {}
        }
    }
}

/// How far a recording's own odometry and its LiDAR disagree on the way that the vehicle went.
#[derive(Clone, Copy, Debug)]
pub(super) struct Disagreement {
    pub times_s: [f64; 2],
    /// The greatest distance between the two, which start from the same pose.
    pub apart_m: f64,
    /// The length of the way, by the LiDAR.
    pub travelled_m: f64,
}

/// A recording's sensors, as the first pass has found them.
#[derive(Debug, Default)]
pub(super) struct Calibrated {
    pub found: Calibration,
    /// The LiDAR's pose in the IMU's frame, as tf or the user gave it.
    pub given_mount: Isometry3<f64>,
    /// Only for a recording with an odometry of its own.
    pub disagreement: Option<Disagreement>,
    is_from_the_start: bool,
    period_s: f64,
    /// The first sweep, in the LiDAR's frame.
    first_points: Vec<Vector3<f32>>,
}

impl Calibrated {
    pub fn of(
        bag: &mut Bag,
        plan: &ImportPlan,
        options: &CalibrationOptions,
        go_on: &mut dyn FnMut(f64) -> bool,
    ) -> Result<Self> {
        if !plan.has(Role::Lidar) {
            return Ok(Self::default());
        }
        let rig = Rig::new(&plan.assignment, &plan.probe);
        let mut collector = Collector::default();
        Pass::new(plan, &rig).play(bag, &mut collector, &mut |_| go_on(0.0))?;
        let Collector { excerpt, first_points, poses } = collector;
        let Mounts { body_from_imu, body_from_lidar, .. } = rig.mounts();
        let given = options.given(body_from_imu.inv_mul(&body_from_lidar));
        if !plan.has_3d_lidar() || rig.is_registered() {
            return Ok(Self { given_mount: given.imu_from_lidar, first_points, ..Self::default() });
        }
        let found = calibrate(&excerpt, &given);
        Ok(Self {
            given_mount: given.imu_from_lidar,
            disagreement: disagreement(&poses, &found.lidar_poses, &body_from_lidar),
            found,
            is_from_the_start: excerpt.is_from_the_start(),
            period_s: excerpt.period_s(),
            first_points,
        })
    }

    /// The IMU's calibration, unless the odometry is better without the IMU.
    pub fn imu(&self) -> Option<&ImuCalibration> {
        self.found.imu.as_ref().filter(|imu| !imu.does_harm)
    }

    /// Gives the IMU up, and says whether it was in use.
    pub fn abandon_imu(&mut self) -> bool {
        let imu = self.found.imu.as_mut();
        imu.is_some_and(|imu| !std::mem::replace(&mut imu.does_harm, true))
    }

    /// The LiDAR's pose in the IMU's frame.
    pub fn imu_from_lidar(&self) -> Isometry3<f64> {
        let rotation = self.imu().map_or(self.given_mount.rotation, |imu| imu.imu_from_lidar);
        Isometry3::from_parts(self.given_mount.translation, rotation)
    }

    /// The motion at the first sweep, if the recording does not begin at rest.
    pub fn moving_start(&self) -> Option<FirstMotion> {
        let motion = self.found.first_motion;
        (self.is_from_the_start && motion.velocity.norm() > MOVING_MPS).then_some(motion)
    }

    /// The mounts, corrected to what was found. Only the rotation between the two sensors is measured,
    /// so the one that tf leaves more nearly upright keeps its mount, and the other is turned.
    pub fn correct(&self, mut mounts: Mounts) -> Mounts {
        let imu_from_lidar = self.imu_from_lidar();
        let by_imu = mounts.body_from_imu * imu_from_lidar;
        let tilt_rad = |body_from_lidar: &Isometry3<f64>| {
            self.found.first_motion.up.map_or(0.0, |up| (body_from_lidar * up).angle(&Vector3::z()))
        };
        if tilt_rad(&by_imu) < tilt_rad(&mounts.body_from_lidar) + TIED_RAD {
            mounts.body_from_lidar = by_imu;
        } else {
            mounts.body_from_imu = mounts.body_from_lidar * imu_from_lidar.inverse();
        }
        mounts
    }

    /// The turn that rights a body frame which lies on its side or hangs upside down.
    pub fn righting(&self, mounts: &Mounts) -> UnitQuaternion<f64> {
        let up = self.found.first_motion.up.map(|up| mounts.body_from_lidar * up);
        let Some(up) = up.filter(|up| up.angle(&Vector3::z()) > UPRIGHT_RAD) else {
            return UnitQuaternion::identity();
        };
        // From near upside down, the shortest turn has an arbitrary axis. A roll keeps x ahead.
        let roll =
            UnitQuaternion::new(Vector3::x() * if up.z < 0.0 { std::f64::consts::PI } else { 0.0 });
        UnitQuaternion::rotation_between(&(roll * up), &Vector3::z()).unwrap_or_default() * roll
    }

    /// The bins that suit the LiDAR's first sweep.
    pub fn grid(&self, mounts: &Mounts) -> ScanGrid {
        let turn = mounts.body_from_lidar.rotation.cast::<f32>();
        grid_for(self.first_points.iter().map(|point| turn * point))
    }

    /// Delivers a measurement in SI units, on the IMU's clock, and without the carrier's returns.
    pub fn deliver(&self, time_s: f64, measurement: Measurement, deliver: Deliver) {
        match (measurement, self.found.imu) {
            (Measurement::Imu(sample), Some(imu)) if !imu.does_harm => {
                deliver(time_s, Measurement::Imu(imu.units.convert(sample)));
            }
            // An IMU that began only after the excerpt has unknown units.
            (Measurement::Imu(_), _) if !self.found.lidar_poses.is_empty() => {}
            (Measurement::Sweep(mut sweep, dropped), _) => {
                if let Some(point_times) =
                    self.found.point_times.filter(|_| sweep.length_s() == 0.0)
                {
                    point_times.assign(&mut sweep, self.period_s);
                }
                sweep.start_s += self.imu().map_or(0.0, |imu| imu.offset_s);
                self.found.carrier.mask(&mut sweep);
                deliver_sweep(sweep, dropped, deliver);
            }
            (other, _) => deliver(time_s, other),
        }
    }
}

/// Compares the body's poses by a recording's odometry with the LiDAR's by its own sweeps.
fn disagreement(
    body_poses: &[(f64, Isometry3<f64>)],
    lidar_poses: &[(f64, Isometry3<f64>)],
    body_from_lidar: &Isometry3<f64>,
) -> Option<Disagreement> {
    let mut odometry = ExternalOdometry::default();
    let mut coming = body_poses.iter().peekable();
    let paired = |(time_s, own): &(f64, Isometry3<f64>)| {
        while let Some((at_s, pose)) = coming.next_if(|(at_s, _)| *at_s < time_s + 2.0) {
            odometry.add(*at_s, *pose);
        }
        Some((*time_s, *own, odometry.estimate(*time_s)?.odom_from_body() * body_from_lidar))
    };
    let pairs: Vec<_> = lidar_poses.iter().filter_map(paired).collect();
    let ((from_s, first_own, first_given), (until_s, ..)) = pairs.first().zip(pairs.last())?;
    let apart_m = pairs.iter().map(|(_, own, given)| {
        (first_own.inv_mul(own).translation.vector - first_given.inv_mul(given).translation.vector)
            .norm()
    });
    let steps_m =
        pairs.windows(2).map(|pair| pair[0].1.inv_mul(&pair[1].1).translation.vector.norm());
    Some(Disagreement {
        times_s: [*from_s, *until_s],
        apart_m: apart_m.fold(0.0, f64::max),
        travelled_m: steps_m.sum(),
    })
}
