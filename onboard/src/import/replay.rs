//! Playing measurements to the agent, tick by tick.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use compra_autonomy::{Command, Phase, TICK_S};
use compra_protocol::record::{Body, Condition};
use nalgebra::Vector3;

use super::calibration::Calibrated;
use super::pass::Listener;
use super::verdict::{Evidence, Registered};
use crate::agent::Agent;
use crate::intake::{Intake, Measurement, TickMeasurements};

/// A tick waits until the recording is this far ahead, for late messages and for the next pose.
const LOOKAHEAD_S: f64 = 1.6;
/// The vehicle has set off once it is this far from its start.
const SET_OFF_M: f32 = 0.1;

pub(super) struct Replay<'a> {
    pub agent: Agent,
    calibrated: &'a Calibrated,
    evidence: Evidence,
    /// Whether the IMU has had a gap since the last sweep.
    has_missed_imu: bool,
    intake: Intake,
    batches: BTreeMap<u32, TickMeasurements>,
    tick: u32,
    last_tick: u32,
    start: Option<Vector3<f32>>,
    command: Option<Command>,
}

impl Listener for Replay<'_> {
    fn arrive(&mut self, now_s: f64) -> ControlFlow<()> {
        self.evidence.duration_s = now_s;
        while f64::from(self.tick) * TICK_S + LOOKAHEAD_S < now_s {
            self.step();
        }
        ControlFlow::Continue(())
    }

    fn take(&mut self, time_s: f64, measurement: Measurement) {
        let calibrated = self.calibrated;
        calibrated
            .deliver(time_s, measurement, &mut |time_s, corrected| self.add(time_s, corrected));
    }
}

impl<'a> Replay<'a> {
    pub fn new(mut agent: Agent, intake: Intake, calibrated: &'a Calibrated) -> Self {
        agent.observe_only();
        Self {
            agent,
            calibrated,
            evidence: Evidence::default(),
            has_missed_imu: false,
            intake,
            batches: BTreeMap::new(),
            tick: 0,
            last_tick: 0,
            start: None,
            command: None,
        }
    }

    /// A pose goes to the coming tick, which can then interpolate. The rest waits for its time.
    pub fn add(&mut self, time_s: f64, measurement: Measurement) {
        let due = self.tick.max((time_s / TICK_S - 1e-4).ceil() as u32);
        let tick = if matches!(measurement, Measurement::Pose(..)) { self.tick } else { due };
        self.last_tick = self.last_tick.max(due);
        self.batches.entry(tick).or_default().add(measurement);
    }

    /// States are logged at every other tick, so it runs on to one of those.
    pub fn finish(mut self) -> (Agent, Evidence) {
        self.agent.expect_end(f64::from(self.last_tick) * TICK_S);
        while self.tick <= self.last_tick.next_multiple_of(2) {
            self.step();
        }
        (self.agent, self.evidence)
    }

    fn step(&mut self) {
        let batch = self.batches.remove(&self.tick).unwrap_or_default();
        self.agent.count_dropped(batch.dropped_points);
        if let Some(command) = batch.command {
            self.agent.log_now(Body::Commanded(command));
        }
        let mut readings = self.intake.readings(batch);
        self.agent.catch_up();
        let phase = self.agent.tick(&mut readings, self.command.take()).phase;
        if let Some(position) = readings.estimate.map(|estimate| Vector3::from(estimate.position_m))
        {
            let has_set_off = (position - *self.start.get_or_insert(position)).norm() > SET_OFF_M;
            self.command = (has_set_off && phase == Phase::Preflight).then_some(Command::Start);
        }
        self.evidence.has_sweeps |= readings.sweep.is_some();
        self.note_registration();
        self.tick += 1;
    }

    /// Keeps the quality of the sweep that the odometry has registered in this tick, if it has.
    fn note_registration(&mut self) {
        let localiser = self.agent.localiser();
        self.has_missed_imu |= localiser.health().condition == Condition::NoImu;
        let (count, quality) = localiser.registrations();
        if count as usize > self.evidence.registered.len() {
            let time_s = f64::from(self.tick) * TICK_S;
            let has_imu = !std::mem::take(&mut self.has_missed_imu);
            self.evidence.registered.push(Registered { time_s, quality, has_imu });
        }
    }
}
