//! A first look at a recording: what each topic carries, and how the frames hang together.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result};
use compra_devices::lidar::Maker;
use compra_devices::ouster::{self, Metadata};
use compra_devices::velodyne;
use compra_ros::bag::{Bag, Entry, Topic};
use compra_ros::{Encoding, Frames, frame_name, messages as ros};

use super::ouster::{
    IMU_FRAME, SENSOR_FRAME, is_packets, metadata_beside, metadata_in, without_spare_byte,
};
use crate::intake::{Lens, Pixels, Raster};

/// Topics of the types that we read, past this many, are not looked at.
const MAX_TOPICS: usize = 200;
/// A topic is left out if none of this many messages at its start can be read.
const ATTEMPTS: usize = 20;
/// Mounts are taken from this much of `/tf`, where ROS 1 often has them.
const TF_NS: u64 = 10_000_000_000;
/// The message types that can be imported, apart from those of tf, Livox and Ouster.
const KINDS: [&str; 13] = [
    "PointCloud2",
    "VelodyneScan",
    "LaserScan",
    "Imu",
    "Odometry",
    "PoseStamped",
    "Range",
    "BatteryState",
    "Image",
    "CompressedImage",
    "CameraInfo",
    "AttitudeTarget",
    "RollPitchYawrateThrust",
];
/// A message type that has one of these words in its name seems to be a sensor's.
const SENSOR_WORDS: [&str; 8] =
    ["scan", "packet", "cloud", "lidar", "laser", "imu", "image", "sensorcombined"];
/// No more topics than this are named as not understood.
const MAX_UNREAD: usize = 20;

/// What a topic carries.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Content {
    Cloud,
    Velodyne,
    Ouster(Box<Metadata>),
    Livox,
    Beams,
    Imu,
    OusterImu,
    /// With the frame that moves, if it says.
    Odometry(String),
    Pose,
    Transforms,
    Range,
    Battery,
    Commands,
    Depth,
    Colour,
    Grey,
    Calibration(Box<ros::CameraInfo>),
}

/// A topic, by its first message that can be read.
#[derive(Clone, Debug)]
pub(super) struct TopicSample {
    pub topic: Topic,
    pub content: Content,
    pub frame: String,
    pub stamp_ns: u64,
    pub first: Entry,
}

#[derive(Debug, Default)]
pub(super) struct Probe {
    pub samples: Vec<TopicSample>,
    /// Each link as it first was.
    pub frames: Frames,
    /// The frames that `/tf` moves, or at least repeats.
    pub moving: BTreeSet<String>,
    /// Why topics that are or seem to be a sensor's are of no use.
    pub faults: Vec<String>,
}

impl Probe {
    pub fn of(bag: &mut Bag, recording: &Path) -> Self {
        let mut probe = Self::default();
        let is_tf = |topic: &Topic| topic.short_kind().eq_ignore_ascii_case("TFMessage");
        let is_known = |topic: &Topic| {
            is_tf(topic)
                || is_packets(topic)
                || is_livox(topic)
                || KINDS.contains(&topic.short_kind())
        };
        let topics =
            bag.topics().iter().cloned().enumerate().filter(|(_, topic)| topic.messages > 0);
        let (known, unknown): (Vec<_>, Vec<_>) = topics.partition(|(_, topic)| is_known(topic));
        for (index, topic) in known.into_iter().take(MAX_TOPICS) {
            if is_tf(&topic) {
                probe.take_transforms(topic, bag.messages(&[index]));
            } else if is_packets(&topic) {
                let metadata = metadata_in(bag, &topic)
                    .transpose()
                    .or_else(|| metadata_beside(recording).transpose());
                probe.take_first(topic, bag.messages(&[index]), |topic, bytes| {
                    look_at_ouster(topic, bytes, metadata.as_ref())
                });
            } else {
                probe.take_first(topic, bag.messages(&[index]), look);
            }
        }
        probe.place_ouster_imu();
        probe
            .faults
            .extend(unknown.iter().filter_map(|(_, topic)| unread_sensor(topic)).take(MAX_UNREAD));
        probe
    }

    /// Where tf does not have an Ouster's IMU, its metadata does.
    fn place_ouster_imu(&mut self) {
        let sensor_from_imu = self.samples.iter().find_map(|sample| match &sample.content {
            Content::Ouster(metadata) => Some(metadata.sensor_from_imu()),
            _ => None,
        });
        if let Some(pose) = sensor_from_imu.filter(|_| self.frames.lineage(IMU_FRAME).count() == 1)
        {
            self.frames.set(&ros::TransformStamped::new(
                ros::Header::new(0, SENSOR_FRAME),
                IMU_FRAME,
                pose,
            ));
        }
    }

    fn take_first(
        &mut self,
        topic: Topic,
        messages: impl Iterator<Item = Entry>,
        look: impl Fn(&Topic, &[u8]) -> Result<(ros::Header, Content)>,
    ) {
        let mut fault = None;
        for first in messages.take(ATTEMPTS) {
            match look(&topic, &first.data) {
                Ok((header, content)) => {
                    let frame = frame_name(&header.frame_id).to_owned();
                    let stamp_ns = header.stamp.ns();
                    return self.samples.push(TopicSample {
                        topic,
                        content,
                        frame,
                        stamp_ns,
                        first,
                    });
                }
                Err(error) => fault = Some(format!("{} is left out: {error:#}", topic.name)),
            }
        }
        self.faults.extend(fault);
    }

