//! Raw sensor data as a ROS 2 recording in MCAP. `docs/simulator.md` lists the topics.

pub mod messages;

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;
use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::{Context, Result};
use byteorder::LittleEndian;
use compra_autonomy::{ImuSample, Mounts, Pinhole, Readings, Return, Sweep};
use mcap::records::MessageHeader;
use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use self::messages::{self as ros, Message};

/// What begins a message in little-endian CDR.
const CDR_LITTLE_ENDIAN: [u8; 4] = [0, 1, 0, 0];
/// The fields of Velodyne's own driver, as name, offset and type: 7 is a float, and 4 a `u16`.
const POINT_FIELDS: [(&str, u32, u8); 6] =
    [("x", 0, 7), ("y", 4, 7), ("z", 8, 7), ("intensity", 12, 7), ("ring", 16, 4), ("time", 18, 7)];
const POINT_BYTES: u32 = 22;
/// A late subscriber gets the last message of a topic with this quality of service.
const LATCHED: &str = "- {history: 1, depth: 1, reliability: 1, durability: 1, deadline: {sec: 0, nsec: 0}, \
lifespan: {sec: 0, nsec: 0}, liveliness: 1, liveliness_lease_duration: {sec: 0, nsec: 0}, avoid_ros_namespace_conventions: false}";

/// A recording that is being written.
pub struct Bag {
    writer: mcap::Writer<BufWriter<File>>,
    channels: BTreeMap<String, u16>,
    now_s: f64,
}

impl Bag {
    /// Begins a recording with where the sensors are mounted.
    pub fn create(path: &Path, mounts: &Mounts) -> Result<Self> {
        let file =
            File::create(path).with_context(|| format!("cannot create {}", path.display()))?;
        let writer = mcap::WriteOptions::new().profile("ros2").create(BufWriter::new(file))?;
        let mut bag = Self { writer, channels: BTreeMap::new(), now_s: 0.0 };
        let optical = UnitQuaternion::from_euler_angles(-FRAC_PI_2, 0.0, -FRAC_PI_2);
        let pitched = |pitch_rad: f64| Isometry3::rotation(Vector3::y() * pitch_rad);
        let frames = [
            ("imu", mounts.body_from_imu),
            ("lidar", mounts.body_from_lidar),
            ("camera_optical", mounts.body_from_camera * optical),
            ("depth_optical", Isometry3::identity() * optical),
            ("range_down", pitched(FRAC_PI_2)),
            ("range_up", pitched(-FRAC_PI_2)),
        ];
        bag.write("/tf_static", &ros::TFMessage { transforms: frames.map(transform).to_vec() })?;
        Ok(bag)
    }

    /// Adds a tick's readings. Each message is logged at the tick, and stamped with when it was measured.
    pub fn add(&mut self, time_s: f64, readings: &Readings) -> Result<()> {
        self.now_s = time_s;
        readings.imu.iter().try_for_each(|sample| self.write("/imu", &imu(sample)))?;
        readings.sweep.iter().try_for_each(|sweep| self.write("/points", &cloud(sweep)))?;
        if let Some((camera, depths_mm)) = &readings.depth {
            self.write_image(
                "depth",
                camera,
                "16UC1",
                depths_mm.iter().flat_map(|mm| mm.to_le_bytes()).collect(),
            )?;
        }
        if let Some(photo) = &readings.photo {
            self.write_image("camera", photo.camera(), "mono8", photo.greys().to_vec())?;
        }
        for (name, range) in [("range_down", readings.range_down), ("range_up", readings.range_up)]
        {
            let Some(range) =
                range.map(|range| range.metres().map_or(f32::INFINITY, |metres| metres as f32))
            else {
                continue;
            };
            let message = ros::Range {
                header: header(time_s, name),
                radiation_type: 1,
                field_of_view: 0.0,
                min_range: 0.0,
                max_range: 65.0,
                range,
            };
            self.write(&format!("/{name}"), &message)?;
        }
        Ok(())
    }

    /// Writes the index, without which a reader must scan the whole file.
    pub fn finish(mut self) -> Result<()> {
        self.writer.finish()?;
        self.writer.into_inner().into_inner()?;
        Ok(())
    }

