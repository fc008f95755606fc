//! One run of the odometry over an excerpt.

use compra_autonomy::{ImuSample, Mounts, Sweep};
use nalgebra::{Isometry3, Vector3};

use super::units::Units;
use crate::odometry::{Alignment, AlignmentSigmas, FirstMotion, Odometry};

/// The IMU's samples are given this far ahead of a sweep's end, which the estimated offset may move.
const LEAD_S: f64 = 0.1;
/// The first velocity is the mean between these two sweeps. The very first is not deskewed.
const FIRST_VELOCITY: [usize; 2] = [1, 3];

/// How a trial reads the IMU.
#[derive(Clone, Copy, Debug)]
pub(super) struct ImuSetup {
    pub units: Units,
    pub imu_from_lidar: Isometry3<f64>,
    /// What is added to the LiDAR's stamps.
    pub offset_s: f64,
    /// How wrong the rotation and the offset may be.
    pub sigmas: AlignmentSigmas,
}

/// What a run of the odometry gave.
pub(super) struct Trial {
    /// The LiDAR's pose at the middle of each sweep, with its time on the LiDAR's clock.
    pub lidar_poses: Vec<(f64, Isometry3<f64>)>,
    /// The mean fit of the sweeps with the map.
    pub fit: f64,
    /// The share of the sweeps that left a direction unconstrained.
    pub unconstrained: f64,
    /// The alignment at the end. Its offset comes on top of the setup's.
    pub alignment: Alignment,
    pub first_motion: FirstMotion,
}

impl Trial {
    pub fn of(
        sweeps: &[Sweep],
        imu: Option<(&[ImuSample], &ImuSetup)>,
        first: FirstMotion,
    ) -> Self {
        let mut odometry = odometry_for(imu.map(|(_, setup)| setup), first);
        let on_lidar_clock = imu.into_iter().flat_map(|(samples, setup)| {
            let shifted = |sample: &ImuSample| ImuSample {
                time_s: sample.time_s - setup.offset_s,
                ..*sample
            };
            samples.iter().map(shifted).map(|sample| setup.units.convert(sample))
        });
        let mut samples = on_lidar_clock.peekable();
        let mut lidar_poses = Vec::new();
        let mut fits = 0.0;
        let mut unconstrained = 0.0;
        for sweep in sweeps {
            let due_s = sweep.start_s + sweep.length_s() + LEAD_S;
            while let Some(sample) = samples.next_if(|sample| sample.time_s <= due_s) {
                odometry.add_imu(sample);
            }
            if !odometry.has_started() {
                odometry.start_moving(sweep.start_s - 1e-3);
            }
            if let Some(scan) = odometry.add_sweep(sweep) {
                lidar_poses.push((sweep.start_s + sweep.length_s() / 2.0, scan.middle));
                fits += scan.quality.fit;
                unconstrained += f64::from(scan.quality.is_unconstrained());
            }
        }
        Self {
            first_motion: first_motion(&lidar_poses, imu.map(|_| odometry.up())),
            fit: fits / sweeps.len().max(1) as f64,
            unconstrained: unconstrained / sweeps.len().max(1) as f64,
            alignment: odometry.alignment(),
            lidar_poses,
        }
    }
}

/// An odometry whose body is the IMU or, without one, the LiDAR.
fn odometry_for(setup: Option<&ImuSetup>, first: FirstMotion) -> Odometry {
    let mut mounts = Mounts::default();
    mounts.body_from_lidar = setup.map(|setup| setup.imu_from_lidar).unwrap_or_default();
    let mut odometry = Odometry::new(&mounts);
    odometry.assume_moving_start();
    odometry.expect_first_motion(first);
    if let Some(setup) = setup {
        odometry.calibrate_online(setup.sigmas);
    }
    odometry
}

/// The motion at the first of the poses. `up` is in their frame.
fn first_motion(poses: &[(f64, Isometry3<f64>)], up: Option<Vector3<f64>>) -> FirstMotion {
    let [Some((from_s, from)), Some((to_s, to))] = FIRST_VELOCITY.map(|index| poses.get(index))
    else {
        return FirstMotion::default();
    };
    let lidar_from_odom = poses[0].1.rotation.inverse();
    let velocity = (to.translation.vector - from.translation.vector) / (to_s - from_s).max(1e-3);
    FirstMotion { velocity: lidar_from_odom * velocity, up: up.map(|up| lidar_from_odom * up) }
}
