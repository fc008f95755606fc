//! What the Pilot knows: the latest of each observation, and what follows from them.

mod health;
mod reckoning;

use nalgebra::{Isometry3, UnitQuaternion, Vector2, Vector3};

use crate::dphr::{self, Deepest};
use crate::floor::Floor;
use crate::flow::FlowFilter;
use crate::geometry::{direction, from_facing, seen_facing};
use crate::nmpc::State;
use crate::slice::Slice;
use crate::surroundings::Surroundings;
use crate::{Estimate, Observation, Params, Range, Scan, Sensor, Setpoint, TICK_S};

/// Returns beyond this play no part in a decision.
const SCAN_REACH_M: f64 = 8.0;
/// Stereo depth is too noisy beyond this to be remembered as rock.
const DEPTH_REACH_M: f64 = 3.2;
/// With no roof, the vehicle has this much room above its altitude.
const OPEN_SKY_M: f64 = 0.6;
/// No loop closure finds more drift than this.
const MAX_DRIFT_M: f64 = 100.0;

#[derive(Clone, Debug)]
pub(crate) struct Perception {
    /// Position and velocity in the odometry frame, with roll and pitch.
    pub state: State,
    pub yaw_rad: f64,
    pub yaw_rate_radps: f64,
    /// The acceleration that the vehicle model does not explain, in the odometry frame.
    pub disturbance: Vector3<f64>,
    pub charge: f64,
    /// How long the relay has been out of reach.
    pub unlinked_s: f64,
    /// How far the odometry has drifted here since the way in.
    pub drift: Vector3<f64>,
    /// The sigma of the velocity while the odometry is weak, and otherwise zero.
    pub slip_mps: f64,
    /// Whether the odometry has been given up, so that its estimates are ignored.
    pub is_adrift: bool,
    /// The floor's rise for each metre in plan, if it is known. That stands in for the odometry's height.
    pub grade: Vector2<f64>,
    pub flow: FlowFilter,
    pub floor: Floor,
    /// How long the upward range finder has had no return.
    roofless_s: f64,
    pub scan: Option<Scan>,
    pub has_new_scan: bool,
    /// How far the latest scan sees, on the vehicle's level.
    pub sight: Slice,
    /// The latest scan without its dust, relative to the vehicle, in the odometry frame's axes.
    pub scan_offsets: Vec<Vector3<f64>>,
    /// The rock nearby, seen or remembered, in the same way.
    pub rock: Vec<Vector3<f64>>,
    pub deepest: Option<Deepest>,
    surroundings: Surroundings,
    silent_s: [f64; Sensor::ALL.len()],
}

impl Default for Perception {
    fn default() -> Self {
        Self {
            state: State::default(),
            yaw_rad: 0.0,
            yaw_rate_radps: 0.0,
            disturbance: Vector3::zeros(),
            charge: 0.0,
            unlinked_s: 0.0,
            drift: Vector3::zeros(),
            slip_mps: 0.0,
            is_adrift: false,
            grade: Vector2::zeros(),
            flow: FlowFilter::default(),
            floor: Floor::default(),
            roofless_s: 0.0,
            scan: None,
            has_new_scan: false,
            sight: Slice::default(),
            scan_offsets: Vec::new(),
            rock: Vec::new(),
            deepest: None,
            surroundings: Surroundings::default(),
            silent_s: [f64::INFINITY; Sensor::ALL.len()],
        }
    }
}

impl Perception {
    /// Takes in one tick. `applied` is the setpoint that has acted since the last one.
    pub fn update(
        &mut self,
        observation: &Observation,
        applied: Option<Setpoint>,
        params: &Params,
    ) {
        self.silent_s.iter_mut().for_each(|silent| *silent += TICK_S);
        let is_unlinked = observation.is_linked == Some(false);
        self.unlinked_s = if is_unlinked { self.unlinked_s + TICK_S } else { 0.0 };

        if let Some(setpoint) = applied {
            self.predict(&setpoint, params);
        }
        self.locate(observation, applied.is_some(), params);
        let drift = observation.drift_m.map(|drift_m| Vector3::from(drift_m).cast::<f64>());
        self.drift = drift.filter(|drift| drift.norm() < MAX_DRIFT_M).unwrap_or(self.drift);
        if let Some(charge) = observation.battery.filter(|charge| (0.0..=1.0).contains(charge)) {
            self.charge = f64::from(charge);
            self.heard(Sensor::Battery);
        }
        self.has_new_scan = false;
        // A LiDAR without a single return is covered or broken, however often it reports.
        if let Some(scan) =
            observation.scan.as_ref().filter(|s| s.ranges_cm().iter().any(|r| *r != 0))
        {
            self.take_scan(scan, params);
            self.heard(Sensor::Lidar);
        }
        if let Some(image) = &observation.depth {
            let (position, rotation) = (self.state.position, self.rotation().to_rotation_matrix());
            image.echoes(DEPTH_REACH_M, |echo| {
                self.surroundings.add(position, rotation * echo.point_in_body, echo.support);
            });
            let up_in_body = rotation.inverse() * Vector3::z();
            self.deepest = dphr::deepest(image, self.scan.as_ref(), Some(up_in_body), &params.dphr);
            self.heard(Sensor::DepthCamera);
        }
        if let Some(range) = observation.range_down {
            self.take_range_down(range, params);
            self.heard(Sensor::RangeDown);
        }
        if let Some(range) = observation.range_up {
            let roof = self.take_range(range, Vector3::z());
            self.roofless_s = if roof.is_some() { 0.0 } else { self.roofless_s + TICK_S };
            self.heard(Sensor::RangeUp);
        }

        self.rock.clear();
        self.rock.extend(self.surroundings.offsets_from(self.state.position));
    }

