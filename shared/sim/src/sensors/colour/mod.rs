//! A colour camera between two lamps, with a depth image from the same point.

mod canvas;
mod film;
mod rock;

use compra_autonomy::{ColourFrame, DepthImage, Pinhole};
use nalgebra::{Isometry3, Point3, Vector3};

use self::canvas::{Canvas, REACH_M};
use self::film::Film;
use self::rock::Rock;
use super::depth::measure;
use super::tiled;
use crate::noise::Noise;
use crate::props::{Class, Scenery};
use crate::world::World;

/// 86° by 58°.
const LENS: Pinhole = Pinhole {
    width: 640,
    height: 384,
    focal_px: [343.0; 2],
    centre_px: [319.5, 191.5],
    max_depth_m: 6.0,
};
/// Rock and depth are drawn in blocks of this many pixels across.
const BLOCK: usize = 2;
const WIDTH: usize = LENS.width as usize;
const HEIGHT: usize = LENS.height as usize;

/// Truth, for training and scoring: an artifact in a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Label {
    /// Its place among the artifacts of the world.
    pub index: usize,
    /// What it is.
    pub class: Class,
    /// The left, top, right and bottom edge of what shows.
    pub box_px: [usize; 4],
    /// The share of its pixels that nothing hides.
    pub visible: f32,
    /// Whether it reaches the edge of the frame.
    pub is_cut: bool,
    /// From the camera to its middle.
    pub range_m: f64,
}

/// A frame, and the truth about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shot {
    /// What the camera delivers.
    pub frame: ColourFrame,
    /// The artifacts that show in it.
    pub labels: Vec<Label>,
    /// What each piece of graffiti in it shows, and its box.
    pub graffiti: Vec<(Class, [usize; 4])>,
    /// Whether each pixel shows either.
    pub mask: Vec<bool>,
}

#[derive(Debug)]
pub(crate) struct ColourCamera {
    /// Each block's index in the image, and its ray at unit depth.
    blocks: Vec<usize>,
    rays: Vec<Vector3<f32>>,
    rock: Rock,
    film: Film,
    noise: Noise,
}

impl ColourCamera {
    pub fn new(seed: u64) -> Self {
        let (coarse, mut noise) = (LENS.binned(BLOCK as u16), Noise::new(seed, "colour"));
        let block = |(column, row): (usize, usize)| {
            (row * WIDTH / BLOCK + column, coarse.ray(column as f64, row as f64).cast())
        };
        let (blocks, rays) = tiled(WIDTH / BLOCK, HEIGHT / BLOCK, 4).map(block).unzip();
        let (rock, film) = (Rock::new(&mut noise), Film::new(LENS.pixels(), &mut noise));
        Self { blocks, rays, rock, film, noise }
    }

    /// One frame, smeared by a turn at `yaw_rate_radps`.
    pub fn shoot(
        &mut self,
        world: &World,
        scenery: &Scenery,
        world_from_camera: &Isometry3<f64>,
        yaw_rate_radps: f64,
    ) -> Shot {
        let mut canvas = Canvas::of_rock(self, world, scenery, world_from_camera);
        let eye = world_from_camera.translation.vector;
        let mut near: Vec<_> = (scenery.props.iter().enumerate())
            .map(|(index, prop)| ((prop.centre() - eye).norm(), index, prop))
            .filter(|(range_m, ..)| *range_m < REACH_M.into())
            .collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let draw = |(_, index, prop)| canvas.draw_prop(index, prop, world_from_camera);
        let labels = near.into_iter().filter_map(draw).collect();

        let mut depths_cm = vec![0; self.blocks.len()];
        for (block, ray) in self.blocks.iter().zip(&self.rays) {
            let depth_m = canvas.depths_m[*block];
            if depth_m < LENS.max_depth_m {
                let is_wet =
                    || self.rock.is_wet(world_from_camera * Point3::from((ray * depth_m).cast()));
                let reading = measure(depth_m.into(), is_wet, &mut self.noise);
                depths_cm[*block] = (reading.unwrap_or(0.0) * 100.0) as u16;
            }
        }
        let sweep_pxps = yaw_rate_radps.abs() * f64::from(LENS.focal_px[0]);
        let rgb = self.film.expose(canvas.rgb.as_flattened(), WIDTH, sweep_pxps, &mut self.noise);
        let depth = DepthImage::new(LENS.binned(BLOCK as u16), depths_cm);
        let frame = depth.and_then(|depth| ColourFrame::new(LENS, rgb, depth));
        Shot {
            frame: frame.expect("the images fill the lens"),
            labels,
            graffiti: canvas.graffiti,
            mask: canvas.mask,
        }
    }
}
