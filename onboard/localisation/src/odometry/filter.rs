//! An iterated error-state Kalman filter.
//!
//! The error state δx has 17 values: the attitude δθ (a rotation in the odometry frame's axes), the
//! position, the velocity, the two biases, and the horizontal part of gravity's direction.

use nalgebra::{Isometry3, Matrix3, Matrix6, SMatrix, SVector, Vector3};

use super::inertial::{ImuInterval, Motion};
use crate::normal_equations::{NormalEquations, moved};

/// The index in the error state of the attitude's three values, in radians.
const ATTITUDE: usize = 0;
/// The index of the position's three values, in metres.
const POSITION: usize = 3;
/// The index of the velocity's three values, in m/s.
const VELOCITY: usize = 6;
/// The index of the gyroscope bias's three values, in rad/s.
const GYROSCOPE: usize = 9;
/// The index of the accelerometer bias's three values, in m/s².
const ACCELEROMETER: usize = 12;
/// The index of gravity's two horizontal components, in m/s².
const GRAVITY_DIRECTION: usize = 15;

type ErrorState = SVector<f64, 17>;
type Covariance = SMatrix<f64, 17, 17>;

/// The standard deviations at a start at rest. This table and the next four suit a MEMS IMU on a
/// multirotor, and list the attitude, position, velocity, gyroscope bias, accelerometer bias and
/// gravity direction.
const AT_START: [f64; 6] = [1e-4, 1e-3, 1e-3, 1e-3, 0.1, 0.012];
/// The standard deviations at a start in motion.
const IN_MOTION: [f64; 6] = [1e-4, 1e-3, 1.0, 0.01, 0.2, 0.8];
/// The process noise with an IMU, as the standard deviations gained in one second.
const NOISE: [f64; 6] = [6e-4, 1e-3, 0.012, 4e-5, 1e-3, 5e-4];
/// The process noise in a gap of the IMU that a spare gyro bridges.
const NOISE_ON_A_SPARE: [f64; 6] = [0.02, 0.02, 0.5, 4e-5, 1e-3, 5e-4];
/// The process noise in a gap of the IMU with no spare gyro.
const NOISE_IN_A_GAP: [f64; 6] = [0.5, 0.05, 1.5, 4e-5, 1e-3, 5e-4];
/// The information of the matches is scaled by this, because neighbouring points share their
/// plane's error and so are not independent.
const POINT_WEIGHT: f64 = 0.15;
/// The standard deviation of a standing vehicle's velocity.
const STANDING_SIGMA_MPS: f64 = 1e-3;
/// Above this speed, a vehicle whose motors are off is being carried, and gets no zero-velocity
/// update.
const CARRIED_MPS: f64 = 0.03;
/// The standard deviation of a velocity from optical flow.
const FLOW_SIGMA_MPS: f64 = 0.1;
/// The most iterations of the update for one sweep.
const MAX_ITERATIONS: usize = 6;
/// An iteration that moves the pose by less than this, in metres and radians, is the last.
const CONVERGED: f64 = 3e-3;

#[derive(Clone, Debug)]
pub(super) struct Filter {
    pub motion: Motion,
    covariance: Covariance,
}

fn variances(sigmas: [f64; 6]) -> Covariance {
    Covariance::from_diagonal(&ErrorState::from_fn(|row, _| sigmas[row / 3] * sigmas[row / 3]))
}

impl Filter {
    /// For a start at rest. Levelling cannot tell a bias in the accelerometer from an error in the
    /// gravity direction. So the two errors start correlated, and cancel until the vehicle turns.
    pub fn new(motion: Motion) -> Self {
        let rotation = motion.pose.rotation.to_rotation_matrix().into_inner();
        let mut mixing = Covariance::identity();
        mixing
            .fixed_view_mut::<2, 3>(GRAVITY_DIRECTION, ACCELEROMETER)
            .copy_from(&rotation.fixed_rows::<2>(0));
        Self { motion, covariance: mixing * variances(AT_START) * mixing.transpose() }
    }

    /// For a start in motion, where the velocity and the gravity direction are guesses.
    pub fn moving(motion: Motion) -> Self {
        Self { motion, covariance: variances(IN_MOTION) }
    }

    /// Corrects the motion by the knowledge that the vehicle stands, unless it clearly does not.
    pub fn zero_velocity_update(&mut self) {
        if self.motion.velocity.norm() < CARRIED_MPS {
            self.correct_velocity(
                -self.motion.velocity,
                Matrix3::identity() * STANDING_SIGMA_MPS * STANDING_SIGMA_MPS,
            );
        }
    }

    /// Corrects the motion by a rough velocity in the IMU's frame, which says nothing along `unknown`.
    pub fn velocity_update(&mut self, velocity: Vector3<f64>, unknown: Vector3<f64>) {
        let innovation = self.motion.pose * velocity - self.motion.velocity;
        let unknown = self.motion.pose * unknown;
        let noise = Matrix3::identity() * FLOW_SIGMA_MPS * FLOW_SIGMA_MPS
            + unknown * unknown.transpose() * 1e4;
        self.correct_velocity(
            (innovation - unknown * unknown.dot(&innovation)).cap_magnitude(4.0 * FLOW_SIGMA_MPS),
            noise,
        );
    }

    /// The Kalman update for a measured velocity, with innovation y, noise N, and H selecting the
    /// velocity from the state:
    ///
    /// ```text
    /// K  = P Hᵀ (H P Hᵀ + N)⁻¹
    /// δx = K y
    /// P  ← P - K H P
    /// ```
    fn correct_velocity(&mut self, innovation: Vector3<f64>, noise: Matrix3<f64>) {
        let with_velocity = self.covariance.fixed_columns::<3>(VELOCITY).into_owned();
        if let Some(inverse) = (with_velocity.fixed_rows::<3>(VELOCITY) + noise).try_inverse() {
            let gain = with_velocity * inverse;
            self.motion = corrected(&self.motion, &(gain * innovation));
            self.covariance -= gain * with_velocity.transpose();
        }
    }

