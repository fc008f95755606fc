//! A packet capture, as a bag that holds its LiDAR's packets.

use std::collections::BTreeSet;
use std::io::{BufReader, BufWriter, Seek, Write};

use anyhow::{Result, bail};
use compra_devices::lidar::Maker;
use compra_devices::ouster::{IMU_PACKET_BYTES, Metadata};
use compra_devices::pcap::{Capture, Datagram};
use compra_devices::velodyne::PACKET_BYTES;
use compra_ros::bag::{self, Store};
use compra_ros::{Writer, messages as ros};

/// The bag has one topic for each port. An Ouster's packets are known only by its metadata. Also
/// returns a sentence for each other LiDAR, whose packets are not read.
pub(super) fn as_bag(
    capture: Capture,
    ouster: Option<&Metadata>,
) -> Result<(Box<dyn Store>, Vec<String>)> {
    let mut file = tempfile::tempfile()?;
    let mut writer = Writer::new(BufWriter::new(&file))?;
    let mut has_packets = false;
    let mut others = BTreeSet::new();
    for datagram in
        capture.map_while(|datagram| datagram.inspect_err(|error| tracing::warn!("{error}")).ok())
    {
        if write(&mut writer, &datagram, ouster)? {
            has_packets = true;
        } else {
            others.extend(Maker::of_datagram(datagram.port, &datagram.payload));
        }
    }
    writer.finish()?;
    let unread = others.iter().map(|maker| unread_packets(*maker));
    if !has_packets && others.is_empty() {
        bail!(
            "the capture has no packets of a Velodyne, an Ouster or any other LiDAR that is known"
        );
    } else if !has_packets {
        bail!("{}", unread.collect::<Vec<_>>().join("; "));
    }
    file.rewind()?;
    let faults = unread.map(|text| format!("The capture has a second LiDAR: {text}")).collect();
    Ok((bag::open(BufReader::new(file))?, faults))
}

/// What to say of a capture's packets from a LiDAR that cannot be decoded.
pub fn unread_packets(maker: Maker) -> String {
    format!("its {} LiDAR packets cannot be read as they are; {}", maker.name(), maker.advice())
}

/// Writes a datagram as a ROS driver would have, and says whether it is a LiDAR's.
fn write(
    writer: &mut Writer<impl Write>,
    Datagram { time_s, port, payload, .. }: &Datagram,
    ouster: Option<&Metadata>,
) -> Result<bool> {
    let time_ns = (time_s * 1e9) as u64;
    let topic = format!("/udp_{port}");
    if let Ok(data) = <[u8; PACKET_BYTES]>::try_from(&payload[..]) {
        let header = ros::Header::new(time_ns, "velodyne");
        let packet = ros::VelodynePacket { stamp: header.stamp.clone(), data: ros::Datagram(data) };
        writer.write(&topic, time_ns, &ros::VelodyneScan { header, packets: vec![packet] })?;
        return Ok(true);
    }
    let Some(metadata) = ouster else { return Ok(false) };
    let is_imu = payload.len() == IMU_PACKET_BYTES && *port == metadata.imu_port();
    // A packet that does not fit the metadata is kept too, so that the import can say so.
    let is_lidar = payload.len() == metadata.packet_bytes()
        || Maker::of_datagram(*port, payload) == Some(Maker::Ouster);
    if is_imu || is_lidar {
        let topic = if is_imu { format!("{topic}/imu") } else { topic };
        writer.write(&topic, time_ns, &ros::PacketMsg { buf: payload.clone().into() })?;
    }
    Ok(is_lidar)
}