    fn take_transforms(&mut self, topic: Topic, messages: impl Iterator<Item = Entry>) {
        let is_static = topic.name.contains("static");
        let mut sample = None::<TopicSample>;
        for entry in messages {
            if !is_static
                && sample.as_ref().is_some_and(|sample| {
                    entry.time_ns.saturating_sub(sample.first.time_ns) > TF_NS
                })
            {
                break;
            }
            for link in
                topic.encoding.decode::<ros::TFMessage>(&entry.data).unwrap_or_default().transforms
            {
                let child = frame_name(&link.child_frame_id);
                if self.frames.lineage(child).count() == 1 {
                    self.frames.set(&link);
                    self.moving.extend(
                        (!is_static && self.moving.len() < MAX_TOPICS).then(|| child.to_owned()),
                    );
                }
                sample.get_or_insert_with(|| TopicSample {
                    topic: topic.clone(),
                    content: Content::Transforms,
                    frame: String::new(),
                    stamp_ns: link.header.stamp.ns(),
                    first: entry.clone(),
                });
            }
        }
        self.samples.extend(sample.filter(|_| !is_static));
    }
}

fn is_livox(topic: &Topic) -> bool {
    topic.short_kind() == "CustomMsg" && Maker::of_message_type(&topic.kind) == Some(Maker::Livox)
}

/// What to say of a topic whose type is not read, if it seems to be a sensor's.
fn unread_sensor(topic: &Topic) -> Option<String> {
    let Topic { name, kind, .. } = topic;
    let short_kind = kind.rsplit(['/', '.']).next()?.to_lowercase();
    let maker = Maker::of_message_type(kind).filter(|maker| *maker != Maker::Ouster);
    let is_data =
        SENSOR_WORDS.iter().any(|word| short_kind.contains(word)) || short_kind == "udpframe";
    is_data.then(|| match maker {
        Some(maker) => {
            format!("{name} ({kind}) has {} LiDAR packets, which are not read: {}", maker.name(), maker.advice())
        }
        None => format!("{name} ({kind}) seems to be a sensor's, but its type is not read: convert it to a type of sensor_msgs"),
    })
}

/// An Ouster's packets have no header, so one is made up from the sensor's own clock.
fn look_at_ouster(
    topic: &Topic,
    bytes: &[u8],
    metadata: Option<&Result<Metadata>>,
) -> Result<(ros::Header, Content)> {
    let packet = topic.encoding.decode::<ros::PacketMsg>(bytes)?.buf;
    let metadata = match metadata {
        Some(Ok(metadata)) => metadata,
        Some(Err(error)) => anyhow::bail!("{error:#}"),
        None => anyhow::bail!("an Ouster's packets need its metadata; {}", Maker::Ouster.advice()),
    };
    if let Some((stamp_ns, _)) =
        ouster::imu_sample(without_spare_byte(&packet, ouster::IMU_PACKET_BYTES))
    {
        return Ok((ros::Header::new(stamp_ns, IMU_FRAME), Content::OusterImu));
    }
    let packet = without_spare_byte(&packet, metadata.packet_bytes());
    let stamp_ns = metadata.stamp_ns(packet)?.unwrap_or(0);
    Ok((ros::Header::new(stamp_ns, SENSOR_FRAME), Content::Ouster(Box::new(metadata.clone()))))
}

fn look(topic: &Topic, bytes: &[u8]) -> Result<(ros::Header, Content)> {
    let encoding = topic.encoding;
    let content = match topic.short_kind() {
        "PointCloud2" => {
            encoding.decode::<ros::PointCloud2>(bytes)?.read().map(|_| Content::Cloud)?
        }
        "VelodyneScan" => {
            let scan: ros::VelodyneScan = encoding.decode(bytes)?;
            let packet = scan.packets.first().context("it has no packets")?;
            velodyne::Decoder::default().add(&packet.data.0, 0.0).map(|_| Content::Velodyne)?
        }
        "CustomMsg" => encoding.decode::<ros::CustomMsg>(bytes).map(|_| Content::Livox)?,
        "LaserScan" => Content::Beams,
        "Imu" => encoding.decode::<ros::Imu>(bytes).map(|_| Content::Imu)?,
        "Odometry" => Content::Odometry(
            frame_name(&encoding.decode::<ros::Odometry>(bytes)?.child_frame_id).to_owned(),
        ),
        "PoseStamped" => Content::Pose,
        "Range" => Content::Range,
        "BatteryState" => Content::Battery,
        "AttitudeTarget" | "RollPitchYawrateThrust" => Content::Commands,
        "CameraInfo" => {
            let info = encoding.decode(bytes)?;
            anyhow::ensure!(Lens::is_calibration(&info), "the camera is not calibrated");
            Content::Calibration(Box::new(info))
        }
        kind => match raster(kind, encoding, bytes)?.pixels {
            Pixels::Millimetres(_) => Content::Depth,
            Pixels::Rgb(_) => Content::Colour,
            Pixels::Grey(_) => Content::Grey,
        },
    };
    Ok((encoding.decode(bytes)?, content))
}

pub(super) fn raster(kind: &str, encoding: Encoding, bytes: &[u8]) -> Result<Raster> {
    match kind {
        "Image" => Raster::of_image(&encoding.decode(bytes)?),
        _ => Raster::of_compressed(&encoding.decode(bytes)?),
    }
}
