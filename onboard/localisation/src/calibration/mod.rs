//! Calibrating a LiDAR against an IMU, from an excerpt of their own recording.
//!
//! The method follows LI-Init (Zhu, Ren and Zhang, 2022):
//!
//! 1. The odometry runs on the LiDAR alone.
//! 2. Its turns are compared with the gyroscope's. That gives the gyroscope's unit and the clock offset.
//! 3. The turns and the accelerations of the two sensors give the rotation between them.
//! 4. The odometry runs again with the IMU, and refines the rotation and the offset.
//!
//! What was found is not used if the sweeps fit the map clearly better with what was given.

mod carrier;
mod dead_reckoning;
mod excerpt;
mod given;
mod offset;
mod point_times;
mod rotation;
mod trial;
mod units;

use compra_autonomy::{ImuSample, Sweep};
use nalgebra::{Isometry3, UnitQuaternion};

pub use self::carrier::Carrier;
use self::dead_reckoning::ImuTrack;
pub use self::excerpt::Excerpt;
pub use self::given::Given;
pub use self::point_times::PointTimes;
use self::trial::{ImuSetup, Trial};
pub use self::units::{AccelerometerUnit, GyroscopeUnit, Units};
use crate::odometry::{AlignmentSigmas, FirstMotion, ImuNoise};

/// An excerpt with fewer sweeps than this tells nothing of the motion.
const MIN_SWEEPS: usize = 10;
/// The refinement starts with these standard deviations.
const ROUGHLY: AlignmentSigmas = AlignmentSigmas { rotation_rad: 0.05, offset_s: 0.03 };
/// No calibration is taken to be better than this, since the filter's own figures are optimistic.
const AT_BEST: AlignmentSigmas = AlignmentSigmas { rotation_rad: 0.002, offset_s: 0.001 };
/// A value that was given stands, unless the estimate is this many standard deviations from it.
const SIGNIFICANT: f64 = 3.0;
/// What was found gives way to what was given only if that fits this many times better.
const CLEARLY: f64 = 1.03;
/// The LiDAR alone cannot judge the IMU if this share of its sweeps leaves a direction unconstrained.
const FEATURELESS: f64 = 0.3;
/// The IMU does harm if the sweeps' fit with the map is under this share of what it is without the IMU.
const HARMFUL: f64 = 0.9;

/// What an excerpt has shown.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Calibration {
    /// When the points were measured, if the sweeps do not say.
    pub point_times: Option<PointTimes>,
    /// The IMU's part, if there is one.
    pub imu: Option<ImuCalibration>,
    /// The motion at the excerpt's first sweep.
    pub first_motion: FirstMotion,
    /// The parts of the vehicle that the LiDAR sees.
    pub carrier: Carrier,
    /// The LiDAR's pose at the middle of each sweep, with its time.
    pub lidar_poses: Vec<(f64, Isometry3<f64>)>,
    /// The mean fit of the sweeps with the map.
    fit: f64,
}

impl Calibration {
    fn of(
        Trial { lidar_poses, fit, first_motion, .. }: Trial,
        imu: Option<ImuCalibration>,
    ) -> Self {
        Self { imu, first_motion, lidar_poses, fit, ..Self::default() }
    }
}

/// How an IMU's samples must be read, and how it lies against the LiDAR.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ImuCalibration {
    /// The units of its samples.
    pub units: Units,
    /// The rotation from the LiDAR's frame to the IMU's.
    pub imu_from_lidar: UnitQuaternion<f64>,
    /// What to add to the LiDAR's stamps to put them on the IMU's clock.
    pub offset_s: f64,
    /// The standard deviations of those two. They are zero for a value that the user gave.
    pub sigmas: AlignmentSigmas,
    /// Whether the motion was varied enough to tell the rotation about every axis.
    pub is_rotation_observed: bool,
    /// Whether it was varied enough to tell the offset.
    pub is_offset_observed: bool,
    /// The noise of one sample of the gyroscope, on one axis.
    pub gyroscope_noise_radps: f64,
    /// The same for the accelerometer.
    pub accelerometer_noise_mps2: f64,
    /// Whether the odometry is better without this IMU, even so.
    pub does_harm: bool,
}

/// Calibrates the sensors of an excerpt. Sweeps without point times are tried both as instants and as
/// turns of a spinning LiDAR.
pub fn calibrate(excerpt: &Excerpt, given: &Given) -> Calibration {
    let candidates = match given.point_times {
        _ if excerpt.has_point_times() => vec![None],
        Some(chosen) => vec![Some(chosen)],
        None => vec![Some(PointTimes::Azimuth), Some(PointTimes::Instant)],
    };
    let calibrations = candidates.into_iter().map(|point_times| {
        let sweeps = excerpt.timed_sweeps(point_times);
        Calibration { point_times, ..calibrate_sweeps(&sweeps, &excerpt.imu, given) }
    });
    let best = calibrations.max_by(|a, b| a.fit.total_cmp(&b.fit)).unwrap_or_default();
    Calibration {
        carrier: Carrier::of(&excerpt.sweeps, &excerpt.near_cells, &best.lidar_poses),
        ..best
    }
}

