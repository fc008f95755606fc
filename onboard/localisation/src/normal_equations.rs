//! The normal equations of point-to-plane registration, and their degenerate directions.
//!
//! A change of pose is six numbers in the map's axes: a rotation about the sensor, and then a
//! translation.

use nalgebra::{Isometry3, Matrix6, UnitQuaternion, Vector3, Vector6};

use crate::planes::Plane;

/// To compare rotations with translations, one radian counts as this many metres.
const LEVER_M: f64 = 2.0;
/// A match constrains a direction only if its Jacobian along it exceeds this. Noise tilts every
/// normal a little, and a thousand such tilts would seem to constrain the axis of a smooth tube.
const FACING: f64 = 0.08;
/// A direction is degenerate if it is less constrained than this many head-on matches would make
/// it.
pub(crate) const MIN_LOCALISABILITY: f64 = 2.0;
/// This variance, in m², is added to that of every plane, so that none is trusted without limit.
const LEAST_VARIANCE: f32 = 0.01 * 0.01;
/// The scale of the Cauchy kernel: a point this many standard deviations from its plane has half
/// its weight.
const CAUCHY_SIGMAS: f32 = 2.0;

/// A point, and the plane that it should lie on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    /// How the distance changes with the pose.
    jacobian: Vector6<f64>,
    distance_m: f64,
    weight: f64,
    /// From 1 for a point on its plane, to 0 for one far from it.
    pub agreement: f64,
}

impl Match {
    /// Matches a point p, seen from s, with a plane through c of normal n. `slack_m` is how far the
    /// point may be from its plane because the pose is still wrong.
    ///
    /// ```text
    /// d  = n · (p - c)
    /// J  = ((p - s) × n, n)
    /// σ² = the plane's variance + LEAST_VARIANCE
    /// k² = CAUCHY_SIGMAS² σ² + slack²
    /// agreement = k² / (k² + d²)
    /// weight    = agreement / σ²
    /// ```
    pub fn new(point: Vector3<f32>, sensor: Vector3<f32>, plane: &Plane, slack_m: f32) -> Self {
        let distance_m = plane.distance_m(point);
        let normal = plane.normal;
        let variance = plane.variance + LEAST_VARIANCE;
        let scale = CAUCHY_SIGMAS * CAUCHY_SIGMAS * variance + slack_m * slack_m;
        let agreement = scale / (scale + distance_m * distance_m);
        Self {
            jacobian: join((point - sensor).cross(&normal).cast(), normal.cast()),
            distance_m: distance_m.into(),
            weight: (agreement / variance).into(),
            agreement: agreement.into(),
        }
    }

    /// How squarely the plane faces a direction, if by more than noise explains.
    fn facing(&self, direction: &Vector6<f64>) -> Option<f64> {
        Some(self.jacobian.dot(direction).abs().min(1.0)).filter(|facing| *facing > FACING)
    }
}

/// The normal equations of point-to-plane matches, without their degenerate directions.
#[derive(Clone, Debug)]
pub(crate) struct NormalEquations {
    pub information: Matrix6<f64>,
    /// The information times the change of pose that the points ask for.
    pub rhs: Vector6<f64>,
    /// The direction with the least localisability. It has unit length, with its rotation in metres
    /// at `LEVER_M`.
    pub weakest: Vector6<f64>,
    /// The localisability of that direction.
    pub localisability: f64,
    /// The least share of the matches that faces any one direction.
    pub support: f64,
    /// Every direction that was projected out.
    pub degenerate: Vec<Vector6<f64>>,
}

impl NormalEquations {
    /// Sums the matches, and projects out each eigenvector v whose localisability is too low:
    ///
    /// ```text
    /// Λ = Σ w J Jᵀ,   b = -Σ w J d
    /// S = diag(1 / LEVER_M for the rotation, 1 for the translation)
    /// K = S⁻¹ (I - Σ v vᵀ) S,   over the degenerate eigenvectors v of S Λ S
    /// information = K Λ Kᵀ,   rhs = K b
    /// ```
    pub fn of(matches: &[Match]) -> Self {
        let to_metres =
            Matrix6::from_diagonal(&join(Vector3::repeat(1.0 / LEVER_M), Vector3::repeat(1.0)));
        let mut information = Matrix6::zeros();
        let mut rhs = Vector6::zeros();
        for Match { jacobian, distance_m, weight, .. } in matches {
            information += jacobian * (jacobian.transpose() * *weight);
            rhs -= jacobian * (weight * distance_m);
        }

        let directions = (to_metres * information * to_metres).symmetric_eigen().eigenvectors;
        let scored: [(Vector6<f64>, f64); 6] = std::array::from_fn(|index| {
            let direction = directions.column(index).into();
            (direction, localisability(matches, to_metres * direction))
        });
        let (weakest, localisability) =
            scored.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are six");
        let facing = |(direction, _): &(Vector6<f64>, _)| {
            let direction = to_metres * direction;
            matches.iter().filter(|m| m.facing(&direction).is_some()).count()
        };
        let support =
            scored.iter().map(facing).min().unwrap_or(0) as f64 / matches.len().max(1) as f64;
        let degenerate: Vec<_> = scored
            .iter()
            .filter(|(_, localisability)| *localisability < MIN_LOCALISABILITY)
            .map(|(d, _)| *d)
            .collect();

        let kept = degenerate.iter().fold(Matrix6::identity(), |kept, d| kept - d * d.transpose());
        let keep = to_metres.map(|x| if x == 0.0 { 0.0 } else { 1.0 / x }) * kept * to_metres;
        Self {
            information: keep * information * keep.transpose(),
            rhs: keep * rhs,
            weakest,
            localisability,
            support,
            degenerate,
        }
    }
}

