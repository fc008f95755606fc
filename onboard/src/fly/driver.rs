//! What a sensor's driver is, and how it hands its measurements to the control tick.

use std::sync::mpsc::SyncSender;

use compra_autonomy::Sweep;

use super::stopwatch::Stopwatch;
use crate::intake::Measurement;

/// A driver's end of the queue.
#[derive(Clone)]
pub(super) struct Outlet {
    pub queue: SyncSender<Result<Measurement, String>>,
    pub stopwatch: Stopwatch,
    /// Returns nearer than this are from the vehicle itself.
    pub blind_m: f32,
    /// What is added to the times of sweeps.
    pub lidar_offset_s: f64,
}

impl Outlet {
    pub fn send(&self, measurement: Measurement) {
        self.queue.try_send(Ok(measurement)).ok();
    }

    pub fn send_sweep(&self, mut sweep: Sweep, dropped: usize) {
        sweep.returns.retain(|hit| hit.point.norm() >= self.blind_m);
        sweep.start_s += self.lidar_offset_s;
        self.send(Measurement::Sweep(sweep, dropped));
    }

    pub fn complain(&self, trouble: String) {
        self.queue.try_send(Err(trouble)).ok();
    }
}

/// An open device, and what its thread will do.
pub(super) type Driver = Box<dyn FnOnce(Outlet) + Send>;