    /// Propagates the state and its covariance through one IMU sample, with R the attitude and f the
    /// specific force in the odometry frame:
    ///
    /// ```text
    /// dδθ/dt = -R δb_g
    /// dδp/dt = δv
    /// dδv/dt = -[f]× δθ - R δb_a + δg
    /// P ← F P Fᵀ + Q Δt,  where F = I + A Δt and A holds the three lines above
    /// ```
    pub fn predict(&mut self, interval: &ImuInterval) {
        let elapsed_s = interval.until_s - self.motion.time_s;
        let force = self.motion.advance(interval);
        let rotation = self.motion.pose.rotation.to_rotation_matrix().into_inner();

        let mut rates = Covariance::zeros();
        let mut couple = |row, column, block: Matrix3<f64>| {
            rates.fixed_view_mut::<3, 3>(row, column).copy_from(&block)
        };
        couple(POSITION, VELOCITY, Matrix3::identity());
        if interval.reading.is_some() {
            couple(ATTITUDE, GYROSCOPE, -rotation);
            couple(VELOCITY, ATTITUDE, -force.cross_matrix());
            couple(VELOCITY, ACCELEROMETER, -rotation);
            rates.fixed_view_mut::<2, 2>(VELOCITY, GRAVITY_DIRECTION).fill_with_identity();
        }
        let transition = Covariance::identity() + rates * elapsed_s;
        let noise = variances(match (interval.reading, interval.spare) {
            (Some(_), _) => NOISE,
            (None, Some(_)) => NOISE_ON_A_SPARE,
            (None, None) => NOISE_IN_A_GAP,
        });
        self.covariance = transition * self.covariance * transition.transpose() + noise * elapsed_s;
    }

    /// Corrects the motion by what `observe` makes of a pose, given how wrong that may still be.
    /// Returns the last normal equations.
    ///
    /// With Λ and b the two sides of those equations, and E selecting the pose from the state:
    ///
    /// ```text
    /// G  = P Eᵀ (I + Λ E P Eᵀ)⁻¹
    /// δx ← G (b + Λ E δx)          until the pose stops moving
    /// P  ← P - G Λ E P             once, at the end
    /// ```
    pub fn update(
        &mut self,
        mut observe: impl FnMut(&Isometry3<f64>, f64) -> NormalEquations,
    ) -> NormalEquations {
        let prior = self.motion;
        let with_pose = self.covariance.fixed_columns::<6>(0).into_owned();
        let of_pose = with_pose.fixed_rows::<6>(0);
        let mut error = ErrorState::zeros();
        let mut slack_m = 3.0 * self.pose_sigma_m();
        for iteration in 1.. {
            let equations = observe(&self.motion.pose, slack_m);
            let information = equations.information * POINT_WEIGHT;
            let rhs = equations.rhs * POINT_WEIGHT;
            // The Kalman gain, in a form that inverts six rows however many points there are.
            let inverse =
                (Matrix6::identity() + information * of_pose).try_inverse().unwrap_or_default();
            let gain = with_pose * inverse;
            let next = gain * (rhs + information * error.fixed_rows::<6>(0));
            let step = (next - std::mem::replace(&mut error, next)).fixed_rows::<6>(0).norm();
            self.motion = corrected(&prior, &error);
            slack_m /= 2.0;
            if step < CONVERGED || iteration == MAX_ITERATIONS {
                let covariance = self.covariance - gain * information * with_pose.transpose();
                self.covariance = (covariance + covariance.transpose()) / 2.0;
                return equations;
            }
        }
        unreachable!("the last iteration returns")
    }

    /// Removes the position's uncertainty along a degenerate direction. The map is being drawn from
    /// this estimate, so there the position is right by definition, and only the velocity is
    /// uncertain. Without this, the first new landmark would be taken for an old one, and would
    /// seem to confirm the velocity.
    pub fn anchor(&mut self, direction: Vector3<f64>) {
        let mut keep = Covariance::identity();
        keep.fixed_view_mut::<3, 3>(POSITION, POSITION)
            .copy_from(&(Matrix3::identity() - direction * direction.transpose()));
        self.covariance = keep * self.covariance * keep.transpose();
    }

    /// The standard deviation that the pose's uncertainty gives to a point 5 m away, roughly.
    fn pose_sigma_m(&self) -> f64 {
        (25.0 * self.variance(ATTITUDE) + self.variance(POSITION)).sqrt()
    }

    pub fn position_sigma_m(&self) -> f64 {
        self.variance(POSITION).sqrt()
    }

    pub fn velocity_sigma_mps(&self) -> f64 {
        self.variance(VELOCITY).sqrt()
    }

    fn variance(&self, part: usize) -> f64 {
        self.covariance.fixed_view::<3, 3>(part, part).trace().max(0.0)
    }
}

fn corrected(motion: &Motion, error: &ErrorState) -> Motion {
    Motion {
        time_s: motion.time_s,
        pose: moved(&motion.pose, &error.fixed_rows::<6>(ATTITUDE).into()),
        velocity: motion.velocity + error.fixed_rows::<3>(VELOCITY),
        gyroscope_bias: motion.gyroscope_bias + error.fixed_rows::<3>(GYROSCOPE),
        accelerometer_bias: motion.accelerometer_bias + error.fixed_rows::<3>(ACCELEROMETER),
        gravity_direction: motion.gravity_direction + error.fixed_rows::<2>(GRAVITY_DIRECTION),
        turning: motion.turning,
    }
}
