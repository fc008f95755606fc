//! What can be made of the topics that a recording has, and what must be said of those that it lacks.

use std::path::Path;

use anyhow::{Result, bail};
use compra_autonomy::Sensor;
use compra_protocol::record::Notice;
use compra_ros::bag::Bag;

use super::assignment::{AssignedTopic, Assignment, assignment};
use super::probe::{Content, Probe};
use super::rig::Rig;
use super::roles::{Role, TopicOverride};

/// A slower IMU is not used, because our odometry would see mostly gaps between its samples.
const MIN_IMU_HZ: f64 = 20.0;
/// A recording with fewer sweeps than this is sparse, and the map then takes every return.
const DENSE_SWEEPS: u64 = 50;
/// A recording whose sweeps come at a lower rate than this is sparse too.
const DENSE_HZ: f64 = 3.0;
/// An error names no more topics than this.
const NAMED_TOPICS: usize = 12;

#[derive(Debug)]
pub(super) struct ImportPlan {
    pub probe: Probe,
    pub assignment: Assignment,
    /// The log time of the first message.
    pub start_ns: u64,
    pub duration_s: f64,
}

impl ImportPlan {
    pub fn new(bag: &mut Bag, recording: &Path, overrides: &[TopicOverride]) -> Result<Self> {
        let Some((start_ns, end_ns)) = bag.span_ns() else { bail!("it has no messages") };
        let probe = Probe::of(bag, recording);
        let mut plan = Self {
            assignment: assignment(&probe, overrides)?,
            probe,
            start_ns,
            duration_s: (end_ns - start_ns) as f64 * 1e-9,
        };
        // An Ouster's IMU alone is what is left when its ranges cannot be read.
        let is_no_use =
            |content: &Content| matches!(content, Content::OusterImu | Content::Commands);
        if plan.assignment.values().all(|assigned| is_no_use(&assigned.sample.content)) {
            let topics = bag
                .topics()
                .iter()
                .take(NAMED_TOPICS)
                .map(|topic| format!("{} ({})", topic.name, topic.kind));
            let facts =
                plan.probe.faults.iter().chain(bag.faults()).map(|fault| format!(". {fault}"));
            bail!(
                "it has no LiDAR, odometry, IMU, camera, range finder or battery to use. Its topics: {}{}",
                topics.collect::<Vec<_>>().join(", "),
                facts.collect::<String>()
            );
        }
        let frame = |role| plan.assignment.get(&role).map(|assigned| &assigned.sample.frame);
        if frame(Role::Colour).is_some() && frame(Role::Colour) != frame(Role::Grey) {
            plan.assignment.remove(&Role::Grey);
        }
        Ok(plan)
    }

    pub fn has(&self, role: Role) -> bool {
        self.assignment.contains_key(&role)
    }

    fn lidar(&self) -> Option<&Content> {
        self.assignment.get(&Role::Lidar).map(|assigned| &assigned.sample.content)
    }

    /// Whether a topic's mean rate is below `hertz`. A recording that seems to last a day or more
    /// had a jump in its clock, so its rates are not judged.
    fn is_slower_than(&self, role: Role, hertz: f64) -> bool {
        let messages =
            self.assignment.get(&role).map_or(0, |assigned| assigned.sample.topic.messages);
        self.duration_s < 86_400.0 && (messages as f64) < hertz * self.duration_s
    }

    pub fn has_3d_lidar(&self) -> bool {
        self.lidar().is_some_and(|content| *content != Content::Beams)
    }

    /// Whether our odometry places the vehicle.
    pub fn is_self_locating(&self) -> bool {
        !self.has(Role::Odometry) && self.has_3d_lidar()
    }

    /// Whether it has an IMU's help in that.
    pub fn is_inertial(&self) -> bool {
        self.is_self_locating()
            && self.has(Role::Imu)
            && !self.is_slower_than(Role::Imu, MIN_IMU_HZ)
    }

