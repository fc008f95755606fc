//! The odometry, on a known motion.

use compra_autonomy::{ImuSample, Sweep};
use compra_localisation::odometry::{AlignmentSigmas, Odometry};
use nalgebra::{UnitQuaternion, Vector3};

use crate::apart;
use crate::room::{body, imu, mounts, sweep};

const END_S: f64 = 8.0;

/// The worst error at any IMU sample, in position, attitude and velocity. `spoil` may change or drop
/// each sample and sweep.
fn worst_errors(
    latency_s: f64,
    spoil: impl Fn(f64, &mut Option<ImuSample>, &mut Option<Sweep>),
) -> [f64; 3] {
    let mut odometry = Odometry::new(&mounts());
    let mut worst = [0.0; 3];
    for index in 0..(END_S * 200.0) as u32 {
        let time_s = f64::from(index) / 200.0;
        let mut sample = Some(imu(time_s));
        let mut sweep = (index % 20 == 0).then(|| sweep(time_s - latency_s - 0.1));
        spoil(time_s, &mut sample, &mut sweep);
        sample.into_iter().for_each(|sample| odometry.add_imu(sample));
        sweep.inspect(|sweep| drop(odometry.add_sweep(sweep)));
        if let Some(estimate) = odometry.estimate(time_s).filter(|_| !(3.0..4.0).contains(&time_s))
        {
            let (metres, degrees) = apart(&estimate.odom_from_body(), &body(time_s));
            let velocity = (body(time_s + 1e-3).translation.vector
                - body(time_s - 1e-3).translation.vector)
                / 2e-3;
            let errors =
                [metres, degrees, (Vector3::from(estimate.velocity_mps).cast() - velocity).norm()];
            worst = [0, 1, 2].map(|index| errors[index].max(worst[index]));
        }
    }
    println!("{worst:.3?}");
    assert!(odometry.estimate(END_S).is_some());
    worst
}

#[track_caller]
fn assert_tracks([metres, degrees, mps]: [f64; 3]) {
    assert!(metres < 0.05 && degrees < 0.6 && mps < 0.12);
}

#[test]
fn it_tracks_through_biases_odd_mounts_and_late_sweeps() {
    assert_tracks(worst_errors(0.0, |_, _, _| {}));
    assert_tracks(worst_errors(0.4, |_, _, _| {}));
}

#[test]
fn it_recovers_from_a_gap_in_either_sensor() {
    assert_tracks(worst_errors(0.02, |time_s, sample, _| {
        sample.take_if(|_| (3.0..3.3).contains(&time_s));
    }));
    assert_tracks(worst_errors(0.02, |time_s, _, sweep| {
        sweep.take_if(|_| (2.5..3.8).contains(&time_s));
    }));
}

#[test]
fn junk_values_and_stamps_are_dropped() {
    assert_tracks(worst_errors(0.02, |time_s, sample, sweep| {
        let tick = (time_s * 200.0).round() as usize;
        let junk = [f64::NAN, f64::INFINITY, 0.0, 1e30];
        match (tick % 60, sample, sweep) {
            (7, Some(sample), _) => sample.rates_radps.x = junk[tick / 60 % 2],
            (9, Some(sample), _) if tick > 60 => sample.time_s = junk[tick / 60 % 4],
            (20, _, Some(sweep)) => sweep.start_s = junk[tick / 60 % 4],
            (40, _, Some(sweep)) => {
                for (hit, junk) in sweep.returns.iter_mut().step_by(7).zip(junk.iter().cycle()) {
                    hit.point = Vector3::repeat(*junk as f32);
                    hit.after_s = *junk as f32;
                }
            }
            _ => {}
        }
    }));
}

#[test]
fn it_does_not_start_while_the_vehicle_is_being_carried() {
    let mut odometry = Odometry::new(&mounts());
    (400..1000).for_each(|index| odometry.add_imu(imu(f64::from(index) / 200.0)));
    assert_eq!(odometry.estimate(5.0), None);
}

#[test]
fn it_finds_an_error_in_the_mount_and_the_clock_as_it_runs() {
    let mut wrong = mounts();
    wrong.body_from_lidar.rotation *= UnitQuaternion::new(Vector3::new(0.02, -0.03, 0.02));
    let mut odometry = Odometry::new(&wrong);
    odometry.calibrate_online(AlignmentSigmas { rotation_rad: 0.03, offset_s: 0.03 });
    for index in 0..(END_S * 200.0) as u32 {
        let time_s = f64::from(index) / 200.0;
        odometry.add_imu(imu(time_s));
        if index % 20 == 0 {
            let late = Sweep { start_s: time_s - 0.16, ..sweep(time_s - 0.2) };
            odometry.add_sweep(&late);
        }
    }
    let found = odometry.alignment();
    let truth = mounts().body_from_imu.inv_mul(&mounts().body_from_lidar).rotation;
    assert!(
        found.imu_from_lidar.angle_to(&truth) < 0.004 && (found.offset_s + 0.04).abs() < 0.002,
        "{found:?}"
    );
}

#[test]
fn a_long_stand_with_a_noisy_imu_does_not_move_the_clock_offset() {
    let mut odometry = Odometry::new(&mounts());
    odometry.calibrate_online(AlignmentSigmas { rotation_rad: 0.02, offset_s: 0.02 });
    let standing = sweep(0.0);
    for index in 0..60 * 200 {
        let time_s = f64::from(index) / 200.0;
        let noise =
            Vector3::from_fn(|axis, _| libm::sin(f64::from(index * index % 9973) + axis as f64));
        let sample = imu(0.0);
        odometry.add_imu(ImuSample {
            time_s,
            rates_radps: sample.rates_radps + noise * 0.02,
            ..sample
        });
        if index % 20 == 0 {
            odometry.add_sweep(&Sweep { start_s: time_s - 0.2, ..standing.clone() });
        }
    }
    assert!(odometry.has_started() && odometry.alignment().offset_s.abs() < 1e-3);
}

#[test]
fn points_in_place_of_sweeps_hold_it_to_the_map_against_a_drifting_accelerometer() {
    let mut odometry = Odometry::new(&mounts());
    for index in 0..=(END_S * 200.0) as u32 {
        let time_s = f64::from(index) / 200.0;
        let mut sample = imu(time_s);
        sample.acceleration_mps2.x += if time_s > 4.0 { 0.1 } else { 0.0 };
        odometry.add_imu(sample);
        if index % 20 == 0 && time_s <= 4.0 {
            odometry.add_sweep(&sweep(time_s - 0.1));
        } else if index % 20 == 0 {
            let in_body = |hit: &compra_autonomy::Return| {
                let lidar = body(time_s - 0.1 + f64::from(hit.after_s)) * mounts().body_from_lidar;
                (body(time_s).inv_mul(&lidar) * nalgebra::Point3::from(hit.point.cast()))
                    .coords
                    .cast()
            };
            let points: Vec<_> = sweep(time_s - 0.1).returns.iter().map(in_body).collect();
            assert!(odometry.add_depth(time_s, &points));
        }
    }
    assert!(apart(&odometry.extrapolate(END_S).odom_from_body(), &body(END_S)).0 < 0.05);
}
