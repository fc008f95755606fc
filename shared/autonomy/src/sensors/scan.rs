//! A LiDAR scan, downsampled to a range image.

use std::f64::consts::TAU;
use std::ops::Range;

use nalgebra::{Vector2, Vector3};
use serde::{Deserialize, Serialize};

use super::speckle::{self, MIN_SUPPORT};
use crate::geometry::{coarse_atan2, direction, length};

/// Whether a point in the sensor's frame can be a real return: finite, off the origin, and within
/// the 600 m that a scan can hold.
pub fn is_plausible_return(point: &Vector3<f32>) -> bool {
    (0.05 * 0.05..600.0 * 600.0).contains(&point.norm_squared())
}

/// The bins of a scan. Logs store this type: it never changes.
///
/// Column 0 is centred straight ahead and columns run anticlockwise; row 0 is the lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ScanGrid {
    /// Bins in one turn.
    pub columns: u16,
    /// Bins from bottom to top.
    pub rows: u16,
    /// Elevation of the centre of row 0, in hundredths of a degree.
    pub lowest_cdeg: i16,
    /// Elevation between rows, in hundredths of a degree.
    pub row_step_cdeg: u16,
}

impl ScanGrid {
    /// One row for each laser of a VLP-16, and a column every three degrees.
    pub const VLP16: Self = Self { columns: 120, rows: 16, lowest_cdeg: -1500, row_step_cdeg: 200 };

    /// The number of bins.
    pub fn cells(self) -> usize {
        usize::from(self.columns) * usize::from(self.rows)
    }

    /// The elevation at a row, which may be fractional.
    pub fn elevation_rad(self, row: f64) -> f64 {
        ((f64::from(self.lowest_cdeg) + row * f64::from(self.row_step_cdeg)) / 100.0).to_radians()
    }

    /// The azimuth between columns.
    pub fn column_step_rad(self) -> f64 {
        TAU / f64::from(self.columns)
    }

    /// The solid angle of one bin at the horizon.
    pub fn cell_sr(self) -> f64 {
        self.column_step_rad() * self.row_step_rad()
    }

    fn row_step_rad(self) -> f64 {
        (f64::from(self.row_step_cdeg) / 100.0).to_radians()
    }

    fn is_valid(self) -> bool {
        (8..=1024).contains(&self.columns)
            && (1..=128).contains(&self.rows)
            && self.row_step_cdeg > 0
    }

    /// A function from a direction to its bin, if it has one.
    fn binning(self) -> impl Fn(Vector3<f64>) -> Option<usize> {
        let bottom_rad = self.elevation_rad(-0.5);
        let columns = u32::from(self.columns);
        let rows_per_rad = 1.0 / self.row_step_rad();
        let columns_per_rad = 1.0 / self.column_step_rad();
        move |point| {
            let row = (coarse_atan2(point.z, length(point.xy())) - bottom_rad) * rows_per_rad;
            let column = ((coarse_atan2(point.y, point.x) + TAU) * columns_per_rad + 0.5) as u32;
            let column = column.checked_sub(columns).unwrap_or(column);
            (0.0..f64::from(self.rows))
                .contains(&row)
                .then(|| (row as u32 * columns + column) as usize)
        }
    }
}

/// The nearest return in each bin of a [`ScanGrid`], in centimetres; 0 where there was none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scan {
    grid: ScanGrid,
    ranges_cm: Vec<u16>,
}

impl Scan {
    /// A scan from its cells, row by row. `None` unless they fill a grid of at most 1024 x 128.
    pub fn new(grid: ScanGrid, ranges_cm: Vec<u16>) -> Option<Self> {
        (grid.is_valid() && ranges_cm.len() == grid.cells()).then_some(Self { grid, ranges_cm })
    }

    /// Keeps the nearest point in each bin, so that a thin beam survives. Also returns the number
    /// of points dropped because they fail [`is_plausible_return`].
    ///
    /// # Panics
    /// If [`Scan::new`] would refuse the grid.
    pub fn downsample(grid: ScanGrid, points_in_body: &[Vector3<f32>]) -> (Self, usize) {
        let mut scan = Self::new(grid, vec![0; grid.cells()]).expect("the grid is valid");
        let cell_towards = grid.binning();
        let mut dropped = 0;
        for point in points_in_body {
            if !is_plausible_return(point) {
                dropped += 1;
            } else if let Some(cell) = cell_towards(point.cast()) {
                let range_cm = (point.norm_squared().sqrt() * 100.0 + 0.5) as u16;
                let nearest_cm = &mut scan.ranges_cm[cell];
                if *nearest_cm == 0 || range_cm < *nearest_cm {
                    *nearest_cm = range_cm;
                }
            }
        }
        (scan, dropped)
    }