    fn write_image(
        &mut self,
        name: &str,
        camera: &Pinhole,
        encoding: &str,
        data: Vec<u8>,
    ) -> Result<()> {
        let header = header(self.now_s, &format!("{name}_optical"));
        let (width, height) = (camera.width.into(), camera.height.into());
        let ([fx, fy], [cx, cy]) =
            (camera.focal_px.map(f64::from), camera.centre_px.map(f64::from));
        let info = ros::CameraInfo {
            header: header.clone(),
            height,
            width,
            distortion_model: "plumb_bob".to_owned(),
            d: vec![0.0; 5],
            k: [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0],
            r: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
            p: [fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
            ..ros::CameraInfo::default()
        };
        self.write(&format!("/{name}/camera_info"), &info)?;
        let (encoding, step) = (encoding.to_owned(), data.len() as u32 / height);
        self.write(
            &format!("/{name}/image"),
            &ros::Image {
                header,
                height,
                width,
                encoding,
                is_bigendian: 0,
                step,
                data: data.into(),
            },
        )
    }

    fn write<M: Message>(&mut self, topic: &str, message: &M) -> Result<()> {
        if !self.channels.contains_key(topic) {
            let schema =
                self.writer.add_schema(M::NAME, "ros2msg", messages::schema::<M>().as_bytes())?;
            let service = [(
                "offered_qos_profiles".to_owned(),
                if topic == "/tf_static" { LATCHED } else { "" }.to_owned(),
            )];
            self.channels.insert(
                topic.to_owned(),
                self.writer.add_channel(schema, topic, "cdr", &service.into())?,
            );
        }
        let time_ns = (self.now_s * 1e9).round() as u64;
        let label = MessageHeader {
            channel_id: self.channels[topic],
            sequence: 0,
            log_time: time_ns,
            publish_time: time_ns,
        };
        let bytes =
            [&CDR_LITTLE_ENDIAN[..], &cdr_encoding::to_vec::<M, LittleEndian>(message)?].concat();
        Ok(self.writer.write_to_known_channel(&label, &bytes)?)
    }
}

fn header(time_s: f64, frame: &str) -> ros::Header {
    let time_ns = (time_s * 1e9).round() as u64;
    let stamp = ros::Time {
        sec: (time_ns / 1_000_000_000) as i32,
        nanosec: (time_ns % 1_000_000_000) as u32,
    };
    ros::Header { stamp, frame_id: frame.to_owned() }
}

fn vector(vector: Vector3<f64>) -> ros::Vector3 {
    ros::Vector3 { x: vector.x, y: vector.y, z: vector.z }
}

fn transform((frame, body_from_frame): (&str, Isometry3<f64>)) -> ros::TransformStamped {
    let [x, y, z, w] = body_from_frame.rotation.coords.into();
    let transform = ros::Transform {
        translation: vector(body_from_frame.translation.vector),
        rotation: ros::Quaternion { x, y, z, w },
    };
    ros::TransformStamped {
        header: header(0.0, "base_link"),
        child_frame_id: frame.to_owned(),
        transform,
    }
}

fn imu(sample: &ImuSample) -> ros::Imu {
    let mut message = ros::Imu {
        header: header(sample.time_s, "imu"),
        angular_velocity: vector(sample.rates_radps),
        linear_acceleration: vector(sample.acceleration_mps2),
        ..ros::Imu::default()
    };
    // That is how ROS says that there is no orientation.
    (message.orientation.w, message.orientation_covariance[0]) = (1.0, -1.0);
    message
}

fn cloud(sweep: &Sweep) -> ros::PointCloud2 {
    let mut data = Vec::with_capacity(sweep.returns.len() * POINT_BYTES as usize);
    for Return { point, after_s, ring } in &sweep.returns {
        data.extend([point.x, point.y, point.z, 0.0].map(f32::to_le_bytes).as_flattened());
        data.extend(u16::from(*ring).to_le_bytes());
        data.extend(after_s.to_le_bytes());
    }
    let field = |(name, offset, datatype): (&str, u32, u8)| ros::PointField {
        name: name.to_owned(),
        offset,
        datatype,
        count: 1,
    };
    ros::PointCloud2 {
        header: header(sweep.start_s, "lidar"),
        height: 1,
        width: sweep.returns.len() as u32,
        fields: POINT_FIELDS.map(field).to_vec(),
        is_bigendian: false,
        point_step: POINT_BYTES,
        row_step: data.len() as u32,
        data: data.into(),
        is_dense: true,
    }
}
