//! The points of a depth image, for the odometry to use in place of a sweep.

use compra_autonomy::Pinhole;
use nalgebra::Vector3;

/// Beyond this depth, stereo is too noisy to be matched with the map.
const REACH_MM: u16 = 4500;
/// An image is sampled at about this many columns.
const SAMPLED_COLUMNS: u16 = 64;

/// A sample of the image's points, in the body frame.
pub(super) fn points(camera: &Pinhole, depths_mm: &[u16]) -> Vec<Vector3<f32>> {
    let step = usize::from(camera.width.div_ceil(SAMPLED_COLUMNS).max(1));
    let rows = depths_mm.chunks_exact(camera.width.max(1).into()).enumerate().step_by(step);
    let pixels = rows.flat_map(|(row, cells)| {
        cells.iter().enumerate().step_by(step).map(move |(column, mm)| (column, row, *mm))
    });
    pixels
        .filter(|(.., mm)| (1..=REACH_MM).contains(mm))
        .map(|(column, row, mm)| camera.ray(column as f64, row as f64) * (f64::from(mm) / 1e3))
        .map(|point| point.cast())
        .collect()
}