/// How well the matches constrain a direction v, as an equivalent number of head-on matches:
///
/// ```text
/// Σ (agreement · min(|J · v|, 1))²,   over the matches with |J · v| > FACING
/// ```
pub(crate) fn localisability(matches: &[Match], direction: Vector6<f64>) -> f64 {
    let shares = matches.iter().filter_map(|m| Some(m.facing(&direction)? * m.agreement));
    shares.map(|share| share * share).sum()
}

pub(crate) fn join(turn: Vector3<f64>, shift: Vector3<f64>) -> Vector6<f64> {
    Vector6::new(turn.x, turn.y, turn.z, shift.x, shift.y, shift.z)
}

pub(crate) fn shift_of(change: &Vector6<f64>) -> Vector3<f64> {
    change.fixed_rows::<3>(3).into()
}

/// `pose` after a change.
pub(crate) fn moved(pose: &Isometry3<f64>, change: &Vector6<f64>) -> Isometry3<f64> {
    let rotation = UnitQuaternion::new(change.xyz()) * pose.rotation;
    Isometry3::from_parts((pose.translation.vector + shift_of(change)).into(), rotation)
}

/// The change that takes one pose to another.
pub(crate) fn change_between(from: &Isometry3<f64>, to: &Isometry3<f64>) -> Vector6<f64> {
    let turn = (to.rotation * from.rotation.inverse()).scaled_axis();
    join(turn, to.translation.vector - from.translation.vector)
}

/// `pose` as a function that moves many points quickly.
pub(crate) fn mover(
    pose: &Isometry3<f64>,
) -> impl Fn(&Vector3<f32>) -> Vector3<f32> + Copy + use<> {
    let rotation = pose.rotation.to_rotation_matrix().cast::<f32>();
    let shift = pose.translation.vector.cast::<f32>();
    move |point| rotation * point + shift
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The walls, floor and roof of a gallery along x, all 5 cm off along (1, 1, 0). Every normal is
    /// tilted a little towards the axis.
    fn gallery() -> Vec<Match> {
        let patch = |index: i32| {
            let normal =
                [Vector3::y(), -Vector3::y(), Vector3::z(), -Vector3::z()][index as usize % 4];
            let across = normal.cross(&Vector3::x()) * (index % 5 - 2) as f32 * 0.6;
            let centre = Vector3::x() * (index - 1000) as f32 * 0.01 + across - normal * 1.5;
            let tilted = (normal + Vector3::x() * (index % 3 - 1) as f32 * 0.05).normalize();
            let plane = Plane { centre, normal: tilted, variance: 1e-2 };
            Match::new(centre + Vector3::new(0.05, 0.05, 0.0), Vector3::zeros(), &plane, 0.0)
        };
        (0..2000).map(patch).collect()
    }

    fn asked(equations: &NormalEquations) -> Vector3<f64> {
        shift_of(
            &((equations.information + Matrix6::identity()).try_inverse().unwrap() * equations.rhs),
        )
    }

    #[test]
    fn a_gallery_corrects_across_itself_and_not_along() {
        let equations = NormalEquations::of(&gallery());
        assert!(equations.degenerate.len() == 1 && shift_of(&equations.weakest).x.abs() > 0.99);
        assert!((asked(&equations) - Vector3::new(0.0, -0.05, 0.0)).norm() < 0.002);
    }

    #[test]
    fn a_few_points_on_its_end_wall_constrain_it() {
        let end = Plane { centre: Vector3::x() * 10.0, normal: Vector3::x(), variance: 1e-2 };
        let mut matches = gallery();
        matches.extend([Match::new(Vector3::x() * 10.05, Vector3::zeros(), &end, 0.0); 8]);
        let equations = NormalEquations::of(&matches);
        assert!(equations.degenerate.is_empty());
        assert!((asked(&equations) - Vector3::new(-0.05, -0.05, 0.0)).norm() < 0.002);
    }
}
