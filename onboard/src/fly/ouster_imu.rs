//! An Ouster's own IMU, from the network.

use anyhow::Result;
use compra_autonomy::ImuSample;
use compra_devices::{ForeignClock, ouster};
use nalgebra::Isometry3;

use super::driver::Driver;
use super::packets::{bind, listen};
use super::vehicle::Lidar;
use crate::import::ouster::read_metadata;
use crate::intake::Measurement;

/// Where that IMU sits on the body, if the vehicle uses it.
pub(super) fn mount(lidar: &Lidar) -> Result<Option<Isometry3<f64>>> {
    let Some(file) = lidar.metadata.as_ref().filter(|_| lidar.imu_udp.is_some()) else {
        return Ok(None);
    };
    Ok(Some(lidar.mount.body_from_sensor() * read_metadata(file)?.sensor_from_imu()))
}

pub(super) fn open(lidar: &Lidar) -> Result<Option<Driver>> {
    let Some(address) = lidar.imu_udp else { return Ok(None) };
    let socket = bind(address)?;
    Ok(Some(Box::new(move |outlet| {
        let mut clock = ForeignClock::default();
        listen(&socket, &outlet, |datagram| match ouster::imu_sample(datagram) {
            Some((stamp_ns, sample)) => {
                let time_s = clock.local_s(stamp_ns as f64 * 1e-9, outlet.stopwatch.now_s());
                outlet.send(Measurement::Imu(ImuSample { time_s, ..sample }));
            }
            None => outlet.complain(format!("What comes to {address} is not from an Ouster's IMU")),
        });
    })))
}