    pub fn is_sparse(&self) -> bool {
        let is_brief = match self.lidar() {
            Some(Content::Velodyne | Content::Ouster(_)) => {
                self.duration_s * 10.0 < DENSE_SWEEPS as f64
            }
            _ => self
                .assignment
                .get(&Role::Lidar)
                .is_some_and(|assigned| assigned.sample.topic.messages < DENSE_SWEEPS),
        };
        self.lidar().is_some_and(|content| {
            *content == Content::Beams || is_brief || self.is_slower_than(Role::Lidar, DENSE_HZ)
        })
    }

    /// The topics whose messages are read. A slow IMU is left out, since it would only hinder our
    /// odometry.
    pub fn played(&self) -> impl Iterator<Item = (Role, &AssignedTopic)> {
        let is_imu_ignored = self.is_self_locating() && !self.is_inertial();
        let played = self.assignment.iter().map(|(role, assigned)| (*role, assigned));
        played.filter(move |(role, _)| !(*role == Role::Imu && is_imu_ignored))
    }

    /// The role whose stamps set the pace.
    pub fn leader(&self) -> Role {
        let mut roles =
            [Role::Odometry, Role::Imu].into_iter().chain(self.assignment.keys().copied());
        roles
            .find(|role| self.played().any(|(played, _)| played == *role))
            .expect("the assignment is not empty")
    }

    pub fn absent(&self) -> Vec<Sensor> {
        let is_lost = !self.has(Role::Odometry) && !self.is_self_locating();
        let sensors = Role::ALL
            .into_iter()
            .filter(|(role, _)| !self.has(*role))
            .filter_map(|(role, _)| role.sensor());
        sensors.chain(is_lost.then_some(Sensor::Odometry)).collect()
    }

    /// Which topics are used, and then what is missing.
    pub fn notices(&self, rig: &Rig) -> Vec<Notice> {
        let used = self.assignment.iter().map(|(role, assigned)| {
            let rivals = if assigned.rivals.is_empty() {
                String::new()
            } else {
                format!(" (or choose {})", assigned.rivals.join(", "))
            };
            Notice::news(format!("Topic for {role}: {}{rivals}", assigned.name))
        });
        let has_lidar = self.has(Role::Lidar);
        let is_placed = self.has(Role::Odometry) || self.is_self_locating();
        let gaps = [
            (
                !is_placed,
                "No odometry, and no 3D LiDAR for ours: there is no trajectory and no map",
            ),
            (
                self.is_self_locating() && !self.is_inertial(),
                "No odometry, and no IMU of 20 Hz or more: the LiDAR alone gives a rough trajectory",
            ),
            (!has_lidar, "No LiDAR: there is little or no map, and no closed-loop what-if"),
            (
                self.lidar() == Some(&Content::Beams),
                "The LiDAR sees one plane only: the map has no floor to fly over",
            ),
            (
                has_lidar && !self.has(Role::Depth),
                "No depth camera: the depth image is derived from the LiDAR",
            ),
            (!self.has(Role::Colour), "No colour camera: artifacts were not searched for"),
            (!self.has(Role::RangeDown), "No downward range finder: there is no altitude"),
            (!self.has(Role::Battery), "No battery state"),
        ];
        let unplaced = rig.unplaced().into_iter().map(|assigned| {
            let is_imu =
                self.assignment.get(&Role::Imu).is_some_and(|imu| imu.name == assigned.name);
            let facing = if is_imu && self.is_inertial() { "" } else { ", facing ahead" };
            format!(
                "tf does not place {} on {}: it is taken to sit at the origin{facing}",
                assigned.name, rig.body
            )
        });
        let cameras =
            [Role::Depth, Role::Colour].into_iter().filter_map(|role| self.assignment.get(&role));
        let guessed = cameras.filter(|assigned| rig.calibration(assigned).is_none());
        let warnings =
            (gaps.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text.to_owned()))
                .chain(unplaced)
                .chain(guessed.map(|assigned| {
                    format!("No CameraInfo for {}: its field of view is a guess", assigned.name)
                }))
                .chain(self.probe.faults.iter().cloned());
        used.chain(warnings.map(Notice::warning)).collect()
    }
}