    /// The released name of [`Self::downsample`].
    #[doc(hidden)]
    pub fn thin(grid: ScanGrid, points_in_body: &[Vector3<f32>]) -> (Self, usize) {
        Self::downsample(grid, points_in_body)
    }

    /// The bins.
    pub fn grid(&self) -> ScanGrid {
        self.grid
    }

    /// The cells, row by row.
    pub fn ranges_cm(&self) -> &[u16] {
        &self.ranges_cm
    }

    /// The range in a direction: infinite without a return, and `None` outside the field of view.
    pub fn range_towards(&self, direction_in_body: Vector3<f64>) -> Option<f64> {
        self.ranger()(direction_in_body)
    }

    /// [`Scan::range_towards`], for many directions.
    pub(crate) fn ranger(&self) -> impl Fn(Vector3<f64>) -> Option<f64> {
        let cell_towards = self.grid.binning();
        move |direction_in_body| {
            let cell = cell_towards(direction_in_body)?;
            let width = usize::from(self.grid.columns);
            match self.ranges_cm[cell] {
                0 => self
                    .rows_in_view(cell % width)
                    .contains(&(cell / width))
                    .then_some(f64::INFINITY),
                range_cm => Some(f64::from(range_cm) / 100.0),
            }
        }
    }

    /// The rows of a column that the LiDAR is known to have looked at. A level VLP-16 has a laser for
    /// every bin. Any other LiDAR's view may be lopsided, tilted or narrow, so only its returns show how
    /// far the view reaches.
    pub(crate) fn rows_in_view(&self, column: usize) -> Range<usize> {
        if self.grid == ScanGrid::VLP16 {
            return 0..usize::from(self.grid.rows);
        }
        let cells = || self.ranges_cm[column..].iter().step_by(self.grid.columns.into());
        let lowest = cells().position(|range_cm| *range_cm != 0);
        let highest = cells().rposition(|range_cm| *range_cm != 0);
        lowest.zip(highest).map_or(0..0, |(lowest, highest)| lowest..highest + 1)
    }

    /// Whether the scan shows a surface at this point, as opposed to a lone speck of dust.
    pub fn confirms(&self, point_in_body: Vector3<f64>) -> bool {
        let width = usize::from(self.grid.columns);
        let range_cm = (length(point_in_body) * 100.0) as u16;
        self.grid.binning()(point_in_body).is_some_and(|cell| {
            speckle::agreeing(&self.ranges_cm, width, true, (cell % width, cell / width), range_cm)
                > MIN_SUPPORT
        })
    }

    /// Each column's azimuth as a unit vector.
    pub(crate) fn azimuths(&self) -> impl Iterator<Item = Vector2<f64>> {
        (0..self.grid.columns)
            .map(|column| direction(f64::from(column) * self.grid.column_step_rad()))
    }

    /// Whether any return at or beside the direction of a point has its range. `None` out of view.
    pub(crate) fn agreement(&self) -> impl Fn(Vector3<f64>) -> Option<bool> {
        let cell_towards = self.grid.binning();
        let width = usize::from(self.grid.columns);
        move |point_in_body| {
            let cell = cell_towards(point_in_body)?;
            let at = (cell % width, cell / width);
            let range_cm = length(point_in_body) * 100.0;
            Some(speckle::agreeing(&self.ranges_cm, width, true, at, range_cm as u16) > 0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bin_that_a_lopsided_lidar_never_looks_at_is_not_open_space() {
        let grid = ScanGrid { rows: 32, ..ScanGrid::VLP16 };
        let ahead = |degrees: f32| Vector3::new(4.0, 0.0, 4.0 * libm::tanf(degrees.to_radians()));
        let (scan, _) = Scan::downsample(grid, &[ahead(-7.0), ahead(45.0)]);
        let range_m = |degrees: f32| scan.range_towards(ahead(degrees).cast());
        assert_eq!([-13.0, 21.0, 47.0].map(range_m), [None, Some(f64::INFINITY), None]);
        assert_eq!(scan.range_towards(Vector3::y()), None);
    }

    #[test]
    fn the_nearest_return_of_a_bin_wins() {
        let on_the_left = |range: f32| Vector3::new(0.0, range, range * 0.0175);
        let (scan, _) = Scan::downsample(
            ScanGrid::VLP16,
            &[on_the_left(5.0), on_the_left(1.25), on_the_left(4.0)],
        );
        let filled: Vec<_> = scan.ranges_cm.iter().enumerate().filter(|(_, r)| **r != 0).collect();
        // One degree up is row 8, and ninety degrees anticlockwise is column 30.
        assert_eq!(filled, [(8 * 120 + 30, &125)]);
        assert_eq!(scan.range_towards(Vector3::new(0.0, 1.0, 0.02)), Some(1.25));
        assert_eq!(scan.range_towards(Vector3::z()), None);
    }
}
