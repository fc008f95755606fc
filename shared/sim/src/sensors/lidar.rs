//! A spinning LiDAR.

use compra_autonomy::ScanGrid;
use compra_autonomy::geometry::direction;
use nalgebra::{Isometry3, Rotation3, Vector3};

use super::tiled;
use crate::noise::Noise;
use crate::site::{Dust, Site};
use crate::world::World;

const REACH_M: f32 = 100.0;
/// Nearer surfaces give no return.
const BLIND_M: f32 = 0.3;
const NOISE_M: f64 = 0.015;
const DROPOUTS: f64 = 0.02;
/// The dust that the propellers raise.
const WASH: Dust = Dust { centre: [0.0; 3], radius_m: 2.5, density: 0.0005 };

#[derive(Debug)]
pub(crate) struct Lidar {
    /// Unit vectors in the body frame.
    beams: Vec<Vector3<f32>>,
    step_rad: f64,
}

impl Lidar {
    /// One laser for each row of `grid`, firing an odd number of times in each column.
    pub fn new(grid: ScanGrid, firings_per_column: usize) -> Self {
        let step_rad = grid.column_step_rad() / firings_per_column as f64;
        let beam = |(firing, row): (usize, usize)| {
            let (sin, cos) = libm::sincos(grid.elevation_rad(row as f64));
            (direction(firing as f64 * step_rad) * cos).push(sin).cast()
        };
        let firings = usize::from(grid.columns) * firings_per_column;
        Self { beams: tiled(firings, grid.rows.into(), 2).map(beam).collect(), step_rad }
    }

    /// One turn, without any error.
    pub fn ideal(&self, world: &World, world_from_body: &Isometry3<f64>) -> Vec<Vector3<f32>> {
        let ranges =
            world.cast(world_from_body.translation.vector, &self.aimed(world_from_body), REACH_M);
        self.beams.iter().zip(ranges).filter_map(|(beam, range_m)| Some(beam * range_m?)).collect()
    }

    /// One turn, with noise, dust and dropouts. It starts at a slightly different azimuth each time.
    pub fn read(
        &self,
        site: &Site,
        world_from_body: &Isometry3<f64>,
        noise: &mut Noise,
    ) -> Vec<Vector3<f32>> {
        let position = world_from_body.translation.vector;
        let phase = Vector3::z() * self.step_rad * noise.between(-0.5, 0.5);
        let aimed = self.aimed(&(world_from_body * Isometry3::rotation(phase)));
        let body_from_head = Rotation3::new(phase).cast::<f32>();

        let relative =
            |dust: &Dust| Dust { centre: (Vector3::from(dust.centre) - position).into(), ..*dust };
        let clouds: Vec<Dust> = site.dust.iter().map(relative).chain([WASH]).collect();
        let thickest: f64 = clouds.iter().map(|cloud| 2.0 * cloud.radius_m * cloud.density).sum();

        let ranges = site.world.cast(position, &aimed, REACH_M);
        let mut points = Vec::with_capacity(ranges.len());
        for ((beam, aim), rock_m) in self.beams.iter().zip(&aimed).zip(ranges) {
            // One draw decides whether anything unusual happens to this beam.
            let luck = noise.between(0.0, 1.0);
            let speck_m =
                (luck < thickest).then(|| speck_m(&clouds, aim.cast(), rock_m, luck)).flatten();
            if let Some(range_m) =
                speck_m.or(rock_m).filter(|m| *m > BLIND_M && luck < 1.0 - DROPOUTS)
            {
                points.push(body_from_head * beam * (range_m + noise.normal(NOISE_M) as f32));
            }
        }
        points
    }

    fn aimed(&self, world_from_head: &Isometry3<f64>) -> Vec<Vector3<f32>> {
        let rotation = world_from_head.rotation.to_rotation_matrix().cast::<f32>();
        self.beams.iter().map(|beam| rotation * beam).collect()
    }
}

/// Where the beam has passed through `luck` worth of dust, if it does so before the rock.
fn speck_m(clouds: &[Dust], aim: Vector3<f64>, rock_m: Option<f32>, mut luck: f64) -> Option<f32> {
    for cloud in clouds {
        let centre = Vector3::from(cloud.centre);
        let middle_m = centre.dot(&aim);
        let half_m = (cloud.radius_m * cloud.radius_m - centre.norm_squared()
            + middle_m * middle_m)
            .max(0.0)
            .sqrt();
        let (from_m, to_m) = (
            (middle_m - half_m).max(0.0),
            (middle_m + half_m).min(rock_m.unwrap_or(REACH_M).into()),
        );
        let dust = (to_m - from_m).max(0.0) * cloud.density;
        if luck < dust {
            return Some((from_m + luck / cloud.density) as f32);
        }
        luck -= dust;
    }
    None
}
