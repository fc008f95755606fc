//! Localisation against other implementations, real data and known motion.

mod calibration;
mod gate;
mod odometry;
mod pose_graph;
mod registration;
mod room;

use std::path::PathBuf;

use nalgebra::{Isometry3, Quaternion, UnitQuaternion, Vector3};

fn field_data(path: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("COMPRA_FIELD_DATA").map(PathBuf::from);
    folder.map(|folder| folder.join(path)).or_else(|| {
        eprintln!("skipped: COMPRA_FIELD_DATA is not set");
        None
    })
}

/// What `references.py` got from gtsam and pupil-apriltags.
fn reference<T: serde::de::DeserializeOwned>(name: &str) -> T {
    let all: serde_json::Value =
        serde_json::from_str(include_str!("references.json")).expect("JSON");
    T::deserialize(&all[name]).expect("the script's shape")
}

fn pose([x, y, z, i, j, k, w]: [f64; 7]) -> Isometry3<f64> {
    Isometry3::from_parts(
        Vector3::new(x, y, z).into(),
        UnitQuaternion::from_quaternion(Quaternion::new(w, i, j, k)),
    )
}

/// How far two poses lie apart, in metres and degrees.
fn apart(a: &Isometry3<f64>, b: &Isometry3<f64>) -> (f64, f64) {
    let between = a.inv_mul(b);
    (between.translation.vector.norm(), between.rotation.angle().to_degrees())
}
