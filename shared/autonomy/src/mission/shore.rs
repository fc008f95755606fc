//! The failsafe for a LiDAR that fails over water.
//!
//! Water gives no optical flow, and the depth camera may see too little rock to place the vehicle. The
//! IMU's drift then grows with the square of the time. So the vehicle neither holds nor feels its way.
//! It retraces its flown path at once, while it still knows where that path is.

use crate::dynamics::TICK_S;
use crate::guidance::{Carrot, retrace};
use crate::messages::Sensor;
use crate::params::{OdometryLoss, Params};
use crate::perception::Perception;
use crate::topology::Topology;

/// The retreat begins only this soon after the position was last known. Later, the position has drifted off the path.
const PROMPT_S: f64 = 0.5;
/// The vehicle has reached the shore once it has had optical flow for this long.
const ASHORE_S: f64 = 1.0;
/// A landing waits for the retreat until the position has been unknown for this long.
const MAX_DELAY_S: f64 = 10.0;

/// The way back to the shore.
#[derive(Clone, Debug, Default)]
pub(super) struct ShoreRetreat {
    is_under_way: bool,
    /// For how long there has been neither a scan nor a position fix.
    unplaced_s: f64,
    /// For how long there has been optical flow.
    flow_s: f64,
}

impl ShoreRetreat {
    /// Begins the retreat or ends it, and says whether it has just begun.
    pub fn update(&mut self, perception: &Perception, params: &Params) -> bool {
        let was_under_way = self.is_under_way;
        let is_stale = perception.is_stale(Sensor::Lidar, params);
        let is_unplaced = is_stale && !perception.has_fixes(params);
        self.unplaced_s = if is_unplaced { self.unplaced_s + TICK_S } else { 0.0 };
        self.flow_s = if perception.has_flow(params) { self.flow_s + TICK_S } else { 0.0 };
        let is_over_water = self.flow_s == 0.0 && perception.floor.may_be_water();
        let may_reckon = params.safety.on_odometry_loss != OdometryLoss::Land;
        let begins = is_over_water && may_reckon && is_unplaced && self.unplaced_s <= PROMPT_S;
        self.is_under_way = is_stale && self.flow_s < ASHORE_S && (was_under_way || begins);
        self.is_under_way && !was_under_way
    }

    pub fn is_under_way(&self) -> bool {
        self.is_under_way
    }

    /// Whether a landing should wait for it, because it may still reach the shore.
    pub fn delays_landing(&self) -> bool {
        self.is_under_way && self.unplaced_s < MAX_DELAY_S
    }

    /// The carrot of one tick. The trail is taken up on the way, so that the way home goes on from the shore.
    pub fn carrot(topology: &mut Topology, perception: &Perception, params: &Params) -> Carrot {
        topology.flown_path.extend(perception, params);
        topology.trail.pick_up(perception.state.position);
        retrace::carrot_within(params.mission.speed_mps, &topology.flown_path, perception, params)
    }
}