fn calibrate_sweeps(sweeps: &[Sweep], samples: &[ImuSample], given: &Given) -> Calibration {
    let alone = Trial::of(sweeps, None, FirstMotion::default());
    if samples.is_empty() {
        return Calibration::of(alone, None);
    }
    let (found, as_given) = rough_setups(&alone, samples, given);
    let refine = |rough: Rough| {
        let trial = Trial::of(sweeps, Some((samples, &rough.setup)), rough.first_motion);
        (trial, rough)
    };
    let mut best = refine(found);
    if let Some(rival) = as_given.map(refine).filter(|rival| rival.0.fit > CLEARLY * best.0.fit) {
        best = rival;
    }
    let (trial, rough) = best;
    // In a featureless passage the LiDAR alone seems to stand still, and so fits very well.
    let is_judge = sweeps.len() >= MIN_SWEEPS && alone.unconstrained < FEATURELESS;
    let does_harm = is_judge && trial.fit < HARMFUL * alone.fit;
    let imu = ImuCalibration { does_harm, ..conclude(&trial, &rough, samples, given) };
    Calibration::of(if does_harm { alone } else { trial }, Some(imu))
}

/// A starting point for the refinement.
#[derive(Clone, Copy, Debug)]
struct Rough {
    setup: ImuSetup,
    first_motion: FirstMotion,
    is_rotation_observed: bool,
    is_offset_observed: bool,
}

/// The setup that the LiDAR's own motion suggests, and the one that was given if that differs.
fn rough_setups(alone: &Trial, samples: &[ImuSample], given: &Given) -> (Rough, Option<Rough>) {
    let accelerometer = given.accelerometer_unit.unwrap_or_else(|| AccelerometerUnit::of(samples));
    let sigmas = AlignmentSigmas {
        rotation_rad: if given.is_rotation_fixed { 0.0 } else { ROUGHLY.rotation_rad },
        offset_s: if given.offset_s.is_some() { 0.0 } else { ROUGHLY.offset_s },
    };
    let as_given = ImuSetup {
        units: Units { accelerometer, gyroscope: given.gyroscope_unit.unwrap_or_default() },
        imu_from_lidar: given.imu_from_lidar,
        offset_s: given.offset_s.unwrap_or(0.0),
        sigmas,
    };
    let mut setup = as_given;
    let turns = offset::turns(&alone.lidar_poses);
    let lidar_rates_radps = turns.iter().map(|turn| turn.rates_radps.norm()).collect();
    setup.units.gyroscope =
        given.gyroscope_unit.unwrap_or_else(|| GyroscopeUnit::of(samples, lidar_rates_radps));
    let track = ImuTrack::of(samples, setup.units);
    let offset_s = offset::find(&turns, &track);
    setup.offset_s = given.offset_s.or(offset_s).unwrap_or(0.0);
    let fit = rotation::find(&alone.lidar_poses, &track, setup.offset_s, given);
    setup.imu_from_lidar.rotation = fit.imu_from_lidar;

    let found = Rough {
        setup,
        first_motion: FirstMotion { up: fit.up, ..alone.first_motion },
        is_rotation_observed: fit.is_observed,
        is_offset_observed: offset_s.is_some(),
    };
    let rival = Rough {
        setup: as_given,
        first_motion: alone.first_motion,
        is_rotation_observed: false,
        is_offset_observed: false,
    };
    let turned_rad = fit.imu_from_lidar.angle_to(&given.imu_from_lidar.rotation);
    let differs = setup.units != as_given.units
        || (setup.offset_s - as_given.offset_s).abs() > ROUGHLY.offset_s
        || turned_rad > ROUGHLY.rotation_rad;
    (found, differs.then_some(rival))
}

/// The refined values. Where the motion cannot tell them from those that were given, the latter stand.
fn conclude(trial: &Trial, rough: &Rough, samples: &[ImuSample], given: &Given) -> ImuCalibration {
    let ImuSetup { units, sigmas: prior, .. } = rough.setup;
    let mut refined = trial.alignment;
    if !rough.is_offset_observed {
        refined.offset_s = 0.0;
        refined.sigmas.offset_s = prior.offset_s;
    }
    let sigmas = AlignmentSigmas {
        rotation_rad: refined.sigmas.rotation_rad.max(AT_BEST.rotation_rad).min(prior.rotation_rad),
        offset_s: refined.sigmas.offset_s.max(AT_BEST.offset_s).min(prior.offset_s),
    };
    let turned_rad = refined.imu_from_lidar.angle_to(&given.imu_from_lidar.rotation);
    let is_turned = !given.is_rotation_fixed && turned_rad > SIGNIFICANT * sigmas.rotation_rad;
    let offset_s = rough.setup.offset_s + refined.offset_s;
    let converted: Vec<_> = samples.iter().map(|sample| units.convert(*sample)).collect();
    let noise = ImuNoise::of(&converted);
    ImuCalibration {
        units,
        imu_from_lidar: if is_turned {
            refined.imu_from_lidar
        } else {
            given.imu_from_lidar.rotation
        },
        offset_s: if offset_s.abs() > SIGNIFICANT * sigmas.offset_s { offset_s } else { 0.0 },
        sigmas,
        is_rotation_observed: rough.is_rotation_observed,
        is_offset_observed: rough.is_offset_observed,
        gyroscope_noise_radps: noise.gyroscope_radps(),
        accelerometer_noise_mps2: noise.accelerometer_mps2(),
        does_harm: false,
    }
}
