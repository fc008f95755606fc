//! The height of the floor along the way in.
//!
//! Without odometry the vehicle knows only its height above the floor. On a slope, the roof that it
//! remembers would then seem to sink, unless it also knows how the floor falls.

use nalgebra::{Vector2, Vector3};

const SPACING_M: f64 = 1.0;
const MAX_GRADE: f64 = 0.35;

#[derive(Clone, Debug, Default)]
pub(super) struct Profile(Vec<Vector3<f64>>);

impl Profile {
    /// Notes a point on the floor.
    pub fn extend(&mut self, point: Vector3<f64>) {
        if self.0.last().is_none_or(|last| (last - point).xy().norm() >= SPACING_M) {
            self.0.push(point);
        }
    }

    /// The floor's rise for each metre in plan, near a place.
    pub fn grade(&self, place: Vector2<f64>) -> Vector2<f64> {
        let miss_m2 = |three: &&[Vector3<f64>]| (three[1].xy() - place).norm_squared();
        let nearest = self.0.windows(3).min_by(|a, b| miss_m2(a).total_cmp(&miss_m2(b)));
        let step = nearest.map(|three| three[2] - three[0]).unwrap_or_default();
        (step.xy() * (step.z / step.xy().norm_squared().max(SPACING_M))).cap_magnitude(MAX_GRADE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_stretch_and_then_a_ramp() {
        let mut profile = Profile::default();
        for y in (0..80).map(|step| f64::from(step) / 4.0) {
            profile.extend(Vector3::new(0.0, y, 0.2 * (y - 10.0).max(0.0)));
        }
        assert_eq!(profile.grade(Vector2::new(0.5, 4.0)), Vector2::zeros());
        assert!((profile.grade(Vector2::new(0.5, 15.0)) - Vector2::y() * 0.2).norm() < 1e-12);
    }
}
