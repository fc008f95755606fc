//! The rotation between a LiDAR and an IMU, from the turns and the accelerations that both measured.
//!
//! Turns about one axis, such as a car's, leave the rotation about that axis open. Accelerations settle
//! it, once gravity is estimated too. With R the rotation, L the LiDAR's attitude and a its acceleration
//! in its own odometry frame, and g gravity in that frame, the residuals are:
//!
//! ```text
//! turn:   ω_imu - R ω_lidar
//! force:  f_imu - R Lᵀ (a - g)
//! ```

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Isometry3, Matrix3, Matrix3x6, Matrix6, UnitQuaternion, Vector3, Vector6};

use super::dead_reckoning::ImuTrack;
use super::given::Given;
use super::offset::{MAX_SPAN_S, turns};

/// An acceleration is a second difference over at least this long to each side.
const ACCELERATION_S: f64 = 0.5;
/// The standard deviation of a turn's residual.
const TURN_SIGMA_RADPS: f64 = 0.03;
/// The standard deviation of a force's residual.
const FORCE_SIGMA_MPS2: f64 = 0.3;
/// The scale of the Cauchy kernel, in standard deviations.
const CAUCHY_SIGMAS: f64 = 3.0;
/// The weight of each residual. Neighbours share their poses, so they are not independent.
const WEIGHT: f64 = 0.2;
/// The iterations of Gauss-Newton from each starting point.
const ITERATIONS: usize = 15;
/// The given rotation stands, unless another lowers the cost by this much.
const REFUTED: f64 = 16.0;
/// The rotation is observed if its standard deviation about every axis is below this.
const OBSERVED_RAD: f64 = 0.09;

/// The rotation that suits the motion best.
pub(super) struct RotationFit {
    pub imu_from_lidar: UnitQuaternion<f64>,
    /// The direction against gravity, in the LiDAR's frame at its first pose.
    pub up: Option<Vector3<f64>>,
    pub is_observed: bool,
}

/// One acceleration, as each sensor measured it.
struct Force {
    by_imu: Vector3<f64>,
    /// In the LiDAR's odometry frame.
    acceleration: Vector3<f64>,
    lidar_from_odom: UnitQuaternion<f64>,
}

/// What both sensors measured.
struct Problem {
    /// The IMU's rates, and the LiDAR's.
    turns: Vec<[Vector3<f64>; 2]>,
    forces: Vec<Force>,
}

/// A rotation and a gravity, with their cost and their information.
struct Solution {
    rotation: UnitQuaternion<f64>,
    gravity: Vector3<f64>,
    cost: f64,
    information: Matrix6<f64>,
}

/// Fits the rotation to the LiDAR's poses, whose times are `offset_s` behind the IMU's.
pub(super) fn find(
    poses: &[(f64, Isometry3<f64>)],
    imu: &ImuTrack,
    offset_s: f64,
    given: &Given,
) -> RotationFit {
    let problem = Problem::of(poses, imu, offset_s);
    let stated = given.imu_from_lidar.rotation;
    let as_given = problem.solve(stated, 0);
    // Among rotations that the motion cannot tell apart, the one nearest to the given one wins.
    let merit = |solution: &Solution| solution.cost + solution.rotation.angle_to(&stated);
    let starts = problem.starts().into_iter().chain([stated]);
    let best = starts
        .map(|start| problem.solve(start, ITERATIONS))
        .min_by(|a, b| merit(a).total_cmp(&merit(b)));
    let is_refuted =
        |best: &Solution| !given.is_rotation_fixed && best.cost < as_given.cost - REFUTED;
    let chosen = best.filter(is_refuted).unwrap_or(as_given);

    let covariance = chosen.information.try_inverse().unwrap_or_else(Matrix6::identity);
    let first = poses.first().map(|(_, pose)| pose.rotation).unwrap_or_default();
    RotationFit {
        imu_from_lidar: chosen.rotation,
        up: (first.inverse() * -chosen.gravity).try_normalize(1.0),
        is_observed: covariance.fixed_view::<3, 3>(0, 0).trace() < OBSERVED_RAD * OBSERVED_RAD,
    }
}

/// The mean acceleration through three poses, as their second divided difference.
fn acceleration(times_s: [f64; 3], poses: [Isometry3<f64>; 3]) -> Vector3<f64> {
    let velocity = |from: usize| {
        (poses[from + 1].translation.vector - poses[from].translation.vector)
            / (times_s[from + 1] - times_s[from])
    };
    (velocity(1) - velocity(0)) * 2.0 / (times_s[2] - times_s[0])
}

