//! Coming down on a spot, and noticing the floor.

use nalgebra::Vector3;

use crate::guidance::Carrot;
use crate::perception::Perception;
use crate::{Params, Sensor, TICK_S};

/// The descent starts once the vehicle is this near the spot, or after this long.
const OVER_SPOT_M: f64 = 0.35;
const APPROACH_S: f64 = 4.0;
/// A vehicle that is told to sink and does not is standing on something. It takes the first time
/// to be sure if the range finder agrees, and the second if it does not.
const RESTING_MPS: f64 = 0.1;
const RESTING_S: f64 = 0.25;
const RESTING_UNCONFIRMED_S: f64 = 2.5;
/// Dead reckoning this far below the floor means that the vehicle must be on it.
const UNDER_FLOOR_M: f64 = 1.5;

#[derive(Clone, Debug, Default)]
pub(super) struct Landing {
    spot: Vector3<f64>,
    elapsed_s: f64,
    is_descending: bool,
    resting_s: f64,
}

impl Landing {
    pub fn at(spot: Vector3<f64>) -> Self {
        Self { spot, ..Self::default() }
    }

    pub fn carrot(&mut self, perception: &Perception, params: &Params) -> Carrot {
        let state = &perception.state;
        self.elapsed_s += TICK_S;
        self.is_descending |=
            (self.spot - state.position).xy().norm() < OVER_SPOT_M || self.elapsed_s > APPROACH_S;
        if !self.is_descending {
            return Carrot::hover(self.spot.xy().push(state.position.z), perception);
        }
        // Without odometry the vertical speed is a guess, and only the range finder knows.
        let is_resting = if perception.is_stale(Sensor::Odometry, params) {
            is_on_gear(perception, params)
        } else {
            state.velocity.z.abs() < RESTING_MPS
        };
        self.resting_s = if is_resting { self.resting_s + TICK_S } else { 0.0 };
        Carrot::descend(self.spot, perception, params)
    }

    pub fn has_touched_down(&self, perception: &Perception, params: &Params) -> bool {
        let needed_s =
            if is_on_gear(perception, params) { RESTING_S } else { RESTING_UNCONFIRMED_S };
        let is_under_floor = perception.floor.z.is_some_and(|floor_z| {
            perception.is_stale(Sensor::Odometry, params)
                && perception.state.position.z < floor_z - UNDER_FLOOR_M
        });
        self.resting_s >= needed_s || is_under_floor
    }
}

/// Whether a wall is too near a spot to land there. Drift can put home in one.
pub(super) fn is_crowded(spot: Vector3<f64>, perception: &Perception, params: &Params) -> bool {
    let (to_spot, radius_m) = ((spot - perception.state.position).xy(), params.vehicle.radius_m);
    let mut walls = perception.rock.iter().filter(|offset| offset.z.abs() < radius_m);
    walls.any(|offset| (offset.xy() - to_spot).norm() < params.berth_m())
}

fn is_on_gear(perception: &Perception, params: &Params) -> bool {
    perception.altitude_m().is_some_and(|altitude_m| altitude_m < params.vehicle.gear_m + 0.1)
}
