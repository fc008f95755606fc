//! The sensors that do not come through the autopilot, each on a thread of its own.

use std::collections::BTreeSet;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use anyhow::Result;
use compra_autonomy::Sweep;

use super::vehicle::Vehicle;
use super::{Stopwatch, ros, velodyne};
use crate::intake::{Batch, Measurement};

/// Measurements that wait for the tick. Any more are dropped.
const QUEUE: usize = 256;
/// Only the first few kinds of trouble are told.
const MAX_TROUBLES: usize = 20;

/// A driver's end of the queue.
#[derive(Clone)]
pub(super) struct Outlet {
    queue: SyncSender<Result<Measurement, String>>,
    pub stopwatch: Stopwatch,
    blind_m: f32,
}

impl Outlet {
    pub fn send(&self, measurement: Measurement) {
        self.queue.try_send(Ok(measurement)).ok();
    }

    pub fn send_sweep(&self, mut sweep: Sweep, dropped: usize) {
        sweep.returns.retain(|hit| hit.point.norm() >= self.blind_m);
        self.send(Measurement::Sweep(sweep, dropped));
    }

    pub fn complain(&self, trouble: String) {
        self.queue.try_send(Err(trouble)).ok();
    }
}

/// An open device, and what its thread will do.
pub(super) type Driver = Box<dyn FnOnce(Outlet) + Send>;

/// Opens every device that the vehicle file names.
pub(super) fn open(vehicle: &Vehicle) -> Result<Vec<Driver>> {
    Ok(velodyne::open(&vehicle.lidar)?.into_iter().chain(ros::open(vehicle)?).collect())
}

pub(super) struct Sensors {
    queue: Receiver<Result<Measurement, String>>,
    told: BTreeSet<String>,
}

impl Sensors {
    pub fn start(drivers: Vec<Driver>, blind_m: f32, stopwatch: &Stopwatch) -> Self {
        let (sender, queue) = sync_channel(QUEUE);
        for driver in drivers {
            let outlet = Outlet { queue: sender.clone(), stopwatch: stopwatch.clone(), blind_m };
            std::thread::spawn(move || driver(outlet));
        }
        Self { queue, told: BTreeSet::new() }
    }

    /// Adds what has come to a tick's batch, and returns the troubles that are new.
    pub fn collect(&mut self, batch: &mut Batch) -> Vec<String> {
        let mut troubles = Vec::new();
        for arrival in self.queue.try_iter().take(QUEUE) {
            match arrival {
                Ok(measurement) => batch.add(measurement),
                Err(trouble)
                    if self.told.len() < MAX_TROUBLES && self.told.insert(trouble.clone()) =>
                {
                    troubles.push(trouble)
                }
                Err(_) => {}
            }
        }
        troubles
    }
}
