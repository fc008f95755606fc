//! Where a sensor sits, as users write it.

use std::fmt;
use std::str::FromStr;

use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use serde::{Deserialize, Serialize};

/// No sensor sits further than this from the body's origin.
pub(crate) const MAX_ARM_M: f64 = 3.0;

/// Where a sensor sits: x, y and z in metres, and roll, pitch and yaw in degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mount([f64; 6]);

impl Mount {
    /// A pose, rounded to millimetres and hundredths of a degree.
    pub fn of(pose: &Isometry3<f64>) -> Self {
        let (roll, pitch, yaw) = pose.rotation.euler_angles();
        // Adding zero turns a negative zero into a plain one.
        let rounded = |value: f64, steps: f64| (value * steps).round() / steps + 0.0;
        let [x, y, z] = <[f64; 3]>::from(pose.translation).map(|metres| rounded(metres, 1e3));
        let [roll, pitch, yaw] = [roll, pitch, yaw].map(|angle| rounded(angle.to_degrees(), 1e2));
        Self([x, y, z, roll, pitch, yaw])
    }

    pub fn body_from_sensor(self) -> Isometry3<f64> {
        let [x, y, z, roll, pitch, yaw] = self.0;
        let rotation = UnitQuaternion::from_euler_angles(
            roll.to_radians(),
            pitch.to_radians(),
            yaw.to_radians(),
        );
        Isometry3::from_parts([x, y, z].into(), rotation)
    }

    pub fn is_sane(self) -> bool {
        Vector3::from_row_slice(&self.0[..3]).norm() <= MAX_ARM_M
            && self.0[3..].iter().all(|deg| deg.abs() <= 360.0)
    }
}

/// As a TOML array.
impl fmt::Display for Mount {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

/// From six numbers with commas between them, in brackets or not.
impl FromStr for Mount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.trim().trim_matches(['[', ']']).split(',');
        let numbers: Option<Vec<f64>> = numbers.map(|number| number.trim().parse().ok()).collect();
        let mount = numbers.and_then(|numbers| numbers.try_into().ok()).map(Self);
        mount.filter(|mount| mount.is_sane()).ok_or_else(|| {
            format!("write x, y and z within {MAX_ARM_M} m, and then roll, pitch and yaw in degrees, with commas between them")
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn what_is_printed_reads_back_as_the_same_pose(place in [-1.0..1.0, -1.0..1.0, -1.0..1.0], turn in [-2.0..2.0, -2.0..2.0, -2.0..2.0]) {
            let pose = Isometry3::new(Vector3::from(place), Vector3::from(turn));
            let error = Mount::of(&pose).to_string().parse::<Mount>().unwrap().body_from_sensor().inv_mul(&pose);
            prop_assert!(error.translation.vector.norm() < 1e-3 && error.rotation.angle() < 1e-3);
        }

        #[test]
        fn any_text_is_a_sane_mount_or_an_error(text in "[-0-9., eNaninf\\[\\]]{0,30}") {
            prop_assert!(text.parse::<Mount>().ok().is_none_or(Mount::is_sane));
        }
    }

    #[test]
    fn positive_pitch_looks_down() {
        let ahead = "0, 0, 0, 0, 90, 0".parse::<Mount>().unwrap().body_from_sensor() * Vector3::x();
        assert!((ahead + Vector3::z()).norm() < 1e-9);
    }
}
