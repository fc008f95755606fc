//! How a vehicle's sensors differ from the simulated vehicle's.

use compra_autonomy::{DepthImage, Observation, Pinhole, Scan, ScanGrid, Sensor};
use compra_protocol::record::Source;
use nalgebra::Vector3;

/// The depth camera that a LiDAR stands in for: as wide as the real one, and as tall as a VLP-16 sees.
const STAND_IN: Pinhole = Pinhole {
    width: 64,
    height: 18,
    focal_px: [34.3, 35.0],
    centre_px: [31.5, 8.5],
    max_depth_m: 12.0,
};
/// A LiDAR gets a grid of its own, unless its view ends within this of a VLP-16's, above and below.
const VLP16_WITHIN_DEG: f32 = 2.5;
/// A LiDAR whose view is less tall than this sees one plane, and needs no grid of its own.
const PLANAR_DEG: f32 = 5.0;
/// A grid of its own reaches at least this far above and below the horizon.
const LEAST_ELEVATION_DEG: f32 = 5.0;
/// The most rows of such a grid.
const MAX_ROWS: f32 = 32.0;
/// Such a grid reaches no further than this above or below the horizon.
const MAX_ELEVATION_DEG: f32 = 60.0;

#[derive(Clone, Debug)]
pub(crate) struct SensorConfig {
    /// The bins of a scan.
    pub grid: ScanGrid,
    /// Whether the data is too sparse for the map to wait for confirmation.
    pub is_sparse: bool,
    /// When the mission began, if that is not now.
    pub started_unix_s: Option<u64>,
    pub source: Option<Source>,
}

impl Default for SensorConfig {
    fn default() -> Self {
        Self { grid: ScanGrid::VLP16, is_sparse: false, started_unix_s: None, source: None }
    }
}

impl SensorConfig {
    pub fn is_recording(&self) -> bool {
        self.source.as_ref().is_some_and(|source| source.recording.is_some())
    }

    /// Gives the LiDAR's scan as a depth image too, if there is no camera for that.
    pub fn complete(&self, observation: &mut Observation) {
        if self.source.as_ref().is_some_and(|source| source.absent.contains(&Sensor::DepthCamera)) {
            observation.depth = observation.scan.as_ref().and_then(depth_image);
        }
    }
}

fn depth_image(scan: &Scan) -> Option<DepthImage> {
    let width = usize::from(STAND_IN.width);
    let depth_cm = |pixel: usize| {
        let ray = STAND_IN.ray((pixel % width) as f64, (pixel / width) as f64);
        let depth_m = scan.range_towards(ray).map(|range_m| range_m / ray.norm());
        depth_m.filter(|m| *m < STAND_IN.max_depth_m.into()).map_or(0, |m| (m * 100.0) as u16)
    };
    DepthImage::new(STAND_IN, (0..STAND_IN.pixels()).map(depth_cm).collect())
}

/// The grid for a LiDAR whose returns, in the body's axes, lie between these elevations.
pub(crate) fn grid_between(lowest_deg: f32, highest_deg: f32) -> ScanGrid {
    let is_a_vlp16 =
        [-lowest_deg, highest_deg].iter().all(|deg| (deg - 15.0).abs() < VLP16_WITHIN_DEG);
    if is_a_vlp16 || highest_deg - lowest_deg < PLANAR_DEG {
        return ScanGrid::VLP16;
    }
    let low = lowest_deg.clamp(-MAX_ELEVATION_DEG, -LEAST_ELEVATION_DEG);
    let high = highest_deg.clamp(LEAST_ELEVATION_DEG, MAX_ELEVATION_DEG);
    let step = ((high - low) / (MAX_ROWS - 1.0)).max(2.0);
    ScanGrid {
        rows: ((high - low) / step).round() as u16 + 1,
        lowest_cdeg: (low * 100.0) as i16,
        row_step_cdeg: (step * 100.0) as u16,
        ..ScanGrid::VLP16
    }
}

/// The grid for a LiDAR that gives sweeps like this one. A few strays do not count.
pub(crate) fn grid_for(points_in_body: impl Iterator<Item = Vector3<f32>>) -> ScanGrid {
    let mut elevations: Vec<_> =
        points_in_body.map(|p| libm::atan2f(p.z, p.xy().norm()).to_degrees()).collect();
    elevations.sort_by(f32::total_cmp);
    let strays = elevations.len() / 100;
    let span = elevations.get(strays).zip(elevations.iter().nth_back(strays));
    span.map_or(ScanGrid::VLP16, |(low, high)| grid_between(*low, *high))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slanting_wall_has_the_depth_that_a_camera_would_see() {
        // The wall x + y = 4 m is 4 m deep straight ahead, and nearer on the left.
        let wall = (0..160_000).map(|i| (i % 400, i / 400)).map(|(across, up)| {
            let y = across as f32 * 0.02 - 4.0;
            Vector3::new(4.0 - y, y, up as f32 * 0.01 - 2.0)
        });
        let image =
            depth_image(&Scan::downsample(ScanGrid::VLP16, &wall.collect::<Vec<_>>()).0).unwrap();
        let depth_cm = |column: usize| f32::from(image.depths_cm()[9 * 64 + column]);
        assert!((depth_cm(31) - 394.0).abs() < 15.0 && (depth_cm(0) - 208.0).abs() < 10.0);
    }

    #[test]
    fn a_lidar_with_another_view_gets_other_rows() {
        assert_eq!(grid_between(-15.2, 14.0), ScanGrid::VLP16);
        let lopsided = grid_between(-7.0, 15.0);
        assert_eq!((lopsided.rows, lopsided.lowest_cdeg), (12, -700));
        let tall = grid_between(-45.0, 45.0);
        assert_eq!((tall.rows, tall.elevation_rad(31.0).to_degrees().round()), (32, 45.0));
    }
}