impl Problem {
    fn of(poses: &[(f64, Isometry3<f64>)], imu: &ImuTrack, offset_s: f64) -> Self {
        let after = |(time_s, _): &(f64, Isometry3<f64>)| {
            let next =
                poses.get(poses.partition_point(|(at_s, _)| *at_s < time_s + ACCELERATION_S));
            next.filter(|(at_s, _)| at_s - time_s < MAX_SPAN_S)
        };
        let force = |first| {
            let middle = after(first)?;
            let three = [first, middle, after(middle)?];
            let times_s = three.map(|(time_s, _)| time_s + offset_s);
            let by_imu = imu.at(times_s)?;
            Some(Force {
                by_imu: by_imu[1].rotation.inverse() * acceleration(times_s, by_imu),
                acceleration: acceleration(times_s, three.map(|(_, pose)| *pose)),
                lidar_from_odom: middle.1.rotation.inverse(),
            })
        };
        let turns = turns(poses).into_iter();
        Self {
            turns: turns
                .filter_map(|turn| Some([turn.by_imu(imu, offset_s)?, turn.rates_radps]))
                .collect(),
            forces: poses.iter().filter_map(force).collect(),
        }
    }

    /// The rotation that aligns the turns best, by Kabsch's method, and its quarter turns about their
    /// main axis.
    fn starts(&self) -> Vec<UnitQuaternion<f64>> {
        let scatter: Matrix3<f64> =
            self.turns.iter().map(|[imu, lidar]| imu * lidar.transpose()).sum();
        let svd = scatter.svd(true, true);
        let Some((left, right)) = svd.u.zip(svd.v_t) else { return Vec::new() };
        let handedness =
            Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, (left * right).determinant().signum()));
        let matrix = nalgebra::Rotation3::from_matrix_unchecked(left * handedness * right);
        let aligned = UnitQuaternion::from_rotation_matrix(&matrix);
        let quarter = |count: u8| {
            UnitQuaternion::new(left.column(0) * f64::from(count) * FRAC_PI_2) * aligned
        };
        (0..4).map(quarter).collect()
    }

    /// Gauss-Newton from a rotation, with a Cauchy kernel.
    fn solve(&self, mut rotation: UnitQuaternion<f64>, iterations: usize) -> Solution {
        let implied = |force: &Force| {
            force.acceleration - (rotation * force.lidar_from_odom).inverse() * force.by_imu
        };
        let mut gravity =
            self.forces.iter().map(implied).sum::<Vector3<f64>>() / self.forces.len().max(1) as f64;
        for _ in 0..iterations {
            let (_, information, rhs) = self.linearised(&rotation, &gravity);
            let step = information.cholesky().map_or(Vector6::zeros(), |factor| factor.solve(&rhs));
            rotation = UnitQuaternion::new(step.xyz()) * rotation;
            gravity += step.fixed_rows::<3>(3);
        }
        let (cost, information, _) = self.linearised(&rotation, &gravity);
        Solution { rotation, gravity, cost, information }
    }

    /// The cost, and the two sides of the normal equations for a change of the rotation and of gravity.
    fn linearised(
        &self,
        rotation: &UnitQuaternion<f64>,
        gravity: &Vector3<f64>,
    ) -> (f64, Matrix6<f64>, Vector6<f64>) {
        let mut cost = 0.0;
        // A weak prior keeps the equations regular where the motion says nothing.
        let mut information = Matrix6::identity();
        let mut rhs = Vector6::zeros();
        let mut add = |measured: Vector3<f64>,
                       predicted: Vector3<f64>,
                       by_gravity: Matrix3<f64>,
                       sigma: f64| {
            let mut jacobian = Matrix3x6::zeros();
            jacobian.fixed_columns_mut::<3>(0).copy_from(&-predicted.cross_matrix());
            jacobian.fixed_columns_mut::<3>(3).copy_from(&by_gravity);
            let residual = measured - predicted;
            let scale = CAUCHY_SIGMAS * sigma;
            let excess = 1.0 + residual.norm_squared() / (scale * scale);
            let weight = WEIGHT / (sigma * sigma * excess);
            cost += WEIGHT * CAUCHY_SIGMAS * CAUCHY_SIGMAS * libm::log(excess);
            information += jacobian.transpose() * jacobian * weight;
            rhs += jacobian.transpose() * residual * weight;
        };
        for [by_imu, by_lidar] in &self.turns {
            add(*by_imu, rotation * by_lidar, Matrix3::zeros(), TURN_SIGMA_RADPS);
        }
        for force in &self.forces {
            let imu_from_odom =
                (rotation * force.lidar_from_odom).to_rotation_matrix().into_inner();
            add(
                force.by_imu,
                imu_from_odom * (force.acceleration - gravity),
                -imu_from_odom,
                FORCE_SIGMA_MPS2,
            );
        }
        (cost, information, rhs)
    }
}
