//! Signs that a survey's unit, up axis or precision cannot be a mine's.

use std::collections::BTreeMap;
use std::fmt;

use crate::convention::{Convention, Unit, UpAxis};
use crate::geometry::Geometry;

/// A survey is judged by about this many of its points.
const SAMPLE_POINTS: usize = 100_000;
/// With fewer points than this, a survey's shape is not judged. It is a sketch, or a few posts.
const MIN_POINTS: usize = 200;
/// The share of points at each end of an axis that may be strays.
const STRAY_SHARE: f64 = 0.01;
/// No survey of a mine is shorter than this.
const MIN_LENGTH_M: f64 = 2.0;
/// No survey of a mine is longer than this.
const MAX_LENGTH_M: f64 = 30_000.0;
/// No mine is higher than this from floor to roof over three quarters of its plan.
const MAX_HEIGHT_M: f64 = 60.0;
/// The unit that is suggested is the one that brings the passages nearest to this height.
const LIKELY_HEIGHT_M: f64 = 3.5;
/// A survey of floors alone has no height. It is then taken to be this many times longer than high.
const MAX_SLENDERNESS: f64 = 300.0;
/// The plan is cut into cells that hold at least this many points on average.
const POINTS_PER_CELL: usize = 16;
/// A survey seems to lie on its side if it is this many times taller than it is wide.
const MAX_TALLNESS: f64 = 2.0;
/// Coordinates in steps coarser than this spoil the rock's shape.
const MAX_STEP_M: f64 = 0.05;
/// A survey in degrees spans less than this, which is about 20 km.
const MAX_DEGREES: f64 = 0.2;

/// A reason to doubt that a survey is read as its maker meant.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// It is too long or too high for a mine.
    TooLarge {
        /// Its greatest extent.
        length_m: f64,
        /// The height of its passages.
        height_m: f64,
        /// The unit that would make it a mine's size.
        likely: Unit,
    },
    /// It is too small to hold a passage.
    TooSmall {
        /// Its greatest extent.
        length_m: f64,
    },
    /// It is much taller than it is wide.
    OnItsSide {
        /// The axis along which it is flattest.
        likely: UpAxis,
    },
    /// Its coordinates were rounded to single precision, far from the origin.
    Coarse {
        /// The step between neighbouring coordinates.
        step_m: f64,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooLarge { length_m, height_m, likely } => write!(
                f,
                "It is {:.1} km long, with passages {height_m:.0} m high. \
                 Its unit may be {}; if so, set the unit to {likely}.",
                length_m / 1000.0,
                likely.plural()
            ),
            Self::TooSmall { length_m } => {
                write!(f, "It is only {length_m:.3} m long, so its unit or its scale may be wrong.")
            }
            Self::OnItsSide { likely } => write!(
                f,
                "It is much taller than it is wide. Unless it is a shaft or a steep vein, \
                 it lies on its side; if so, set the up axis to {likely}."
            ),
            Self::Coarse { step_m } => write!(
                f,
                "It was saved in single precision far from the origin, so its coordinates come in \
                 steps of {step_m:.2} m. Export it again as LAS, as E57 or in double precision."
            ),
        }
    }
}

/// An even sample of a survey's finite points, in the file's coordinates.
pub(crate) struct Sample(Vec<[f64; 3]>);

impl Sample {
    pub fn of(geometry: &Geometry) -> Self {
        Self(geometry.finite_points().step_by(1 + geometry.points.len() / SAMPLE_POINTS).collect())
    }

    /// Whether every x could be a longitude, and every y a latitude or the other way round.
    pub fn fits_the_globe(&self) -> bool {
        self.0.iter().all(|[x, y, _]| x.abs() <= 360.0 && y.abs() <= 360.0)
    }

    /// Whether the plan is a speck beside the heights, as it is when x and y are in degrees.
    pub fn looks_like_degrees(&self) -> bool {
        let [x, y, z] = extents(&self.0);
        self.0.len() >= MIN_POINTS
            && self.fits_the_globe()
            && x.max(y) < MAX_DEGREES
            && z > MIN_LENGTH_M
    }

