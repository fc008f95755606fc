//! The way home, along the breadcrumbs.

use super::progress::Progress;
use crate::breadcrumbs::Trail;
use crate::control::Steering;
use crate::geometry::bearing;
use crate::guidance::{Carrot, Leg, Outlook};
use crate::perception::Perception;
use crate::{Params, Reason};

const HOME_M: f64 = 0.3;
/// Stuck this near home, the vehicle is as near as drift and the walls allow.
const NEAR_HOME_M: f64 = 1.5;
/// The vehicle came this way, so it fits. When stuck, it gives up its margins between these times.
const PATIENCE_S: f64 = 4.0;
const DESPERATE_S: f64 = 10.0;
/// It lands after this many times `mission.stall_s`.
const STALLS: f64 = 3.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Homing {
    progress: Progress,
}

impl Homing {
    pub fn carrot(
        &mut self,
        perception: &Perception,
        trail: &mut Trail,
        params: &Params,
    ) -> (Carrot, Outlook) {
        let position = perception.state.position;
        trail.pick_up(position);
        self.progress.update(position);

        let impatience = (self.progress.stalled_s - PATIENCE_S) / (DESPERATE_S - PATIENCE_S);
        let caution = 1.0 - impatience.clamp(0.0, 1.0);
        let lookahead_m = 0.7 + 0.7 * perception.state.velocity.norm();
        let towards = (trail.carrot(position, lookahead_m) - position).xy();
        let along = towards.try_normalize(1e-6).unwrap_or_else(|| perception.facing());
        let steering = Steering::Face(bearing(along));
        let leg = Leg { along, steering, length_m: trail.way_home_m(position), caution };
        Carrot::cruise(&leg, perception, params)
    }

    pub fn stalled_s(&self) -> f64 {
        self.progress.stalled_s
    }

    pub fn reason_to_land(&self, way_home_m: f64, params: &Params) -> Option<Reason> {
        let stalled_s = self.progress.stalled_s;
        if way_home_m < HOME_M || (way_home_m < NEAR_HOME_M && stalled_s > DESPERATE_S) {
            Some(Reason::Home)
        } else {
            (stalled_s > STALLS * params.mission.stall_s).then_some(Reason::WayHomeBlocked)
        }
    }
}
