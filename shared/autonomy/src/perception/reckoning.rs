//! The vehicle's own motion: predicted by its model, and corrected by the best that there is.

use nalgebra::{Vector2, Vector3};

use super::Perception;
use crate::geometry::{from_facing, seen_facing, wrap_angle};
use crate::nmpc::{Input, Model, State};
use crate::{Estimate, Flow, Observation, Params, Range, Sensor, Setpoint, TICK_S};

/// Time constant with which unexplained acceleration is learnt, and its cap.
const DISTURBANCE_S: f64 = 0.8;
const MAX_DISTURBANCE_MPS2: f64 = 3.0;
/// An alpha-beta-gamma filter for fixes at 10 Hz: what a miss of one metre adds to the position, the
/// velocity and the disturbance.
const FIX_GAINS: [f64; 3] = [0.5, 1.3, 1.2];

impl Perception {
    /// Corrects the dead reckoning by the best that there is: odometry, optical flow, or a fix.
    pub(super) fn locate(&mut self, observation: &Observation, is_armed: bool, params: &Params) {
        let is_usable = |estimate: &Estimate| estimate.is_plausible() && !self.is_adrift;
        let (estimate, fix) =
            (observation.estimate.filter(is_usable), observation.lidar_fix.filter(is_usable));
        let sigma_mps = observation.velocity_sigma_mps.filter(|_| !self.is_adrift);
        self.slip_mps = sigma_mps.map_or(0.0, |sigma| f64::from(sigma).max(0.0));
        if let Some(estimate) = estimate {
            self.correct(&estimate, is_armed, params);
            self.heard(Sensor::Odometry);
        }

        let flow = observation.flow.filter(Flow::is_plausible);
        flow.filter(|_| !is_armed).inspect(|flow| self.flow.rest(flow));
        let trusted =
            estimate.filter(|_| sigma_mps.is_none()).map(|_| self.local_state().velocity.xy());
        let gained =
            self.flow.correct(flow, observation.range_down.and_then(Range::metres), trusted);
        match (estimate, fix) {
            (None, _) if self.has_flow(params) => self.float(gained.filter(|_| is_armed)),
            (None, Some(fix)) => self.lean_on(&fix),
            _ => {}
        }
    }

    /// Dead reckoning, which stands whenever no estimate arrives.
    pub(super) fn predict(&mut self, setpoint: &Setpoint, params: &Params) {
        let Setpoint { thrust_mps2, roll_rad, pitch_rad, yaw_rate_radps } = *setpoint;
        let facing = self.facing();
        let model = Model::new(&params.vehicle, seen_facing(facing, self.disturbance));
        let now = self.local_state();
        let next = model.step(&now, &Input { thrust_mps2, roll_rad, pitch_rad });
        let turn_rad = self.flow.yaw_rate_radps.unwrap_or(yaw_rate_radps) * TICK_S;
        self.flow.predict((next.velocity - now.velocity).xy(), turn_rad);
        self.state = State {
            position: self.state.position + from_facing(facing, next.position),
            velocity: from_facing(facing, next.velocity),
            ..next
        };
        self.yaw_rate_radps = yaw_rate_radps;
        self.yaw_rad = wrap_angle(self.yaw_rad + yaw_rate_radps * TICK_S);
    }

    fn correct(&mut self, estimate: &Estimate, is_armed: bool, params: &Params) {
        let velocity = Vector3::from(estimate.velocity_mps).cast();
        // On the floor, the floor is what the model does not explain.
        let is_airborne = self.altitude_m().is_none_or(|m| m > params.vehicle.gear_m + 0.1);
        if is_armed && is_airborne {
            let learnt = self.disturbance + (velocity - self.state.velocity) / DISTURBANCE_S;
            self.disturbance = learnt.cap_magnitude(MAX_DISTURBANCE_MPS2);
        }
        let [roll_rad, pitch_rad, yaw_rad] = estimate.attitude_rad.map(f64::from);
        let position = Vector3::from(estimate.position_m).cast();
        self.state = State { position, velocity, roll_rad, pitch_rad };
        self.yaw_rad = yaw_rad;
        self.yaw_rate_radps = f64::from(estimate.body_rates_radps[2]);
    }

    /// Keeps dead reckoning honest by optical flow, which has just `gained` on the prediction.
    fn float(&mut self, gained: Option<Vector2<f64>>) {
        if let Some(rate_radps) = self.flow.yaw_rate_radps {
            self.yaw_rad = wrap_angle(self.yaw_rad + (rate_radps - self.yaw_rate_radps) * TICK_S);
            self.yaw_rate_radps = rate_radps;
        }
        let facing = self.facing();
        self.state.velocity = from_facing(facing, self.flow.velocity.push(self.state.velocity.z));
        if let Some(floor_z) = &mut self.floor.z {
            *floor_z += self.grade.dot(&self.state.velocity.xy()) * TICK_S;
        }
        let unexplained = from_facing(facing, gained.unwrap_or_default().push(0.0));
        self.disturbance =
            (self.disturbance + unexplained / DISTURBANCE_S).cap_magnitude(MAX_DISTURBANCE_MPS2);
    }

    /// Keeps dead reckoning honest in plan. Skewed sweeps tell too little of height, tilt and velocity.
    fn lean_on(&mut self, fix: &Estimate) {
        let miss = (Vector3::from(fix.position_m).cast() - self.state.position)
            .xy()
            .cap_magnitude(0.3)
            .push(0.0);
        let [to_position, to_velocity, to_disturbance] = FIX_GAINS;
        self.state.position += miss * to_position;
        self.state.velocity += miss * to_velocity;
        self.disturbance =
            (self.disturbance + miss * to_disturbance).cap_magnitude(MAX_DISTURBANCE_MPS2);
        self.yaw_rad = f64::from(fix.attitude_rad[2]);
    }
}
