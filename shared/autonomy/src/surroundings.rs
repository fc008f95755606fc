//! A short memory of the rock around the vehicle.
//!
//! The LiDAR sees only 15° up and down, so a low roof or a boulder leaves its view just when it
//! matters. This keeps what left the view, for a few metres and seconds: too short for odometry
//! drift to matter, and no map to go wrong.

use nalgebra::{Isometry3, Vector3};

use crate::ScanGrid;
use crate::geometry::length;

/// How far from the vehicle points are kept, sideways and vertically.
const REACH_M: f64 = 4.6;
const HEIGHT_M: f64 = 2.2;

/// One point is kept for each cell of a grid that wraps around, and is larger than the reach.
const CELL_M: f64 = 0.15;
const CELLS: [i64; 3] = [64, 64, 32];
const VACANT: u32 = u32::MAX;

/// A point counts once it has this much evidence. A sighting adds the number of neighbours that
/// confirm it, and a scan that looks its way takes one away, so dust needs luck twice in a row.
const SOLID: u8 = 3;
const MAX_EVIDENCE: u8 = 6;
/// Scans after which a point that no sensor sees is forgotten.
const MAX_AGE: u16 = 150;

#[derive(Clone, Copy, Debug)]
struct Point {
    position: Vector3<f64>,
    cell: u32,
    evidence: u8,
    age: u16,
}

#[derive(Clone, Debug)]
pub(crate) struct Surroundings {
    points: Vec<Point>,
    /// For each cell, its index in `points`.
    slots: Vec<u32>,
}

impl Default for Surroundings {
    fn default() -> Self {
        Self { points: Vec::new(), slots: vec![VACANT; CELLS.iter().product::<i64>() as usize] }
    }
}

impl Surroundings {
    /// Notes a surface at `offset` from the vehicle at `position`.
    pub fn add(&mut self, position: Vector3<f64>, offset: Vector3<f64>, evidence: u8) {
        if !is_within_reach(offset) {
            return;
        }
        let position = position + offset;
        let cell = cell_of(position);
        let slot = &mut self.slots[cell as usize];
        match self.points.get_mut(*slot as usize) {
            Some(point) => {
                // A second return from the same scan is no new evidence.
                let earlier = if point.age > 0 { point.evidence } else { 0 };
                let evidence = point.evidence.max(earlier + evidence).min(MAX_EVIDENCE);
                *point = Point { position, cell, evidence, age: 0 };
            }
            None => {
                *slot = self.points.len() as u32;
                self.points.push(Point {
                    position,
                    cell,
                    evidence: evidence.min(MAX_EVIDENCE),
                    age: 0,
                });
            }
        }
    }

    /// Weakens whatever a new scan is about to see again, and forgets what is weak, old or far.
    pub fn fade(&mut self, odom_from_body: &Isometry3<f64>, grid: ScanGrid) {
        let up = odom_from_body.rotation * Vector3::z();
        let top_row = f64::from(grid.rows - 1);
        // A row short of the edges, so that a point is still solid when it leaves the view.
        let view = libm::sin(grid.elevation_rad(1.0))..libm::sin(grid.elevation_rad(top_row - 1.0));
        let mut kept = 0;
        self.points.retain_mut(|point| {
            let offset = point.position - odom_from_body.translation.vector;
            let in_view = view.contains(&(offset.dot(&up) / length(offset)));
            point.evidence -= u8::from(in_view || point.evidence < SOLID);
            point.age += 1;
            let keep = point.evidence > 0 && point.age < MAX_AGE && is_within_reach(offset);
            self.slots[point.cell as usize] = if keep { kept } else { VACANT };
            kept += u32::from(keep);
            keep
        });
    }

    /// The solid points, relative to `position`.
    pub fn offsets_from(&self, position: Vector3<f64>) -> impl Iterator<Item = Vector3<f64>> {
        let solid = self.points.iter().filter(|point| point.evidence >= SOLID);
        solid.map(move |point| point.position - position)
    }
}

fn is_within_reach(offset: Vector3<f64>) -> bool {
    offset.xy().norm_squared() < REACH_M * REACH_M && offset.z.abs() < HEIGHT_M
}

fn cell_of(position: Vector3<f64>) -> u32 {
    // The bias makes every plausible coordinate positive, so that truncation rounds down.
    let along = |axis: usize| (position[axis] * (1.0 / CELL_M) + 1e9) as i64 & (CELLS[axis] - 1);
    ((along(2) * CELLS[1] + along(1)) * CELLS[0] + along(0)) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blind_spot_is_remembered_and_a_vanished_thing_in_view_is_not() {
        let (ahead, above) = (Vector3::new(2.0, 0.0, 0.0), Vector3::new(0.2, 0.0, 0.7));
        let mut surroundings = Surroundings::default();
        surroundings.add(Vector3::zeros(), ahead, 8);
        surroundings.add(Vector3::zeros(), above, 8);
        assert_eq!(surroundings.offsets_from(Vector3::zeros()).count(), 2);
        (0..10).for_each(|_| surroundings.fade(&Isometry3::identity(), ScanGrid::VLP16));
        assert_eq!(surroundings.offsets_from(Vector3::zeros()).collect::<Vec<_>>(), [above]);
    }

    #[test]
    fn a_weak_return_counts_only_when_seen_twice() {
        let mut surroundings = Surroundings::default();
        surroundings.add(Vector3::zeros(), Vector3::x(), 2);
        assert_eq!(surroundings.offsets_from(Vector3::zeros()).count(), 0);
        surroundings.fade(&Isometry3::identity(), ScanGrid::VLP16);
        surroundings.add(Vector3::zeros(), Vector3::x(), 2);
        assert_eq!(surroundings.offsets_from(Vector3::zeros()).count(), 1);
    }
}
