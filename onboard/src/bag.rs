//! Raw sensor data as a ROS 2 recording in MCAP. `docs/simulator.md` lists the topics.

use std::f64::consts::FRAC_PI_2;
use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use anyhow::{Context, Result};
use compra_autonomy::{ColourFrame, Mounts, Pinhole, Readings, Setpoint};
#[doc(hidden)]
pub use compra_ros::messages;
use compra_ros::{Writer, body_from_optical};
use image::ExtendedColorType;
use image::codecs::jpeg::JpegEncoder;
use nalgebra::{Isometry3, Vector3};

use self::messages::{self as ros, Message};

/// A recording with this topic is of a simulated flight.
pub(crate) const SIMULATED_TOPIC: &str = "/compra/simulated";
/// The JPEG quality of the colour frames, from 1 to 100.
const JPEG_QUALITY: u8 = 92;

/// A recording that is being written.
pub struct Bag {
    writer: Writer<BufWriter<File>>,
    now_s: f64,
}

impl Bag {
    /// Begins a recording with where the sensors are mounted.
    pub fn create(path: &Path, mounts: &Mounts) -> Result<Self> {
        let file =
            File::create(path).with_context(|| format!("cannot create {}", path.display()))?;
        let mut bag = Self { writer: Writer::new(BufWriter::new(file))?, now_s: 0.0 };
        let pitched = |pitch_rad: f64| Isometry3::rotation(Vector3::y() * pitch_rad);
        let frames = [
            ("imu", mounts.body_from_imu),
            ("lidar", mounts.body_from_lidar),
            ("camera_optical", mounts.body_from_camera * body_from_optical()),
            ("depth_optical", Isometry3::identity() * body_from_optical()),
            ("range_down", pitched(FRAC_PI_2)),
            ("range_up", pitched(-FRAC_PI_2)),
        ];
        let transform =
            |(frame, pose)| ros::TransformStamped::new(header(0.0, "base_link"), frame, pose);
        bag.write("/tf_static", &ros::TFMessage { transforms: frames.map(transform).to_vec() })?;
        Ok(bag)
    }

    /// Says that the data is simulated, so that a mission imported from it says so too.
    pub fn mark_simulated(&mut self) -> Result<()> {
        self.write(SIMULATED_TOPIC, &ros::Bool { data: true })
    }

    /// Adds a tick's readings. Each message is logged at the tick, and stamped with when it was measured.
    pub fn add(&mut self, time_s: f64, readings: &Readings) -> Result<()> {
        self.now_s = time_s;
        for sample in &readings.imu {
            self.write("/imu", &ros::Imu::new(header(sample.time_s, "imu"), sample))?;
        }
        if let Some(sweep) = &readings.sweep {
            self.write(
                "/points",
                &ros::PointCloud2::of_sweep(header(sweep.start_s, "lidar"), &sweep.returns),
            )?;
        }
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
        readings.colour.iter().try_for_each(|frame| self.write_colour(frame))?;
        for (name, range) in [("range_down", readings.range_down), ("range_up", readings.range_up)]
        {
            if let Some(range) = range {
                self.write(&format!("/{name}"), &ros::Range::new(header(time_s, name), range))?;
            }
        }
        let battery = readings
            .battery
            .map(|share| ros::BatteryState::new(header(time_s, "base_link"), share));
        battery.iter().try_for_each(|battery| self.write("/battery", battery))
    }

    /// Adds the setpoint that the tick's readings have led to. Its thrust is for each kilogram.
    pub fn add_setpoint(&mut self, setpoint: &Setpoint) -> Result<()> {
        let command = ros::RollPitchYawrateThrust {
            header: header(self.now_s, "base_link"),
            roll: setpoint.roll_rad,
            pitch: setpoint.pitch_rad,
            yaw_rate: setpoint.yaw_rate_radps,
            thrust: (Vector3::z() * setpoint.thrust_mps2).into(),
        };
        self.write("/command", &command)
    }

    /// Writes the index, without which a reader must scan the whole file.
    pub fn finish(self) -> Result<()> {
        Ok(self.writer.finish()?)
    }

    fn write_image(
        &mut self,
        name: &str,
        camera: &Pinhole,
        encoding: &str,
        data: Vec<u8>,
    ) -> Result<()> {
        let header = header(self.now_s, &format!("{name}_optical"));
        self.write(&format!("/{name}/camera_info"), &ros::CameraInfo::new(header.clone(), camera))?;
        self.write(&format!("/{name}/image"), &ros::Image::new(header, camera, encoding, data))
    }

    fn write_colour(&mut self, frame: &ColourFrame) -> Result<()> {
        let header = header(self.now_s, "camera_optical");
        let camera = frame.camera();
        let mut jpeg = Vec::new();
        let width = camera.width.into();
        let height = camera.height.into();
        JpegEncoder::new_with_quality(&mut jpeg, JPEG_QUALITY).encode(
            frame.rgb(),
            width,
            height,
            ExtendedColorType::Rgb8,
        )?;
        self.write("/colour/camera_info", &ros::CameraInfo::new(header.clone(), camera))?;
        self.write(
            "/colour/image/compressed",
            &ros::CompressedImage { header, format: "jpeg".to_owned(), data: jpeg.into() },
        )
    }

    fn write(&mut self, topic: &str, message: &impl Message) -> Result<()> {
        Ok(self.writer.write(topic, (self.now_s * 1e9).round() as u64, message)?)
    }
}

fn header(time_s: f64, frame: &str) -> ros::Header {
    ros::Header::new((time_s * 1e9).round() as u64, frame)
}
