//! Standing a gate in a simulated mine.

use compra_autonomy::geometry::direction;
use compra_localisation::gate::tags::family::{CELLS, is_white};
use compra_localisation::gate::{Layout, Tag};
use compra_sim::{Poster, Simulator};
use nalgebra::{Translation3, Vector3};

/// A gate that has not been surveyed stands this far ahead of the vehicle.
const AHEAD_M: f64 = 3.0;

/// The gate's place on the floor ahead of the vehicle, as x, y, z and yaw in degrees.
pub(super) fn place_ahead(simulator: &Simulator) -> [f64; 4] {
    let pose = simulator.true_pose();
    let (_, _, yaw_rad) = pose.rotation.euler_angles();
    let above = pose.translation.vector + (direction(yaw_rad) * AHEAD_M).push(0.8);
    let drop_m = simulator.site().world.cast_one(above, -Vector3::z(), 3.0).unwrap_or(1.0);
    [above.x, above.y, above.z - drop_m, yaw_rad.to_degrees()]
}

/// Each tag as printed, with a white margin of one cell.
pub(super) fn posters(layout: &Layout) -> Vec<Poster> {
    let poster = |tag: &Tag| Poster {
        world_from_poster: layout.world_from_gate() * Translation3::from(tag.centre),
        size_m: tag.size_m * f64::from(CELLS + 2) / f64::from(CELLS),
        cells: (-1..=CELLS)
            .map(|row| (-1..=CELLS).map(|column| is_white(tag.id, column, row)).collect())
            .collect(),
    };
    layout.tags.iter().map(poster).collect()
}
