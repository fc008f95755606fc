//! A mission as ROS 2 messages, for Foxglove and Rerun. `docs/files.md` lists the topics.

use std::io::{self, Write};

use compra_artifacts::Review;
use compra_artifacts::review::Finding;
use compra_autonomy::geometry::direction;
use compra_autonomy::{Scan, Sensor};
use compra_protocol::record::{Centi, Keyframe, Picture, Stamps, State};
use compra_protocol::rerun::Recording;
use compra_protocol::{Mission, MissionTime};
use compra_ros::messages::{self as ros, Message};
use compra_ros::{Writer, body_from_optical};
use nalgebra::{Isometry3, Point3, Vector3};

/// The most points in the one message that holds the whole map.
const MAX_MAP_POINTS: usize = 2_000_000;
/// A mission that starts at or after this Unix time is stamped from zero instead, because ROS
/// counts its seconds in 31 bits.
const MAX_UNIX_S: u64 = 2_100_000_000;
/// The diameter of an artifact's marker.
const MARKER_M: f64 = 0.4;
/// The number of points that draw that marker as a cloud.
const BALL_POINTS: u16 = 200;
/// The `SPHERE` type of `visualization_msgs/Marker`.
const SPHERE: i32 = 2;
/// The `TEXT_VIEW_FACING` type of `visualization_msgs/Marker`.
const TEXT: i32 = 9;
/// The `INFO` level of `rcl_interfaces/Log`.
const INFO: u8 = 20;

