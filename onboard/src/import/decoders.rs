//! From each role's messages to measurements.

use anyhow::{Context, Result};
use compra_autonomy::{ImuSample, Range, Sweep};
use compra_devices::lidar::PacketDecoder;
use compra_devices::{ouster, velodyne};
use compra_ros::cloud::Cloud;
use compra_ros::messages as ros;
use nalgebra::{Isometry3, Point3, Vector3};

use super::assignment::{AssignedTopic, Assignment};
use super::clock::{RecordingClock, SensorClock};
use super::commands;
use super::odometer::Odometer;
use super::ouster::without_spare_byte;
use super::probe::{Content, raster};
use super::rig::Rig;
use super::roles::Role;
use crate::intake::{DEPTH_REACH_M, DEPTH_S, Lens, Measurement, PICTURE_S};

/// Takes a measurement, and the time at which it is complete.
pub(super) type Deliver<'a> = &'a mut dyn FnMut(f64, Measurement);

/// A camera, and when its last frame was taken.
#[derive(Debug)]
struct CameraStream {
    role: Role,
    lens: Lens,
    last_s: f64,
}

#[derive(Debug)]
pub(super) struct Decoders {
    pub odometer: Option<Odometer>,
    /// The role whose stamps set the pace.
    leader: Role,
    lidar_clock: SensorClock,
    imu_clock: SensorClock,
    /// The LiDAR's decoder, which is used if its topic holds packets.
    packets: Box<dyn PacketDecoder>,
    cameras: Vec<CameraStream>,
    /// How far below and above the body's origin the range finders sit.
    range_offsets_m: [f64; 2],
    /// Whether the clouds are already in the odometry's frame.
    is_registered: bool,
    /// The odometry's latest pose, with its time.
    latest: Option<(f64, Isometry3<f64>)>,
}

impl Decoders {
    pub fn new(assignment: &Assignment, rig: &Rig, leader: Role) -> Self {
        let camera = |role| {
            let assigned = assignment.get(&role)?;
            Some(CameraStream {
                role,
                lens: Lens::new(rig.calibration(assigned), &assigned.name, DEPTH_REACH_M),
                last_s: f64::MIN,
            })
        };
        Self {
            odometer: assignment.get(&Role::Odometry).map(|assigned| Odometer::new(assigned, rig)),
            leader,
            lidar_clock: SensorClock::default(),
            imu_clock: SensorClock::default(),
            packets: match assignment.get(&Role::Lidar).map(|assigned| &assigned.sample.content) {
                Some(Content::Ouster(metadata)) => {
                    Box::new(ouster::Decoder::new((**metadata).clone()))
                }
                _ => Box::new(velodyne::Decoder::default()),
            },
            cameras: [Role::Depth, Role::Colour, Role::Grey]
                .into_iter()
                .filter_map(camera)
                .collect(),
            range_offsets_m: [
                -rig.mount(Role::RangeDown).translation.z,
                rig.mount(Role::RangeUp).translation.z,
            ],
            is_registered: rig.is_registered(),
            latest: None,
        }
    }

