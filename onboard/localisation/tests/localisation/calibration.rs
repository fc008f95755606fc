//! The calibration, on a known motion.

use compra_autonomy::{GRAVITY, ImuSample, Return, Sweep};
use compra_localisation::calibration::{
    AccelerometerUnit, Calibration, Excerpt, Given, GyroscopeUnit, PointTimes, Units, calibrate,
};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use proptest::prelude::*;

use crate::room::{imu, mounts, sweep};

fn imu_from_lidar() -> Isometry3<f64> {
    mounts().body_from_imu.inv_mul(&mounts().body_from_lidar)
}

/// Calibrates on this many seconds of the motion, after each sample and sweep has been changed.
fn calibrated(
    seconds: u32,
    edit_imu: impl Fn(&mut ImuSample),
    edit_sweep: impl Fn(&mut Sweep),
) -> Calibration {
    let mut excerpt = Excerpt::default();
    for index in 0..200 * seconds {
        let time_s = f64::from(index) / 200.0;
        let mut sample = imu(time_s);
        edit_imu(&mut sample);
        excerpt.add_imu(sample);
        if index % 20 == 0 && (0.5..f64::from(seconds) - 0.5).contains(&time_s) {
            let mut sweep = sweep(time_s);
            edit_sweep(&mut sweep);
            excerpt.add_sweep(&sweep);
        }
    }
    let mut given = Given::default();
    given.imu_from_lidar = imu_from_lidar();
    calibrate(&excerpt, &given)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_rotation_offset_and_units_are_found(
        turn in [-2.0..2.0, -2.0..2.0, -2.0..2.0],
        late_s in -0.5..0.5f64,
        [is_in_degrees, is_in_g] in any::<[bool; 2]>(),
    ) {
        let turn = UnitQuaternion::new(Vector3::from(turn));
        let edit_imu = |sample: &mut ImuSample| {
            sample.rates_radps *= if is_in_degrees { 1f64.to_degrees() } else { 1.0 };
            sample.acceleration_mps2 /= if is_in_g { GRAVITY } else { 1.0 };
        };
        let edit_sweep = |sweep: &mut Sweep| {
            sweep.start_s += late_s;
            sweep.returns.iter_mut().for_each(|hit| hit.point = turn.cast() * hit.point);
        };
        let found = calibrated(10, edit_imu, edit_sweep).imu.unwrap();
        let units = Units {
            gyroscope: if is_in_degrees { GyroscopeUnit::Degrees } else { GyroscopeUnit::Radians },
            accelerometer: if is_in_g { AccelerometerUnit::Gravities } else { AccelerometerUnit::Metres },
        };
        prop_assert!(found.units == units && !found.does_harm, "{found:?}");
        prop_assert!(found.is_rotation_observed && found.is_offset_observed, "{found:?}");
        prop_assert!((found.offset_s + late_s).abs() < 0.003, "{found:?}");
        prop_assert!(found.imu_from_lidar.angle_to(&(imu_from_lidar().rotation * turn.inverse())) < 0.006, "{found:?}");
    }
}

#[test]
fn a_vehicle_that_stands_tells_nothing_and_keeps_what_was_given() {
    let stand = |sample: &mut ImuSample| *sample = ImuSample { time_s: sample.time_s, ..imu(0.0) };
    let found = calibrated(4, stand, |moving| moving.returns = sweep(0.0).returns).imu.unwrap();
    assert!(
        !found.is_rotation_observed && !found.is_offset_observed && !found.does_harm,
        "{found:?}"
    );
    assert_eq!(
        (found.imu_from_lidar, found.offset_s, found.units),
        (imu_from_lidar().rotation, 0.0, Units::default())
    );
}

#[test]
fn an_imu_with_a_mirrored_axis_does_harm() {
    assert!(calibrated(10, |sample| sample.rates_radps.z *= -1.0, |_| {}).imu.unwrap().does_harm);
}

#[test]
fn points_without_times_are_timed_by_their_azimuth() {
    let untime = |sweep: &mut Sweep| sweep.returns.iter_mut().for_each(|hit| hit.after_s = 0.0);
    assert_eq!(calibrated(8, |_| {}, untime).point_times, Some(PointTimes::Azimuth));
}

#[test]
fn a_mast_on_the_vehicle_is_masked_and_the_room_is_not() {
    let is_on_mast = |hit: &Return| hit.point.x > 0.0 && hit.point.y.abs() < 0.15 * hit.point.x;
    let add_mast = |sweep: &mut Sweep| {
        let hits = sweep.returns.iter_mut().filter(|hit| is_on_mast(hit));
        hits.for_each(|hit| hit.point *= 0.4 / hit.point.x);
    };
    assert!(calibrated(10, |_| {}, |_| {}).carrier.is_empty());
    let carrier = calibrated(10, |_| {}, add_mast).carrier;
    let mut seen = sweep(5.0);
    let room = seen.returns.iter().filter(|hit| !is_on_mast(hit)).count();
    add_mast(&mut seen);
    carrier.mask(&mut seen);
    assert_eq!(seen.returns.len(), room);
}
