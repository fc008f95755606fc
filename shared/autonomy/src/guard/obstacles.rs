//! The obstacle points and the unseen space near the vehicle, and how far a sphere can move among them.

use nalgebra::Vector3;

use super::margins::{self, Leeway};
use crate::geometry::length;
use crate::params::Params;
use crate::perception::Perception;

/// The sphere is this much smaller against an unseen cell. Most of those lie just behind a surface.
const UNSEEN_SLACK_M: f64 = 0.03;
/// The share of `guard.margin_m` that is kept on the flown path. That is less than any margin on the
/// way in, so the vehicle can leave whatever it has entered.
const FLOWN_MARGIN_SHARE: f64 = 0.5;
/// A surface at least this far below the vehicle's centre is floor.
const UNDERFOOT_M: f64 = 0.05;
/// The most surfaces along which a waypoint slides.
const SLIDES: usize = 5;
/// Each slide ends this far off its surface, so that the next point of the same one is not met at once.
const STAND_OFF_M: f64 = 0.01;

/// A point, and how near to it the vehicle's centre may come.
#[derive(Clone, Copy)]
struct InflatedPoint {
    point: Vector3<f64>,
    /// The square of its distance, less the square of that radius. It is never negative, so a vehicle
    /// that is too near already may go anywhere but nearer.
    slack_m2: f64,
    is_unseen: bool,
}

/// Where a moving sphere first touches an obstacle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    /// The sphere's centre then.
    pub centre: Vector3<f64>,
    pub point: Vector3<f64>,
    pub is_unseen: bool,
}

impl Contact {
    fn normal(&self) -> Vector3<f64> {
        (self.point - self.centre).try_normalize(1e-9).unwrap_or_default()
    }

    /// How far `end` lies beyond the plane of the contact, along its normal.
    pub fn overshoot(&self, end: Vector3<f64>) -> Vector3<f64> {
        self.normal() * (end - self.centre).dot(&self.normal())
    }
}

/// The obstacle points and unseen cells that one move could meet. All positions are relative to the
/// vehicle.
pub(crate) struct Obstacles {
    near: Vec<InflatedPoint>,
    /// For each axis, the deepest that an obstacle reaches into the margin from each side.
    deepest: [Vector3<f64>; 2],
    /// How far the sphere's centre can move before it meets what was not gathered.
    pub reach_m: f64,
    radius_m: f64,
}

/// The highest that water may stand below the vehicle, while the range finder gets no return. No sensor
/// shows it, or the rock under it, so the map has neither.
fn water_below(perception: &Perception) -> Option<Vector3<f64>> {
    let surface_z = perception.floor.surface_z().filter(|_| perception.floor.may_be_water())?;
    let depth_m = perception.state.position.z - surface_z;
    (depth_m > UNDERFOOT_M).then(|| -Vector3::z() * depth_m)
}

impl Obstacles {
    /// Gathers those that a move of up to `reach_m` could meet.
    pub fn around(reach_m: f64, leeway: Leeway, perception: &Perception, params: &Params) -> Self {
        let radius_m = margins::radius_m(perception, params);
        let kept_m = match leeway {
            Leeway::FlownPath | Leeway::Margin => {
                params.vehicle.radius_m + FLOWN_MARGIN_SHARE * params.guard.margin_m
            }
            Leeway::None | Leeway::Floor | Leeway::Nod => radius_m,
        };
        let unseen = if leeway == Leeway::FlownPath { &[] } else { &perception.unseen[..] };
        let reach_m = reach_m.min(perception.listed_m - radius_m).max(0.0);
        let mut obstacles = Self {
            near: Vec::with_capacity(2048),
            deepest: [Vector3::zeros(); 2],
            reach_m,
            radius_m,
        };

        let within_m2 = (reach_m + radius_m) * (reach_m + radius_m);
        let counts = |point: &&Vector3<f64>| {
            point.norm_squared() < within_m2 && (leeway != Leeway::Floor || point.z > -UNDERFOOT_M)
        };
        let water = water_below(perception).filter(|_| leeway != Leeway::FlownPath);
        for point in perception.obstacle_points.iter().chain(&water).filter(counts) {
            obstacles.add(*point, kept_m, false);
            obstacles.note_intrusion(*point, radius_m);
        }
        for point in unseen.iter().filter(counts) {
            obstacles.add(*point, kept_m - UNSEEN_SLACK_M, true);
            obstacles.note_intrusion(*point, radius_m - UNSEEN_SLACK_M);
        }
        obstacles
    }

