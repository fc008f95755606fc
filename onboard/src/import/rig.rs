//! Where a recording's sensors sit on its vehicle.

use compra_autonomy::Mounts;
use compra_ros::{Frames, body_from_optical, messages as ros};
use nalgebra::Isometry3;

use super::assignment::{AssignedTopic, Assignment};
use super::probe::{Content, Probe};
use super::roles::{BODY_FRAMES, FIXED_FRAMES, Role};

#[derive(Debug)]
pub(super) struct Rig<'a> {
    assignment: &'a Assignment,
    probe: &'a Probe,
    /// The frame that is taken for the body.
    pub body: &'a str,
}

impl<'a> Rig<'a> {
    pub fn new(assignment: &'a Assignment, probe: &'a Probe) -> Self {
        let subject = assignment
            .get(&Role::Odometry)
            .map(|assigned| &*assigned.subject)
            .filter(|frame| !frame.is_empty());
        let sensors = [Role::Lidar, Role::Imu]
            .map(|role| assignment.get(&role).map(|assigned| &*assigned.sample.frame));
        let carried = subject
            .into_iter()
            .chain(sensors.into_iter().flatten())
            .find(|frame| !FIXED_FRAMES.contains(frame));
        let is_linked =
            |body: &&str| carried.is_none_or(|frame| probe.frames.between(body, frame).is_some());
        Self {
            assignment,
            probe,
            body: BODY_FRAMES.into_iter().find(is_linked).or(carried).unwrap_or_default(),
        }
    }

    /// Whether the body's frame is only a sensor's, which may be mounted any way up.
    pub fn is_body_a_sensor(&self) -> bool {
        !BODY_FRAMES.contains(&self.body)
    }

    /// Whether the LiDAR's points have been placed in the odometry's frame already.
    pub fn is_registered(&self) -> bool {
        let frame = |role| self.assignment.get(&role).map(|assigned| &*assigned.sample.frame);
        frame(Role::Odometry).is_some()
            && frame(Role::Lidar).is_some_and(|frame| FIXED_FRAMES.contains(&frame))
    }

    /// Where tf has a role's sensor. A camera looks along the x axis of the result.
    fn known(&self, role: Role) -> Option<Isometry3<f64>> {
        let frame = &self.assignment.get(&role)?.sample.frame;
        let mount = self.probe.frames.between(self.body, frame)?;
        // Some drivers stamp their images with a frame that has x ahead, and z where it stays: up.
        let is_optical = frame.contains("optical") || (mount * nalgebra::Vector3::z()).z < 0.7;
        Some(match role {
            Role::Depth | Role::Colour | Role::Grey if is_optical => {
                mount * body_from_optical().inverse()
            }
            _ => mount,
        })
    }

    pub fn mount(&self, role: Role) -> Isometry3<f64> {
        let is_at_origin = role == Role::Lidar && self.is_registered();
        self.known(role).filter(|_| !is_at_origin).unwrap_or_default()
    }

    pub fn mounts(&self) -> Mounts {
        let mut mounts = Mounts::default();
        mounts.body_from_lidar = self.mount(Role::Lidar);
        mounts.body_from_imu = self.mount(Role::Imu);
        mounts.body_from_camera = self.mount(if self.assignment.contains_key(&Role::Colour) {
            Role::Colour
        } else {
            Role::Grey
        });
        mounts
    }

    /// The sensors whose place matters, and is not known.
    pub fn unplaced(&self) -> Vec<&'a AssignedTopic> {
        let matters = |role: &Role| {
            matches!(role, Role::Imu | Role::Depth | Role::Colour)
                || (*role == Role::Lidar && !self.is_registered())
        };
        let unplaced = self
            .assignment
            .iter()
            .filter(|(role, _)| matters(role) && self.known(**role).is_none());
        unplaced.map(|(_, assigned)| assigned).collect()
    }

    /// Where the frame that the odometry follows has the body.
    pub fn subject_from_body(&self) -> Isometry3<f64> {
        let subject = self.assignment.get(&Role::Odometry).map_or("", |assigned| &assigned.subject);
        self.probe.frames.between(subject, self.body).unwrap_or_default()
    }

    /// The frames as they first were, and the one in which tf's odometry is given.
    pub fn tree(&self) -> (Frames, String) {
        let subject = self.assignment.get(&Role::Odometry).map_or("", |assigned| &assigned.subject);
        let lineage: Vec<_> = self.probe.frames.lineage(subject).map(|(frame, _)| frame).collect();
        let fixed = FIXED_FRAMES.into_iter().find(|frame| lineage[1..].contains(frame));
        (self.probe.frames.clone(), fixed.unwrap_or(lineage[lineage.len() - 1]).to_owned())
    }

    /// The CameraInfo whose topic is most like the images', if it shares their frame or their folder.
    pub fn calibration(&self, assigned: &AssignedTopic) -> Option<ros::CameraInfo> {
        let candidates = self.probe.samples.iter().filter_map(|sample| {
            let Content::Calibration(info) = &sample.content else { return None };
            let name = &sample.topic.name;
            let is_sibling = name
                .rsplit_once('/')
                .is_some_and(|(folder, _)| assigned.name.starts_with(&format!("{folder}/")));
            let shared =
                name.bytes().zip(assigned.name.bytes()).take_while(|(a, b)| a == b).count();
            (is_sibling || sample.frame == assigned.sample.frame).then_some((shared, info))
        });
        candidates.max_by_key(|(shared, _)| *shared).map(|(_, info)| (**info).clone())
    }
}
