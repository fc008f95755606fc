//! Cameras, other LiDARs and external odometry, from ROS 2 topics.

use std::time::Duration;

use anyhow::{Context as _, Result, anyhow};
use compra_devices::ForeignClock;
use compra_ros::WireError;
use compra_ros::cloud::Cloud;
use compra_ros::messages::{self as ros, Message};
use ros2_client::dds::rustdds::DomainParticipantBuilder;
use ros2_client::qos::History;
use ros2_client::{Context, MessageTypeName, Name, Node, NodeName, NodeOptions, QosProfile};
use serde::de::DeserializeOwned;

use super::driver::{Driver, Outlet};
use super::vehicle::{Camera, CloudType, Vehicle};
use crate::intake::{DEPTH_S, Lens, Measurement, PICTURE_S, Raster};
use crate::mount::Mount;

/// Each driver sleeps this long between two looks at its topics.
const POLL: Duration = Duration::from_millis(3);
/// The most messages that wait in each subscription. Past this, the oldest go.
const KEPT: usize = 8;

/// Takes whatever has come on some topics.
type Poll = Box<dyn FnMut(&Outlet) + Send>;

/// A driver for each sensor that is on a topic, so that a large image never holds up a pose.
pub(super) fn open(vehicle: &Vehicle) -> Result<Vec<Driver>> {
    let Vehicle { lidar, depth, colour, odometry, ros, .. } = vehicle;
    if lidar.topic.is_none() && depth.is_none() && colour.is_none() && odometry.is_none() {
        return Ok(Vec::new());
    }
    let participant = DomainParticipantBuilder::new(ros.domain)
        .with_only_networks(ros.interfaces.clone())
        .build();
    let context =
        Context::from_domain_participant(participant.context("cannot join the ROS 2 domain")?)?;
    let options = NodeOptions::new().enable_rosout(false).start_parameter_services(false);
    let mut node = context.new_node(NodeName::new("/", "compra")?, options)?;

    let mut polls = Vec::new();
    polls.extend(lidar.topic.as_ref().map(|topic| match &lidar.message_type {
        CloudType::PointCloud2 => {
            clouds(subscribe(&mut node, topic)?, |message: ros::PointCloud2| {
                Ok((message.read()?, message.header))
            })
        }
        CloudType::Livox { name } => {
            clouds(subscribe_as(&mut node, topic, name)?, |message: ros::CustomMsg| {
                Ok((message.read(), message.header))
            })
        }
    }));
    polls.extend(depth.as_ref().map(|camera| images(&mut node, camera, DEPTH_S)));
    polls.extend(colour.as_ref().map(|camera| images(&mut node, camera, PICTURE_S)));
    polls.extend(
        odometry.as_ref().map(|odometry| poses(&mut node, &odometry.topic, odometry.mount)),
    );
    let mut node = Some(node);
    let driver = |poll: Result<Poll>| {
        let mut poll = poll?;
        let node = node.take();
        Ok(Box::new(move |outlet: Outlet| {
            while outlet.stopwatch.is_running() {
                poll(&outlet);
                std::thread::sleep(POLL);
            }
            drop(node);
        }) as Driver)
    };
    polls.into_iter().map(driver).collect()
}

/// The next message on a topic, if one has come. Best effort suits publishers of either reliability.
fn subscribe<M: Message + DeserializeOwned + Send + 'static>(
    node: &mut Node,
    topic: &str,
) -> Result<impl FnMut(&Outlet) -> Option<M> + Send + use<M>> {
    subscribe_as(node, topic, M::NAME)
}

/// The same, for a type that has the fields of `M` under another name.
fn subscribe_as<M: DeserializeOwned + Send + 'static>(
    node: &mut Node,
    topic: &str,
    type_name: &str,
) -> Result<impl FnMut(&Outlet) -> Option<M> + Send + use<M>> {
    let name = Name::parse(topic)
        .map_err(|error| anyhow!("`{topic}` is not the name of a topic: {error}"))?;
    let (package, kind) = type_name.split_once("/msg/").expect("a type's name has its package");
    let service = QosProfile::subscription_default()
        .reliability_best_effort()
        .history(History::KeepLast { depth: KEPT });
    let described = node.create_topic(&name, MessageTypeName::new(package, kind), &service)?;
    let subscription = node.create_subscription::<M>(&described, Some(service))?;
    let topic = topic.to_owned();
    let type_name = type_name.to_owned();
    Ok(move |outlet: &Outlet| {
        let taken = subscription
            .take()
            .inspect_err(|_| outlet.complain(format!("A message on {topic} is not a {type_name}")));
        taken.ok().flatten().map(|(message, _)| message)
    })
}

