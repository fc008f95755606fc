//! The calibration and the odometry on a recording, without loop closure, and the processor time of each.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use compra_autonomy::{ImuSample, Mounts, Sweep};
use compra_formats::tum;
use compra_localisation::calibration::{Calibration, Excerpt, Given, calibrate};
use compra_localisation::odometry::Odometry;
use compra_ros::messages as ros;
use nalgebra::Isometry3;
use serde_json::json;

/// The IMU's samples are given this far ahead of a sweep's end, which the estimated offset may move.
const LEAD_S: f64 = 0.1;

#[derive(Default)]
struct Sensors {
    imu_from_lidar: Isometry3<f64>,
    samples: Vec<ImuSample>,
    sweeps: Vec<Sweep>,
}

pub fn run(recording: &Path, path: &Path) -> Result<serde_json::Value> {
    let mut sensors = read(&std::fs::read(recording)?)?;
    let began_s = processor_s()?;
    let calibration = calibrated(&sensors);
    let calibrated_s = processor_s()?;
    let poses = localise(&mut sensors, &calibration)?;
    let ended_s = processor_s()?;

    let mut out = BufWriter::new(File::create(path)?);
    for (time_s, pose) in poses {
        tum::write_pose(&mut out, time_s, pose.translation.into(), pose.rotation.coords.into())?;
    }
    out.flush()?;
    Ok(json!({ "calibration_s": calibrated_s - began_s, "odometry_s": ended_s - calibrated_s }))
}

fn calibrated(sensors: &Sensors) -> Calibration {
    let mut excerpt = Excerpt::default();
    let mut samples = sensors.samples.iter().peekable();
    for sweep in &sensors.sweeps {
        while let Some(sample) =
            samples.next_if(|sample| sample.time_s < sweep.start_s + 2.0 * LEAD_S)
        {
            excerpt.add_imu(*sample);
        }
        excerpt.add_sweep(sweep);
        if excerpt.is_full() {
            break;
        }
    }
    let mut given = Given::default();
    given.imu_from_lidar = sensors.imu_from_lidar;
    calibrate(&excerpt, &given)
}

/// The IMU's pose at the end of each sweep.
fn localise(
    sensors: &mut Sensors,
    calibration: &Calibration,
) -> Result<Vec<(f64, Isometry3<f64>)>> {
    let imu = calibration.imu.context("the recording has no IMU")?;
    let mut mounts = Mounts::default();
    mounts.body_from_lidar =
        Isometry3::from_parts(sensors.imu_from_lidar.translation, imu.imu_from_lidar);
    let mut odometry = Odometry::new(&mounts);
    odometry.assume_moving_start();
    odometry.expect_first_motion(calibration.first_motion);
    odometry.calibrate_online(imu.sigmas);
    let mut samples = sensors.samples.iter().peekable();
    let mut poses = Vec::new();
    for sweep in &mut sensors.sweeps {
        sweep.start_s += imu.offset_s;
        calibration.carrier.mask(sweep);
        let due_s = sweep.start_s + sweep.length_s() + LEAD_S;
        while let Some(sample) = samples.next_if(|sample| sample.time_s <= due_s) {
            odometry.add_imu(imu.units.convert(*sample));
        }
        if !odometry.has_started() {
            odometry.start_moving(sweep.start_s - 1e-3);
        }
        poses.extend(odometry.add_sweep(sweep).map(|scan| (scan.time_s, scan.odom_from_body)));
    }
    Ok(poses)
}

fn read(recording: &[u8]) -> Result<Sensors> {
    let mut sensors = Sensors::default();
    let seconds = |header: &ros::Header| header.stamp.ns() as f64 * 1e-9;
    for message in mcap::MessageStream::new(recording)? {
        let message = message?;
        match message.channel.topic.as_str() {
            "/tf_static" => {
                let mut frames = compra_ros::Frames::default();
                decode::<ros::TFMessage>(&message)?
                    .transforms
                    .iter()
                    .for_each(|link| frames.set(link));
                sensors.imu_from_lidar =
                    frames.between("imu", "lidar").context("tf lacks the mounts")?;
            }
            "/imu" => {
                let imu: ros::Imu = decode(&message)?;
                sensors.samples.push(ImuSample {
                    time_s: seconds(&imu.header),
                    acceleration_mps2: (&imu.linear_acceleration).into(),
                    rates_radps: (&imu.angular_velocity).into(),
                });
            }
            "/points" => {
                let cloud: ros::PointCloud2 = decode(&message)?;
                let mut sweep = cloud.read()?.sweep;
                sweep.start_s += seconds(&cloud.header);
                sensors.sweeps.push(sweep);
            }
            _ => {}
        }
    }
    Ok(sensors)
}

fn decode<M: serde::de::DeserializeOwned>(message: &mcap::Message) -> Result<M> {
    Ok(compra_ros::Encoding::Cdr.decode(&message.data)?)
}

/// The processor time of all this process's threads so far.
fn processor_s() -> Result<f64> {
    let of_thread = |thread: std::io::Result<std::fs::DirEntry>| {
        let figures = std::fs::read_to_string(thread?.path().join("schedstat"))?;
        Ok(figures.split(' ').next().context("no run time")?.parse::<f64>()? * 1e-9)
    };
    std::fs::read_dir("/proc/self/task").context("this needs Linux")?.map(of_thread).sum()
}
