//! A sweep that has been registered against the map, and how well that went.

use nalgebra::{Isometry3, Vector3};

use crate::normal_equations::{MIN_LOCALISABILITY, mover};

/// Registration has failed if less than this share of the sweep lies on the map.
const MIN_OVERLAP: f64 = 0.15;
/// A sweep is degenerate if less than this share of its matches constrains some direction. In rough
/// rock, a tenth or more constrain each.
const MIN_SUPPORT: f64 = 0.05;

/// A sweep that has been deskewed, and registered against the map.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RegisteredScan {
    /// When it ended.
    pub time_s: f64,
    /// The body's pose then.
    pub odom_from_body: Isometry3<f64>,
    /// Every return, deskewed into that body frame. Dust and invalid points are still among them.
    pub points: Vec<Vector3<f32>>,
    /// A few thousand of those that are rock.
    #[doc(alias = "obstacle_points")]
    pub rock: Vec<Vector3<f32>>,
    /// The quality of the registration.
    pub quality: Quality,
    /// The LiDAR's pose at the middle of the sweep. Errors of deskewing cancel there.
    pub(crate) middle: Isometry3<f64>,
}

/// How well a sweep was registered.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The localisability of the weakest direction, as a number of points that face it squarely.
    #[doc(alias = "localisability")]
    pub grip: f64,
    /// The least share of the matches that constrains any one direction.
    pub support: f64,
    /// The translation part of the weakest direction. It is shorter than 1 if that direction is
    /// partly a rotation.
    pub weakest: Vector3<f64>,
    /// The share of the sweep that lies on the map.
    pub overlap: f64,
    /// How closely it lies on the map, from 0 to 1. Noise and rough rock lower it too.
    pub fit: f64,
    /// The share of it that is dust.
    pub dust: f64,
    /// The standard deviation of the velocity.
    pub velocity_sigma_mps: f64,
    /// How far the registration moved a point 5 m away from where the prediction had it, roughly.
    pub correction_m: f64,
}

impl Quality {
    /// Whether there is a direction in which the LiDAR corrects nothing.
    pub fn is_unconstrained(&self) -> bool {
        self.grip < MIN_LOCALISABILITY
    }

    /// The released name of [`Self::is_unconstrained`].
    #[doc(hidden)]
    pub fn is_unheld(&self) -> bool {
        self.is_unconstrained()
    }

    /// Whether there is such a direction, or one that depends on a few points, such as a far end wall.
    pub fn is_degenerate(&self) -> bool {
        self.is_unconstrained() || self.support < MIN_SUPPORT
    }

    /// The released name of [`Self::is_degenerate`].
    #[doc(hidden)]
    pub fn is_weak(&self) -> bool {
        self.is_degenerate()
    }

    /// Whether the sweep does not fit the map.
    pub fn is_lost(&self) -> bool {
        self.overlap < MIN_OVERLAP
    }
}

impl RegisteredScan {
    /// The points, as the body sees them from another pose.
    pub fn points_from(&self, odom_from_body: &Isometry3<f64>) -> Vec<Vector3<f32>> {
        self.points.iter().map(mover(&odom_from_body.inv_mul(&self.odom_from_body))).collect()
    }
}
