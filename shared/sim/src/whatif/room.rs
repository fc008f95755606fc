//! Whether the vehicle fits where a what-if on a recording would start.
//!
//! A recording's carrier may be a car, a person or a smaller drone, and its map may hold the trails of
//! things that moved. A what-if from such a place would end in a contact that says nothing.

use compra_autonomy::{Estimate, Params, Phase, TICK_S};
use compra_protocol::MissionTime;
use nalgebra::Vector3;

use super::moment::Moment;
use super::replica::Replica;
use crate::airframe::{clearance_m, is_cruising};

/// A vehicle in motion needs room along the recorded path for this long, and then for its braking distance.
const REACTION_S: f64 = 0.5;
/// The deceleration of that braking.
const BRAKING_MPS2: f64 = 1.8;
/// A recording that begins faster than this does not begin with a take-off.
const MOVING_MPS: f64 = 1.5;
/// The way up from a standing start is checked at this many heights.
const HEIGHTS: u32 = 10;
/// A later start is sought at every this many ticks.
const SOUGHT_TICKS: u32 = 10;

/// Why a what-if cannot start at an instant of a recording.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("at {time:.1} the vehicle does not fit. Its radius is {radius_m:.3} m, and the map comes within {clearance_m:.3} m of its centre before it could stop. {}", advice(*.next))]
pub struct NoRoom {
    time: MissionTime,
    clearance_m: f64,
    radius_m: f64,
    next: Option<MissionTime>,
}

fn advice(next: Option<MissionTime>) -> String {
    match next {
        Some(time) => format!("It next fits at {:.1} s", time.seconds()),
        None => {
            "It fits nowhere later either; import again with a smaller vehicle.radius_m".to_owned()
        }
    }
}

impl Replica {
    /// Checks that a vehicle with these parameters fits at a tick. A vehicle that flew the log does.
    pub fn check_room(&self, tick: u32, params: &Params) -> Result<(), NoRoom> {
        let radius_m = params.vehicle.radius_m;
        let clearance_m = self.starting_clearance_m(tick, params);
        if !self.is_recording || clearance_m >= radius_m {
            return Ok(());
        }
        let mut later =
            (tick.next_multiple_of(SOUGHT_TICKS)..self.ticks()).step_by(SOUGHT_TICKS as usize);
        let next = later.find(|tick| self.starting_clearance_m(*tick, params) >= radius_m);
        Err(NoRoom {
            time: MissionTime::of_tick(tick),
            clearance_m,
            radius_m,
            next: next.map(MissionTime::of_tick),
        })
    }

    /// The least clearance on the part of a what-if that no parameter can change.
    fn starting_clearance_m(&self, tick: u32, params: &Params) -> f64 {
        let (past, coming) = self.moments.split_at(self.moments.len().min(tick as usize + 1));
        let plausible = |moment: &Moment| moment.estimate.filter(Estimate::is_plausible);
        let start = past.iter().rev().find_map(plausible).unwrap_or_default();
        let position = |estimate: Estimate| Vector3::from(estimate.position_m).cast::<f64>();
        let first = past.iter().rev().chain(coming).find_map(plausible).unwrap_or_default();
        let speed_mps = f64::from(Vector3::from(first.velocity_mps).norm());
        if speed_mps > MOVING_MPS || past.last().is_some_and(|moment| is_cruising(moment.phase)) {
            let committed_s = REACTION_S + speed_mps / (2.0 * BRAKING_MPS2);
            let path = coming
                .iter()
                .take((committed_s / TICK_S) as usize)
                .filter_map(plausible)
                .chain([start]);
            let clearances_m =
                path.map(|estimate| clearance_m(&self.world, position(estimate), Phase::Exploring));
            return clearances_m.fold(f64::INFINITY, f64::min);
        }
        let place = position(start);
        let height_m = self.height_m(place, -Vector3::z()).unwrap_or(params.vehicle.gear_m);
        let climb_m = (params.mission.altitude_m - height_m).max(0.0);
        let clearance_at_m = |steps: u32| {
            let phase = if steps == HEIGHTS { Phase::Exploring } else { Phase::TakeOff };
            let up_m = climb_m * f64::from(steps) / f64::from(HEIGHTS);
            clearance_m(&self.world, place + Vector3::z() * up_m, phase)
        };
        (0..=HEIGHTS).map(clearance_at_m).fold(f64::INFINITY, f64::min)
    }
}
