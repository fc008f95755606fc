//! The rock under a click.

use nalgebra::{Vector2, Vector3};

use crate::address::MAX_CUT_M;
use crate::camera::Orbit;
use crate::cloud::Cloud;

/// A point within the first of these shares of the view's height is under the click, and hides those
/// behind it. Failing that, the closest within the second is meant.
const UNDER: f64 = 0.006;
const NEAR: f64 = 0.04;

/// The point that shows at `click`, which is in shares of the view from its top left.
pub fn pick(
    cloud: &Cloud,
    orbit: &Orbit,
    aspect: f64,
    cut_m: f64,
    click: [f64; 2],
) -> Option<Vector3<f64>> {
    let (project, eye) = (orbit.projector(aspect), orbit.eye());
    let points = cloud.tiles.iter().flat_map(|tile| tile.points.iter().zip(cloud.heights_m(tile)));
    let shown = points.filter(|(_, height_m)| f64::from(*height_m) <= cut_m || cut_m >= MAX_CUT_M);
    let ranked = shown.filter_map(|(&[x, y, z, _], _)| {
        let point = Vector3::new(x, y, z).cast();
        let [right, down] = project(point)?;
        let miss = Vector2::new((right - click[0]) * aspect, down - click[1]).norm();
        (miss < NEAR).then(|| ((miss.max(UNDER), (point - eye).norm()), point))
    });
    ranked.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, point)| point)
}
