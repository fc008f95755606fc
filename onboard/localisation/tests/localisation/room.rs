//! A motion given by formulas, in a room given by six planes. None of the simulator is used.

use compra_autonomy::{GRAVITY, ImuSample, Mounts, Return, Sweep};
use nalgebra::{Isometry3, Point3, UnitQuaternion, Vector3};

const ROOM: [[f64; 2]; 3] = [[-4.1, 6.2], [-3.3, 4.4], [-0.6, 1.7]];

pub fn mounts() -> Mounts {
    let mut mounts = Mounts::default();
    mounts.body_from_imu =
        Isometry3::new(Vector3::new(-0.1, 0.05, -0.04), Vector3::x() * std::f64::consts::PI);
    mounts.body_from_lidar =
        Isometry3::new(Vector3::new(0.15, 0.0, 0.1), Vector3::new(0.0, 0.2, 2.0));
    mounts
}

/// It rests on a slope for a second, and then swings about at up to 2 m/s and 2 rad/s.
pub fn body(time_s: f64) -> Isometry3<f64> {
    let swing = |radps: f64| libm::pow(libm::sin(radps * (time_s - 1.0).max(0.0)), 4.0);
    let attitude = UnitQuaternion::from_euler_angles(
        0.1 - 0.3 * swing(1.7),
        0.3 * swing(1.3) - 0.05,
        2.0 * swing(0.8),
    );
    Isometry3::from_parts(
        Vector3::new(2.5 * swing(0.6), -1.5 * swing(0.9), 0.6 * swing(0.7)).into(),
        attitude,
    )
}

pub fn imu(time_s: f64) -> ImuSample {
    let [before, now, after] =
        [-1e-3, 0.0, 1e-3].map(|dt| body(time_s + dt) * mounts().body_from_imu);
    let acceleration = (before.translation.vector + after.translation.vector
        - now.translation.vector * 2.0)
        / 1e-6;
    ImuSample {
        time_s,
        acceleration_mps2: now.rotation.inverse() * (acceleration + Vector3::z() * GRAVITY)
            + Vector3::new(0.03, -0.02, 0.1),
        rates_radps: before.inv_mul(&after).rotation.scaled_axis() / 2e-3
            + Vector3::new(0.01, -0.02, 0.015),
    }
}

pub fn sweep(start_s: f64) -> Sweep {
    let hit = |index: u16| {
        let turned = f64::from(index / 16) / 400.0;
        let ring = (index % 16) as u8;
        let elevation_rad = (f64::from(ring) * 2.0 - 15.0).to_radians();
        let beam =
            UnitQuaternion::from_euler_angles(0.0, -elevation_rad, -turned * std::f64::consts::TAU)
                * Vector3::x();
        let lidar = body(start_s + 0.1 * turned) * mounts().body_from_lidar;
        let from = lidar * Point3::origin();
        let along = lidar * beam;
        let to_wall =
            |axis: usize| (ROOM[axis][usize::from(along[axis] >= 0.0)] - from[axis]) / along[axis];
        Return {
            point: (beam * (0..3).map(to_wall).fold(f64::MAX, f64::min)).cast(),
            after_s: 0.1 * turned as f32,
            ring,
        }
    };
    Sweep { start_s, returns: (0..6400).map(hit).collect() }
}
