//! Simulated sensors: what each would measure, and what it gets wrong.

mod depth;
mod imu;
mod lidar;
mod odometry;

use compra_autonomy::{Range, Readings, ScanGrid, Sensor};
use nalgebra::Vector3;

pub(crate) use self::depth::DepthCamera;
use self::imu::Imu;
pub(crate) use self::lidar::Lidar;
use self::odometry::Odometry;
use crate::airframe::{Motion, SUBSTEP_S};
use crate::noise::Noise;
use crate::site::Site;

/// How far the range finders see.
pub(crate) const RANGE_FINDER_M: f32 = 12.0;
const RANGE_NOISE_M: f64 = 0.01;
const RANGE_DROPOUTS: f64 = 0.005;

/// Every sensor on the simulated vehicle.
#[derive(Debug)]
pub(crate) struct Sensors {
    lidar: Lidar,
    camera: DepthCamera,
    imu: Imu,
    odometry: Odometry,
    noise: Noise,
}

impl Sensors {
    pub fn new(at_rest: &Motion, seed: u64) -> Self {
        Self {
            lidar: Lidar::new(ScanGrid::VLP16, 7),
            camera: DepthCamera::new(DepthCamera::STEREO),
            imu: Imu::new(Noise::new(seed, "imu")),
            odometry: Odometry::new(at_rest, Noise::new(seed, "odometry")),
            noise: Noise::new(seed, "ranges"),
        }
    }

    /// The readings at the end of the substeps `motions`. The LiDAR and the camera take turns, at
    /// 10 Hz each.
    pub fn read(
        &mut self,
        site: &Site,
        motions: &[Motion],
        charge: f64,
        tick: u32,
        time_s: f64,
    ) -> Readings {
        let Self { lidar, camera, imu, odometry, noise } = self;
        let motion = motions.last().expect("a tick has substeps");
        let pose = motion.pose();
        let works = |sensor: Sensor| {
            let mut failures = site.failures.iter().filter(|failure| failure.sensor == sensor);
            !failures.any(|failure| {
                (failure.from_s..failure.until_s.unwrap_or(f64::MAX)).contains(&time_s)
            })
        };
        let mut range = |beam: Vector3<f64>| match site.world.cast_one(
            motion.position,
            pose * beam,
            RANGE_FINDER_M,
        ) {
            Some(range_m) if !noise.chance(RANGE_DROPOUTS) => {
                Range::from_metres(range_m + noise.normal(RANGE_NOISE_M))
            }
            _ => Range::NoReturn,
        };

        let mut readings = Readings::default();
        readings.estimate = Some(odometry.read(motion)).filter(|_| works(Sensor::Odometry));
        readings.range_down = works(Sensor::RangeDown).then(|| range(-Vector3::z()));
        readings.range_up = works(Sensor::RangeUp).then(|| range(Vector3::z()));
        readings.battery = works(Sensor::Battery).then_some((charge * 1e3).round() as f32 / 1e3);
        if tick.is_multiple_of(2) {
            readings.points = works(Sensor::Lidar).then(|| lidar.read(site, &pose, noise));
        } else {
            readings.depth =
                works(Sensor::DepthCamera).then(|| camera.read(&site.world, &pose, noise));
        }
        let ages_s = (0..motions.len()).rev().map(|age| age as f64 * SUBSTEP_S);
        readings.imu = motions
            .iter()
            .zip(ages_s)
            .map(|(motion, age_s)| imu.read(motion, time_s - age_s))
            .collect();
        readings
    }
}

/// Every (column, row) of a grid, in tiles of sixteen, so that each bundle of rays is narrow.
fn tiled(columns: usize, rows: usize, tile_rows: usize) -> impl Iterator<Item = (usize, usize)> {
    let band = move |top: usize| {
        (0..columns)
            .flat_map(move |column| (top..rows.min(top + tile_rows)).map(move |row| (column, row)))
    };
    (0..rows).step_by(tile_rows).flat_map(band)
}