fn stamp_s(header: &ros::Header) -> f64 {
    header.stamp.ns() as f64 * 1e-9
}

fn clouds<M: 'static>(
    mut next: impl FnMut(&Outlet) -> Option<M> + Send + 'static,
    read: fn(M) -> Result<(Cloud, ros::Header), WireError>,
) -> Result<Poll> {
    let mut clock = ForeignClock::default();
    Ok(Box::new(move |outlet| {
        let Some(message) = next(outlet) else { return };
        let now_s = outlet.stopwatch.now_s();
        match read(message) {
            Ok((mut cloud, header)) => {
                let length_s = cloud.sweep.length_s();
                let end_s = stamp_s(&header) + cloud.sweep.start_s + length_s;
                cloud.sweep.start_s = clock.local_s(end_s, now_s) - length_s;
                outlet.send_sweep(cloud.sweep, cloud.dropped);
            }
            Err(error) => outlet.complain(format!("A cloud is of no use: {error}")),
        }
    }))
}

/// Images count only once their calibration has come, and no more often than every `period_s`.
fn images(node: &mut Node, camera: &Camera, period_s: f64) -> Result<Poll> {
    let mut next_info = subscribe::<ros::CameraInfo>(node, &camera.info)?;
    let mut next = match camera.topic.contains("/compressed") {
        true => frames(node, &camera.topic, Raster::of_compressed)?,
        false => frames(node, &camera.topic, Raster::of_image)?,
    };
    let Camera { topic, info, reach_m, .. } = camera.clone();
    let mut lens = None;
    let mut last_s = f64::MIN;
    Ok(Box::new(move |outlet| {
        match next_info(outlet).filter(|_| lens.is_none()) {
            Some(message) if Lens::is_calibration(&message) => {
                lens = Some(Lens::new(Some(message), &topic, reach_m))
            }
            Some(_) => outlet.complain(format!("{info} says that its camera is not calibrated")),
            None => {}
        }
        let now_s = outlet.stopwatch.now_s();
        match (next(outlet, now_s - last_s >= 0.8 * period_s), &mut lens) {
            (Some(Ok(raster)), Some(lens)) => {
                last_s = now_s;
                outlet.send(Measurement::View(lens.correct(raster)));
            }
            (Some(Err(error)), _) => {
                outlet.complain(format!("An image on {topic} is of no use: {error}"))
            }
            _ => {}
        }
    }))
}

/// Empties a topic, and decodes its latest image if one is wanted.
type Frames = Box<dyn FnMut(&Outlet, bool) -> Option<Result<Raster>> + Send>;

fn frames<M: Message + DeserializeOwned + Send + 'static>(
    node: &mut Node,
    topic: &str,
    decode: fn(&M) -> Result<Raster>,
) -> Result<Frames> {
    let mut next = subscribe(node, topic)?;
    Ok(Box::new(move |outlet, is_wanted| {
        std::iter::from_fn(|| next(outlet))
            .take(KEPT)
            .last()
            .filter(|_| is_wanted)
            .as_ref()
            .map(decode)
    }))
}

fn poses(node: &mut Node, topic: &str, mount: Mount) -> Result<Poll> {
    let mut next = subscribe::<ros::Odometry>(node, topic)?;
    let mut clock = ForeignClock::default();
    let subject_from_body = mount.body_from_sensor().inverse();
    Ok(Box::new(move |outlet| {
        for message in std::iter::from_fn(|| next(outlet)).take(KEPT) {
            let time_s = clock.local_s(stamp_s(&message.header), outlet.stopwatch.now_s());
            message
                .pose
                .pose
                .isometry()
                .into_iter()
                .for_each(|pose| outlet.send(Measurement::Pose(time_s, pose * subject_from_body)));
        }
    }))
}