/// Something in the log that becomes one or more messages at its own time.
enum TimelineItem<'a> {
    State(&'a State, Isometry3<f64>),
    Keyframe(&'a Keyframe),
    Step(u32),
    Picture(&'a Picture),
    Finding(i32, &'a Finding),
    Sentence(String),
}

struct McapExport<'a, W: Write> {
    writer: Writer<W>,
    recording: Recording<'a>,
    stamps: Stamps,
    time: MissionTime,
}

pub(crate) fn write(recording: Recording, out: &mut dyn Write) -> io::Result<()> {
    let mission = recording.mission;
    let review = Review::of(recording.mission);
    let findings = review.findings().iter().filter(|finding| finding.stands()).zip(0..);
    let mut items: Vec<_> = (crate::poses(mission)
        .map(|(time, state, pose)| (time, TimelineItem::State(state, pose))))
    .chain(mission.keyframes.iter().map(|timed| (timed.time, TimelineItem::Keyframe(&timed.value))))
    .chain(mission.steps.iter().map(|timed| (timed.time, TimelineItem::Step(timed.seq))))
    .chain(mission.pictures.iter().map(|timed| (timed.time, TimelineItem::Picture(&timed.value))))
    .chain(findings.map(|(finding, id)| {
        (finding.place.time.min(mission.duration()), TimelineItem::Finding(id, finding))
    }))
    .chain(mission.story().into_iter().map(|(time, text)| (time, TimelineItem::Sentence(text))))
    .collect();
    items.sort_by_key(|(time, _)| *time);

    let stamps = stamps(mission);
    let mut file =
        McapExport { writer: Writer::new(out)?, recording, stamps, time: MissionTime::default() };
    file.overview(mission, &review)?;
    for (time, item) in items {
        file.time = time;
        file.item(mission, item)?;
    }
    file.writer.finish()
}

/// An import keeps its recording's stamps, and a flight counts from its start on the wall clock.
fn stamps(mission: &Mission) -> Stamps {
    let started_s = mission.header.as_ref().map_or(0, |header| header.started_unix_s);
    let started_ns = (started_s.min(MAX_UNIX_S) * 1_000_000_000).cast_signed();
    let on_wall_clock = || Stamps { origins_ns: vec![(MissionTime::default(), started_ns)] };
    let fits =
        |(_, origin_ns): &(MissionTime, i64)| origin_ns / 1_000_000_000 < MAX_UNIX_S.cast_signed();
    let stamps = mission.stamps.clone().unwrap_or_else(on_wall_clock);
    if stamps.origins_ns.iter().all(fits) { stamps } else { Stamps::default() }
}

impl<W: Write> McapExport<'_, W> {
    fn header_at(&self, time: MissionTime, frame: &str) -> ros::Header {
        ros::Header::new(self.stamps.at_ns(time), frame)
    }

    fn header(&self, frame: &str) -> ros::Header {
        self.header_at(self.time, frame)
    }

    fn send(&mut self, topic: &str, message: &impl Message) -> io::Result<()> {
        self.writer.write(topic, self.header("").stamp.ns(), message)
    }

    /// Writes the static transforms, the whole map and the whole path. Clouds are in the `map`
    /// frame, near whose origin single precision is exact enough.
    fn overview(&mut self, mission: &Mission, review: &Review) -> io::Result<()> {
        let transforms = vec![
            ros::TransformStamped::new(self.header("world"), "map", mission.world_from_map()),
            ros::TransformStamped::new(
                self.header("base_link"),
                "depth_optical",
                Isometry3::identity() * body_from_optical(),
            ),
        ];
        self.send("/tf_static", &ros::TFMessage { transforms })?;
        let voxels = mission
            .keyframes
            .iter()
            .fold(0, |sum: usize, k| sum.saturating_add(k.value.voxels.len()));
        let rock = mission.rock().step_by(1 + voxels / MAX_MAP_POINTS).map(Vector3::cast);
        self.send("/map", &ros::PointCloud2::of_points(self.header("map"), rock))?;
        // Rerun draws neither a Path nor a Marker, so the path and the artifacts come as clouds too.
        let map_from_world = mission.world_from_map().inverse();
        let in_map =
            |position: Vector3<f64>| (map_from_world * Point3::from(position)).coords.cast();
        let flown = crate::poses(mission).map(|(.., pose)| in_map(pose.translation.vector));
        self.send("/path_points", &ros::PointCloud2::of_points(self.header("map"), flown))?;
        let standing = review.findings().iter().filter(|finding| finding.stands());
        let balls = standing.flat_map(|finding| ball(mission.in_world(finding.place))).map(in_map);
        self.send("/artifact_points", &ros::PointCloud2::of_points(self.header("map"), balls))?;
        let pose = |(time, _, pose): (_, _, Isometry3<f64>)| ros::PoseStamped {
            header: self.header_at(time, "world"),
            pose: pose.into(),
        };
        self.send(
            "/path",
            &ros::Path {
                header: self.header("world"),
                poses: crate::poses(mission).map(pose).collect(),
            },
        )
    }

    fn item(&mut self, mission: &Mission, item: TimelineItem) -> io::Result<()> {
        match item {
            TimelineItem::State(state, world_from_body) => {
                self.state(mission, state, world_from_body)
            }
            TimelineItem::Keyframe(keyframe) => {
                let map_from_odom = mission.map_from_odom(self.time).cast::<f32>();
                let points = keyframe.points().into_iter().flatten();
                let points = points.map(|point| (map_from_odom * Point3::from(point)).coords);
                self.send("/map_updates", &ros::PointCloud2::of_points(self.header("map"), points))
            }
            TimelineItem::Step(tick) => self.step(tick),
            TimelineItem::Picture(picture) => {
                let header = self.header("base_link");
                let data = picture.jpeg.clone().into();
                self.send(
                    "/detections/compressed",
                    &ros::CompressedImage { header, format: "jpeg".to_owned(), data },
                )
            }
            TimelineItem::Finding(id, finding) => {
                self.finding(id, finding, mission.in_world(finding.place))
            }
            TimelineItem::Sentence(msg) => {
                let stamp = self.header("").stamp;
                let name = "compra".to_owned();
                self.send(
                    "/rosout",
                    &ros::Log { stamp, level: INFO, name, msg, ..Default::default() },
                )
            }
        }
    }

    fn state(
        &mut self,
        mission: &Mission,
        state: &State,
        world_from_body: Isometry3<f64>,
    ) -> io::Result<()> {
        let map_from_body = mission.world_from_map().inv_mul(&world_from_body);
        let transforms =
            vec![ros::TransformStamped::new(self.header("map"), "base_link", map_from_body)];
        self.send("/tf", &ros::TFMessage { transforms })?;

        let mut odometry = ros::Odometry {
            header: self.header("world"),
            child_frame_id: "base_link".to_owned(),
            ..Default::default()
        };
        odometry.pose.pose = world_from_body.into();
        odometry.twist.twist.linear = state
            .odom_from_body()
            .inverse_transform_vector(&Centi::vector(state.velocity_mps))
            .into();
        self.send("/odom", &odometry)?;
        if mission.lacks(Sensor::Battery) {
            return Ok(());
        }
        self.send(
            "/battery",
            &ros::BatteryState::new(self.header("base_link"), state.battery.get() as f32),
        )
    }

    /// Writes the downsampled scan and depth image that the Pilot saw. A damaged step is left out.
    fn step(&mut self, tick: u32) -> io::Result<()> {
        let Ok(Ok(seen)) = self.recording.step(tick).map(|step| step.observation()) else {
            return Ok(());
        };
        if let Some(scan) = &seen.scan {
            self.send(
                "/scan",
                &ros::PointCloud2::of_points(self.header("base_link"), returns(scan)),
            )?;
        }
        if let Some(image) = &seen.depth {
            let header = self.header("depth_optical");
            let camera = image.camera();
            let pixels =
                image.depths_cm().iter().flat_map(|cm| cm.saturating_mul(10).to_le_bytes());
            self.send("/depth/camera_info", &ros::CameraInfo::new(header.clone(), camera))?;
            self.send("/depth/image", &ros::Image::new(header, camera, "16UC1", pixels.collect()))?;
        }
        Ok(())
    }

    fn finding(&mut self, id: i32, finding: &Finding, position: Vector3<f64>) -> io::Result<()> {
        let marker = |ns: &str, r#type, up_m: f64| ros::Marker {
            header: self.header("world"),
            ns: ns.to_owned(),
            id,
            r#type,
            pose: Isometry3::from(position + Vector3::z() * up_m).into(),
            scale: Vector3::repeat(MARKER_M).into(),
            color: ros::ColorRGBA { r: 1.0, g: 0.78, b: 0.34, a: 1.0 },
            text: format!("{} {} ({})", finding.label, finding.class, finding.status.word()),
            ..Default::default()
        };
        self.send(
            "/artifacts",
            &ros::MarkerArray {
                markers: vec![marker("artifacts", SPHERE, 0.0), marker("labels", TEXT, 0.6)],
            },
        )
    }
}

/// Points on the surface of an artifact's marker, along a spiral.
fn ball(centre: Vector3<f64>) -> impl Iterator<Item = Vector3<f64>> {
    const GOLDEN_ANGLE_RAD: f64 = 2.4;
    (0..BALL_POINTS).map(move |index| {
        let up = 2.0 * (f64::from(index) + 0.5) / f64::from(BALL_POINTS) - 1.0;
        let across = direction(f64::from(index) * GOLDEN_ANGLE_RAD) * (1.0 - up * up).sqrt();
        centre + across.push(up) * (MARKER_M / 2.0)
    })
}

/// The points of a scan, each in the direction of the middle of its bin.
fn returns(scan: &Scan) -> impl Iterator<Item = Vector3<f32>> {
    let grid = scan.grid();
    let width = usize::from(scan.grid().columns);
    let cells = scan.ranges_cm().iter().enumerate().filter(|(_, range_cm)| **range_cm != 0);
    cells.map(move |(cell, range_cm)| {
        let (sin, cos) = libm::sincos(grid.elevation_rad((cell / width) as f64));
        let across = direction((cell % width) as f64 * grid.column_step_rad()) * cos;
        (across.push(sin) * f64::from(*range_cm) / 100.0).cast()
    })
}