    pub fn decode(
        &mut self,
        (role, assigned): (Role, &AssignedTopic),
        bytes: &[u8],
        clock: &mut RecordingClock,
        deliver: Deliver,
    ) -> Result<()> {
        let encoding = assigned.sample.topic.encoding;
        if let Some(odometer) = self.odometer.as_mut().filter(|_| role == Role::Odometry) {
            if let Some((stamp_ns, pose)) = odometer.read(bytes)? {
                let pose = odometer.of_body(pose);
                let time_s = self.time_s(role, stamp_ns, clock);
                self.latest = Some((time_s, pose));
                deliver(time_s, Measurement::Pose(time_s, pose));
            }
            return Ok(());
        }
        // Packets have stamps of their own.
        match &assigned.sample.content {
            Content::Velodyne => {
                for packet in encoding.decode::<ros::VelodyneScan>(bytes)?.packets {
                    let time_s = self.time_s(role, packet.stamp.ns(), clock);
                    self.packet(&packet.data.0, time_s, deliver)?;
                }
                return Ok(());
            }
            Content::Ouster(metadata) => {
                let buffer = encoding.decode::<ros::PacketMsg>(bytes)?.buf;
                let packet = without_spare_byte(&buffer, metadata.packet_bytes());
                let Some(stamp_ns) = metadata.stamp_ns(packet)? else { return Ok(()) };
                let time_s = self.time_s(role, stamp_ns, clock);
                return self.packet(packet, time_s, deliver);
            }
            Content::OusterImu => {
                let buffer = encoding.decode::<ros::PacketMsg>(bytes)?.buf;
                let packet = without_spare_byte(&buffer, ouster::IMU_PACKET_BYTES);
                let (stamp_ns, sample) =
                    ouster::imu_sample(packet).context("it is not an IMU's packet")?;
                let time_s = self.time_s(role, stamp_ns, clock);
                deliver(time_s, Measurement::Imu(ImuSample { time_s, ..sample }));
                return Ok(());
            }
            _ => {}
        }
        let time_s = self.time_s(role, encoding.decode::<ros::Header>(bytes)?.stamp.ns(), clock);
        match assigned.sample.content {
            Content::Cloud => {
                self.sweep(encoding.decode::<ros::PointCloud2>(bytes)?.read()?, time_s, deliver)
            }
            Content::Beams => {
                self.sweep(encoding.decode::<ros::LaserScan>(bytes)?.read(), time_s, deliver)
            }
            Content::Livox => {
                self.sweep(encoding.decode::<ros::CustomMsg>(bytes)?.read(), time_s, deliver)
            }
            Content::Imu => {
                let imu: ros::Imu = encoding.decode(bytes)?;
                let acceleration_mps2 = Vector3::from(&imu.linear_acceleration);
                deliver(
                    time_s,
                    Measurement::Imu(ImuSample {
                        time_s,
                        acceleration_mps2,
                        rates_radps: (&imu.angular_velocity).into(),
                    }),
                );
            }
            Content::Range => {
                let is_up = role == Role::RangeUp;
                let metres = encoding.decode::<ros::Range>(bytes)?.metres();
                let range = metres.map_or(Range::NoReturn, |m| {
                    Range::from_metres(m + self.range_offsets_m[usize::from(is_up)])
                });
                deliver(
                    time_s,
                    if is_up { Measurement::RangeUp(range) } else { Measurement::RangeDown(range) },
                );
            }
            Content::Commands => deliver(
                time_s,
                Measurement::Command(commands::read(&assigned.sample.topic, bytes)?),
            ),
            Content::Battery => {
                ros::BatteryState::share_in(encoding, bytes)?
                    .into_iter()
                    .for_each(|share| deliver(time_s, Measurement::Charge(share)));
            }
            _ => {
                let period_s = if role == Role::Depth { DEPTH_S } else { PICTURE_S };
                let is_due = |camera: &&mut CameraStream| {
                    camera.role == role && (time_s - camera.last_s).abs() >= period_s
                };
                if let Some(camera) = self.cameras.iter_mut().find(is_due) {
                    let raster = raster(assigned.sample.topic.short_kind(), encoding, bytes)?;
                    camera.last_s = time_s;
                    deliver(time_s, Measurement::View(camera.lens.correct(raster)));
                }
            }
        }
        Ok(())
    }

    /// When a role's latest message was measured.
    fn time_s(&mut self, role: Role, stamp_ns: u64, clock: &mut RecordingClock) -> f64 {
        if role == self.leader {
            clock.lead(stamp_ns);
        }
        match role {
            Role::Lidar => self.lidar_clock.time_s(clock, stamp_ns),
            Role::Imu => self.imu_clock.time_s(clock, stamp_ns),
            _ => clock.time_s(stamp_ns),
        }
    }

    fn packet(&mut self, datagram: &[u8], time_s: f64, deliver: Deliver) -> Result<()> {
        if let Some(turn) = self.packets.add(datagram, time_s)? {
            deliver_sweep(turn.sweep, 0, deliver);
        }
        Ok(())
    }

    fn sweep(&self, Cloud { mut sweep, dropped, .. }: Cloud, stamp_s: f64, deliver: Deliver) {
        sweep.start_s += stamp_s;
        if self.is_registered {
            // As if seen from the latest pose, which then puts them back where they were.
            let (Some((time_s, pose)), Some(odometer)) = (self.latest, &self.odometer) else {
                return;
            };
            let body_from_fixed = (Isometry3::from(odometer.origin) * pose).inverse();
            for hit in &mut sweep.returns {
                hit.point = (body_from_fixed * Point3::from(hit.point.cast())).coords.cast();
                hit.after_s = 0.0;
            }
            sweep.start_s = time_s;
        }
        deliver_sweep(sweep, dropped, deliver);
    }

    /// Delivers the LiDAR's last turn, which is only a part of one.
    pub fn finish(&mut self, deliver: Deliver) {
        self.packets.finish().into_iter().for_each(|turn| deliver_sweep(turn.sweep, 0, deliver));
    }
}

pub(super) fn deliver_sweep(sweep: Sweep, dropped: usize, deliver: Deliver) {
    deliver(sweep.start_s + sweep.length_s(), Measurement::Sweep(sweep, dropped));
}
