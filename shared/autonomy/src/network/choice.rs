//! Which branch to take next.

use nalgebra::Vector3;

use super::{BEYOND_M, Lead, Network, SPACING_M, is_beside, is_clear};
use crate::Params;
use crate::geometry::{angle_between, bearing};
use crate::perception::Perception;

/// A metre further from home counts as this much nearer. What lies on the way home can wait, and
/// what lies deep would cost a second trip.
const DEPTH_WORTH: f64 = 0.5;

/// A lead, and the way to it from its far end back.
pub(crate) struct Choice {
    pub lead: Lead,
    pub way: Vec<Vector3<f64>>,
}

impl Network {
    /// Of the leads in front that the vehicle can fly straight to, the one that needs the least turn.
    pub fn lead_in_view(&self, perception: &Perception, params: &Params) -> Option<Choice> {
        let is_in_front =
            |lead: &&Lead| turn_rad(lead.to, perception) < std::f64::consts::FRAC_PI_2;
        let leads = self
            .open_leads()
            .filter(is_in_front)
            .filter(|lead| is_in_reach(lead, perception, params));
        let lead = *leads
            .min_by(|a, b| turn_rad(a.to, perception).total_cmp(&turn_rad(b.to, perception)))?;
        Some(Choice { lead, way: vec![lead.to, perception.state.position] })
    }

    /// The open lead that is best taken next, wherever it is.
    pub fn next_lead(&self, perception: &Perception, params: &Params) -> Option<Choice> {
        let (position, here) = (perception.state.position, self.here?);
        let (from_here, from_home) = (self.graph.ways_from(here), self.graph.ways_from(0));
        let weigh = |lead: &Lead| {
            let (is_direct, into_m) =
                (is_in_reach(lead, perception, params), (lead.to - lead.from).norm());
            let (towards, length_m) = match is_direct {
                true => (lead.to, (lead.to - position).norm()),
                false => (lead.from, from_here.length_m(lead.node) + into_m),
            };
            let turn_m = params.junction.turn_cost_m * turn_rad(towards, perception);
            (length_m + turn_m - DEPTH_WORTH * from_home.length_m(lead.node), *lead, is_direct)
        };
        let (_, lead, is_direct) =
            self.open_leads().map(weigh).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let nodes = from_here.back_from(lead.node).map(|node| self.graph.position(node));
        let way = match is_direct {
            true => vec![lead.to, position],
            false => [lead.to, lead.from].into_iter().chain(nodes).collect(),
        };
        Some(Choice { lead, way })
    }
}

fn turn_rad(towards: Vector3<f64>, perception: &Perception) -> f64 {
    angle_between(bearing((towards - perception.state.position).xy()), perception.yaw_rad)
}

/// Whether the vehicle can fly to a lead in a straight line, by its latest scan.
fn is_in_reach(lead: &Lead, perception: &Perception, params: &Params) -> bool {
    let position = perception.state.position;
    perception.floor.is_in_view()
        && is_beside(position, lead.to, lead.cover_m + BEYOND_M + SPACING_M)
        && perception.sight.sees(lead.to.xy())
        && is_clear(&perception.scan_offsets, (lead.to - position).xy().push(0.0), params)
}