    fn heard(&mut self, sensor: Sensor) {
        self.silent_s[sensor as usize] = 0.0;
    }

    fn take_scan(&mut self, scan: &Scan, params: &Params) {
        let (position, rotation) = (self.state.position, self.rotation());
        self.surroundings.fade(&Isometry3::from_parts(position.into(), rotation), scan.grid());
        let rotation = rotation.to_rotation_matrix();
        self.scan_offsets.clear();
        scan.echoes(SCAN_REACH_M, |echo| {
            let offset = rotation * echo.point_in_body;
            self.scan_offsets.push(offset);
            self.surroundings.add(position, offset, echo.support);
        });
        let half_m = params.berth_m();
        let up_in_body = rotation.inverse() * Vector3::z();
        self.sight = Slice::farthest(scan, up_in_body, (position.xy(), self.yaw_rad), half_m);
        (self.scan, self.has_new_scan) = (Some(scan.clone()), true);
    }

    /// Remembers what a range finder hit, and returns where that is from the vehicle.
    fn take_range(&mut self, range: Range, beam_in_body: Vector3<f64>) -> Option<Vector3<f64>> {
        let offset = self.rotation() * beam_in_body * range.metres()?;
        self.surroundings.add(self.state.position, offset, 3);
        Some(offset)
    }

    fn take_range_down(&mut self, range: Range, params: &Params) {
        let height_m = self.take_range(range, -Vector3::z()).map(|offset| -offset.z);
        let has_odometry = self.silent_s[Sensor::Odometry as usize] <= 2.0 * TICK_S;
        if let (false, Some(height_m), Some(floor_z)) = (has_odometry, height_m, self.floor.z) {
            // Without odometry, the range finder keeps dead reckoning honest in height.
            let miss_m = (floor_z + height_m - self.state.position.z).clamp(-0.3, 0.3);
            self.state.position.z += 0.4 * miss_m;
            self.state.velocity.z += 0.8 * miss_m;
        }
        self.floor.update(self.state.position, height_m, params.mission.max_drop_m);
    }

    pub fn estimate(&self) -> Estimate {
        let State { position, velocity, roll_rad, pitch_rad } = self.state;
        Estimate {
            position_m: position.cast().into(),
            velocity_mps: velocity.cast().into(),
            attitude_rad: [roll_rad, pitch_rad, self.yaw_rad].map(|angle| angle as f32),
            body_rates_radps: [0.0, 0.0, self.yaw_rate_radps as f32],
        }
    }

    pub fn rotation(&self) -> UnitQuaternion<f64> {
        UnitQuaternion::from_euler_angles(self.state.roll_rad, self.state.pitch_rad, self.yaw_rad)
    }

    pub fn facing(&self) -> Vector2<f64> {
        direction(self.yaw_rad)
    }

    /// The state in the heading frame, with the vehicle at its origin.
    pub fn local_state(&self) -> State {
        let velocity = seen_facing(self.facing(), self.state.velocity);
        State { position: Vector3::zeros(), velocity, ..self.state }
    }

    /// The horizontal velocity by optical flow or, in a log without it, by the odometry.
    pub fn floating_velocity(&self, params: &Params) -> Vector2<f64> {
        let by_flow = from_facing(self.facing(), self.flow.velocity.push(0.0));
        if self.has_flow(params) { by_flow.xy() } else { self.state.velocity.xy() }
    }

    /// The yaw rate, from the flow sensor's gyro if there is one.
    pub fn gyro_radps(&self) -> f64 {
        self.flow.yaw_rate_radps.unwrap_or(self.yaw_rate_radps)
    }

    /// Height above the floor, if one is in view.
    pub fn altitude_m(&self) -> Option<f64> {
        self.floor.z.filter(|_| self.floor.is_in_view()).map(|z| self.state.position.z - z)
    }

    /// Distance to the nearest known rock.
    pub fn clearance_m(&self) -> Option<f64> {
        self.rock.iter().map(Vector3::norm_squared).reduce(f64::min).map(f64::sqrt)
    }

    /// How far above the vehicle's centre a way may lead. Where there is no roof at all, as in a model
    /// of a mine's plan, the way over the walls is no way on.
    pub fn ceiling_m(&self, params: &Params) -> f64 {
        let is_roofless = self.roofless_s > params.safety.stale_s;
        let altitude_m = self.altitude_m().filter(|_| is_roofless);
        let sky_m = altitude_m.map(|m| {
            (params.mission.altitude_m + OPEN_SKY_M - m).max(params.corridor.margin_m)
                + params.vehicle.radius_m
        });
        self.headroom_m(params).min(sky_m.unwrap_or(f64::INFINITY))
    }

    /// Height of the lowest known rock over the vehicle, above its centre.
    pub fn headroom_m(&self, params: &Params) -> f64 {
        let radius_m = params.vehicle.radius_m;
        let overhead =
            self.rock.iter().filter(|p| p.z > 0.1 && p.xy().norm_squared() < radius_m * radius_m);
        overhead.map(|offset| offset.z).fold(f64::INFINITY, f64::min)
    }
}
