//! What a mesh or point-cloud file holds.

use crate::header::Lines;
use crate::{las, pcd, ply, stl, text};

/// The most points, and the most triangles, in one file.
pub const MAX_POINTS: usize = 100_000_000;

/// Why bytes are not a mesh or a point cloud.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum FormatError {
    #[error("the file is empty")]
    Empty,
    #[error("it is not a PLY, PCD, STL, LAS or LAZ file")]
    Unrecognised,
    #[error("bad header: {0}")]
    Header(String),
    #[error("the file ends before the data that its header promises")]
    Truncated,
    #[error("`{0}` is not a number")]
    NotANumber(String),
    #[error("bad data: {0}")]
    Data(String),
    #[error("it claims {0} points or faces; the limit is {MAX_POINTS}")]
    TooMany(u64),
}

/// Points, and the triangles between them if the file is a mesh.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Geometry {
    /// As in the file, so some may not be finite. Double precision keeps survey coordinates exact.
    pub points: Vec<[f64; 3]>,
    /// Indices into `points`.
    pub triangles: Vec<[u32; 3]>,
}

impl Geometry {
    /// Reads PLY (text or binary), PCD (text, binary or compressed), STL (text or binary), LAS or LAZ.
    pub fn parse(bytes: &[u8]) -> Result<Self, FormatError> {
        if bytes.starts_with(las::SIGNATURE) {
            return las::parse(bytes);
        }
        // A binary STL file starts with anything at all, and is known by its length.
        if stl::has_binary_length(bytes) {
            return stl::parse_binary(bytes);
        }
        let narrow = text::narrow(bytes);
        let first_line = Lines::new(&narrow).find(|words| !words[0].starts_with('#'));
        match first_line.as_ref().map(|words| words[0].as_str()) {
            None if narrow.trim_ascii().is_empty() => Err(FormatError::Empty),
            Some("ply") => ply::parse(&narrow),
            Some("version" | "fields") => pcd::parse(&narrow),
            _ if stl::is_plausibly_binary(&narrow) => stl::parse_binary(bytes),
            Some("solid") => stl::parse_text(&narrow),
            _ => Err(FormatError::Unrecognised),
        }
    }

    /// The points whose coordinates are all finite.
    pub fn finite_points(&self) -> impl Iterator<Item = [f64; 3]> {
        self.points.iter().copied().filter(|point| point.iter().all(|x| x.is_finite()))
    }

    /// The least and the greatest corner of the box around the finite points.
    pub fn bounds(&self) -> Option<([f64; 3], [f64; 3])> {
        bounds(self.finite_points())
    }

    /// About the median of the finite points, in whole metres. Single precision is exact enough
    /// from there, whatever the coordinates are.
    pub fn middle(&self) -> [f64; 3] {
        let sample: Vec<_> = self.finite_points().step_by(1 + self.points.len() / 1000).collect();
        std::array::from_fn(|axis| {
            let mut values: Vec<f64> = sample.iter().map(|point| point[axis]).collect();
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).map_or(0.0, |middle| middle.round())
        })
    }
}

pub(crate) fn bounds(points: impl Iterator<Item = [f64; 3]>) -> Option<([f64; 3], [f64; 3])> {
    points.map(|point| (point, point)).reduce(|(min, max), (point, _)| {
        let pick = |corner: [f64; 3], of: fn(f64, f64) -> f64| {
            std::array::from_fn(|axis| of(corner[axis], point[axis]))
        };
        (pick(min, f64::min), pick(max, f64::max))
    })
}

/// A count from a header, if it is within [`MAX_POINTS`].
pub(crate) fn checked_count(count: u64) -> Result<usize, FormatError> {
    usize::try_from(count).ok().filter(|n| *n <= MAX_POINTS).ok_or(FormatError::TooMany(count))
}