    fn note_intrusion(&mut self, point: Vector3<f64>, radius_m: f64) {
        if point.norm_squared() < radius_m * radius_m {
            let depth = point * (radius_m / length(point).max(1e-6) - 1.0);
            let [least, most] = &mut self.deepest;
            *least = least.inf(&depth);
            *most = most.sup(&depth);
        }
    }

    fn add(&mut self, point: Vector3<f64>, radius_m: f64, is_unseen: bool) {
        let slack_m2 = (point.norm_squared() - radius_m * radius_m).max(0.0);
        self.near.push(InflatedPoint { point, slack_m2, is_unseen });
    }

    /// How far the obstacles reach into the margin, towards them. Opposite walls cancel.
    pub fn intrusion(&self) -> Vector3<f64> {
        self.deepest[0] + self.deepest[1]
    }

    /// The deepest that a sphere at any of these places reaches into an obstacle, towards that.
    pub fn deepest_at(&self, places: &[Vector3<f64>]) -> Vector3<f64> {
        let mut deepest = Vector3::zeros();
        // An obstacle with more slack than this is beyond all of them.
        let farthest_m = places.iter().copied().map(length).fold(0.0, f64::max);
        let most_m2 = farthest_m * (farthest_m + 2.0 * self.radius_m);
        for InflatedPoint { point, slack_m2, .. } in
            self.near.iter().filter(|o| o.slack_m2 < most_m2)
        {
            let radius_m2 = point.norm_squared() - slack_m2;
            for offset in places.iter().map(|place| point - place) {
                if offset.norm_squared() < radius_m2 {
                    let depth = offset * (radius_m2.sqrt() / length(offset).max(1e-6) - 1.0);
                    deepest =
                        if depth.norm_squared() > deepest.norm_squared() { depth } else { deepest };
                }
            }
        }
        deepest
    }

    /// The first contact on the straight way to `end`.
    ///
    /// Along a unit vector u, the sphere touches a point p after p·u − √((p·u)² − slack).
    pub fn first_contact(&self, end: Vector3<f64>) -> Option<Contact> {
        let along = end.try_normalize(1e-6)?;
        let mut free_m = length(end);
        let mut met = None;
        for obstacle in &self.near {
            let ahead_m = obstacle.point.dot(&along);
            let chord_m2 = ahead_m * ahead_m - obstacle.slack_m2;
            if chord_m2 > 0.0 && ahead_m > 0.0 && ahead_m - chord_m2.sqrt() < free_m {
                free_m = ahead_m - chord_m2.sqrt();
                met = Some(obstacle);
            }
        }
        met.map(|&InflatedPoint { point, is_unseen, .. }| Contact {
            centre: along * free_m,
            point,
            is_unseen,
        })
    }

    /// A point near to `end` that can be reached in a straight line, and the first thing in the way
    /// to `end` itself.
    pub fn slide(&self, mut end: Vector3<f64>) -> (Vector3<f64>, Option<Contact>) {
        let first = self.first_contact(end);
        let mut contact = first;
        for _ in 0..SLIDES {
            let Some(met) = contact else { break };
            end -= met.overshoot(end) + met.normal() * STAND_OFF_M;
            contact = self.first_contact(end);
        }
        (contact.map_or(end, |met| met.centre), first)
    }
}
