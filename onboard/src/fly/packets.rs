//! A Velodyne's or an Ouster's packets, from the network or from a capture.

use std::fs::File;
use std::net::{SocketAddr, UdpSocket};
use std::time::Duration;

use anyhow::{Context, Result};
use compra_devices::lidar::{Maker, PacketDecoder, PacketError};
use compra_devices::pcap::Capture;
use compra_devices::{ForeignClock, ouster, velodyne};

use super::driver::{Driver, Outlet};
use super::vehicle::Lidar;
use crate::import::ouster::read_metadata;

/// A longer pause in a capture is cut to this.
const MAX_PAUSE_S: f64 = 1.0;
/// No UDP datagram is longer than this.
const MAX_DATAGRAM_BYTES: usize = 1 << 16;

pub(super) fn open(lidar: &Lidar) -> Result<Option<Driver>> {
    let decoder: Box<dyn PacketDecoder> = match &lidar.metadata {
        Some(file) => Box::new(ouster::Decoder::new(read_metadata(file)?)),
        None => Box::new(velodyne::Decoder::default()),
    };
    let mut turns = Turns { decoder, clock: ForeignClock::default() };
    if let Some(address) = lidar.udp {
        let socket = bind(address)?;
        return Ok(Some(Box::new(move |outlet| {
            listen(&socket, &outlet, |datagram| turns.add(datagram, &outlet))
        })));
    }
    let Some(path) = &lidar.pcap else { return Ok(None) };
    let unreadable = || format!("cannot read {}", path.display());
    let capture =
        Capture::new(File::open(path).with_context(unreadable)?).with_context(unreadable)?;
    Ok(Some(Box::new(move |outlet| replay(capture, turns, &outlet))))
}

pub(super) fn bind(address: SocketAddr) -> Result<UdpSocket> {
    let socket = UdpSocket::bind(address)
        .with_context(|| format!("cannot listen for the LiDAR on {address}"))?;
    socket.set_read_timeout(Some(Duration::from_millis(200)))?;
    Ok(socket)
}

/// Hands each datagram on, until the flight ends.
pub(super) fn listen(socket: &UdpSocket, outlet: &Outlet, mut take: impl FnMut(&[u8])) {
    let mut datagram = vec![0; MAX_DATAGRAM_BYTES];
    while outlet.stopwatch.is_running() {
        if let Ok(length) = socket.recv(&mut datagram) {
            take(&datagram[..length]);
        }
    }
}

/// At the pace at which it was captured.
fn replay(capture: Capture, mut turns: Turns, outlet: &Outlet) {
    let mut due_s = 0.0;
    let mut last_s = f64::MAX;
    for datagram in capture.map_while(Result::ok).take_while(|_| outlet.stopwatch.is_running()) {
        due_s += (datagram.time_s - std::mem::replace(&mut last_s, datagram.time_s))
            .clamp(0.0, MAX_PAUSE_S);
        outlet.stopwatch.sleep_until(due_s);
        turns.add(&datagram.payload, outlet);
    }
    outlet.complain("The LiDAR's capture has ended".to_owned());
}

struct Turns {
    decoder: Box<dyn PacketDecoder>,
    clock: ForeignClock,
}

impl Turns {
    fn add(&mut self, datagram: &[u8], outlet: &Outlet) {
        let now_s = outlet.stopwatch.now_s();
        match self.decoder.add(datagram, now_s) {
            Ok(Some(mut turn)) => {
                // A packet leaves after its last firing, so it is the end that arrives at once.
                let length_s = turn.sweep.length_s();
                turn.sweep.start_s = self.clock.local_s(turn.device_s + length_s, now_s) - length_s;
                outlet.send_sweep(turn.sweep, 0);
            }
            Ok(None) => {}
            Err(PacketError::Foreign) => {
                if let Some(maker) = Maker::of_datagram(0, datagram) {
                    outlet.complain(format!(
                        "The LiDAR sends {} packets. Give an Ouster's `metadata` in [lidar], or any other LiDAR's `topic`",
                        maker.name()
                    ));
                }
            }
            Err(error) => outlet.complain(format!("A LiDAR packet is of no use: {error}")),
        }
    }
}