    /// The up axis is doubted only if nobody has stated it.
    pub fn warnings(&self, convention: Convention, is_up_stated: bool) -> Vec<Warning> {
        if self.0.len() < MIN_POINTS {
            return Vec::new();
        }
        let flattest = self.flattest_axis(convention).filter(|_| !is_up_stated);
        // The size is judged the likely way up, so that one mistake gives one warning.
        let upright = Convention { up: flattest.unwrap_or(convention.up), ..convention };
        let on_its_side = flattest.map(|likely| Warning::OnItsSide { likely });
        [self.size_warning(upright), on_its_side, self.precision_warning(convention)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn in_world(&self, convention: Convention) -> Vec<[f64; 3]> {
        self.0.iter().map(|point| convention.world_from_file(*point)).collect()
    }

    /// The horizontal axis along which the survey is much flatter than it is along z.
    fn flattest_axis(&self, convention: Convention) -> Option<UpAxis> {
        let [x_m, y_m, z_m] = extents(&self.in_world(convention));
        // A straight passage along z is about as wide as it is high, and y is the common up axis.
        let axis = if MAX_TALLNESS * x_m < y_m { UpAxis::X } else { UpAxis::Y };
        (z_m > MAX_TALLNESS * x_m.min(y_m)).then_some(axis)
    }

    fn size_warning(&self, convention: Convention) -> Option<Warning> {
        let points = self.in_world(convention);
        let length_m = extents(&points).into_iter().fold(0.0, f64::max);
        if length_m < MIN_LENGTH_M {
            return Some(Warning::TooSmall { length_m });
        }
        let height_m = passage_height_m(&points, length_m);
        let misfit = |unit: &Unit| {
            let scale = unit.metres() / convention.unit_m[0];
            let ratio = scale * height_m.max(length_m / MAX_SLENDERNESS) / LIKELY_HEIGHT_M;
            ratio.max(1.0 / ratio)
        };
        let likely = *Unit::ALL.iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b)))?;
        (length_m > MAX_LENGTH_M || height_m > MAX_HEIGHT_M).then_some(Warning::TooLarge {
            length_m,
            height_m,
            likely,
        })
    }

    fn precision_warning(&self, convention: Convention) -> Option<Warning> {
        // One axis alone may be round in double precision too, as in a model that was drawn on a grid.
        let is_single =
            self.0.as_flattened().iter().all(|value| f64::from(*value as f32) == *value);
        let step_m = |axis: usize| {
            let typical =
                quantile(self.0.iter().map(|point| point[axis].abs()).collect(), 0.5) as f32;
            f64::from(typical.next_up() - typical) * convention.unit_m[axis]
        };
        let step_m = (0..3).map(step_m).fold(0.0, f64::max);
        (is_single && step_m > MAX_STEP_M).then_some(Warning::Coarse { step_m })
    }
}

/// How far the points reach along each axis, without their strays.
fn extents(points: &[[f64; 3]]) -> [f64; 3] {
    std::array::from_fn(|axis| {
        let at = |share: f64| quantile(points.iter().map(|point| point[axis]).collect(), share);
        at(1.0 - STRAY_SHARE) - at(STRAY_SHARE)
    })
}

/// The lower quartile of the heights from floor to roof, over the cells of the plan. Levels above
/// one another, shafts and stopes fall in the upper quartiles.
fn passage_height_m(points: &[[f64; 3]], length_m: f64) -> f64 {
    let heights_m = |cells_along: u32| {
        let cell_m = length_m / f64::from(cells_along);
        let mut spans = BTreeMap::new();
        for [x, y, z] in points {
            let cell = [x, y].map(|metres| (metres / cell_m).floor() as i64);
            let (floor, roof) = spans.entry(cell).or_insert((*z, *z));
            *floor = z.min(*floor);
            *roof = z.max(*roof);
        }
        spans.values().map(|(floor, roof)| roof - floor).collect::<Vec<_>>()
    };
    let mut finest_first = [1024, 256, 64, 16, 4, 1].into_iter().map(heights_m);
    let filled = finest_first.find(|cells| POINTS_PER_CELL * cells.len() <= points.len());
    quantile(filled.unwrap_or_default(), 0.25)
}

/// The value that this share of the values lie below, or zero if there are none.
fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}
