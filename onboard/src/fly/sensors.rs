//! The sensors that do not come through the autopilot, each on a thread of its own.

use std::collections::BTreeSet;
use std::sync::mpsc::{Receiver, sync_channel};

use anyhow::Result;

use super::driver::{Driver, Outlet};
use super::stopwatch::Stopwatch;
use super::vehicle::{Lidar, Vehicle};
use super::{ouster_imu, packets, ros};
use crate::intake::{Measurement, TickMeasurements};

/// The most measurements that wait for the tick. Any more are dropped.
const QUEUE: usize = 256;
/// Only this many different errors from the drivers are reported.
const MAX_TROUBLES: usize = 20;

/// Opens every device that the vehicle file names.
pub(super) fn open(vehicle: &Vehicle) -> Result<Vec<Driver>> {
    let of_lidar = [packets::open(&vehicle.lidar)?, ouster_imu::open(&vehicle.lidar)?];
    Ok(of_lidar.into_iter().flatten().chain(ros::open(vehicle)?).collect())
}

pub(super) struct SensorThreads {
    queue: Receiver<Result<Measurement, String>>,
    told: BTreeSet<String>,
}

impl SensorThreads {
    pub fn start(drivers: Vec<Driver>, lidar: &Lidar, stopwatch: &Stopwatch) -> Self {
        let (sender, queue) = sync_channel(QUEUE);
        for driver in drivers {
            let outlet = Outlet {
                queue: sender.clone(),
                stopwatch: stopwatch.clone(),
                blind_m: lidar.blind_m,
                lidar_offset_s: lidar.time_offset_s,
            };
            std::thread::spawn(move || driver(outlet));
        }
        Self { queue, told: BTreeSet::new() }
    }

    /// Adds what has come to a tick's batch, and returns the troubles that are new.
    pub fn collect(&mut self, batch: &mut TickMeasurements) -> Vec<String> {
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
