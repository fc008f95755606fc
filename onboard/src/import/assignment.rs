//! Giving each role its topic.

use std::collections::BTreeMap;
use std::fmt;

use anyhow::{Result, anyhow};
use compra_ros::frame_name;
use serde::Serialize;

use super::probe::{Content, Probe, TopicSample};
use super::roles::{BODY_FRAMES, LAST_RESORT, Role, TopicOverride};

/// The roles that several topics suit equally well, with those topics. The user must choose.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Ambiguity(pub BTreeMap<Role, Vec<String>>);

impl fmt::Display for Ambiguity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("several topics could serve; choose one for each role:")?;
        let mut choices =
            self.0.iter().flat_map(|(role, topics)| topics.iter().map(move |topic| (role, topic)));
        choices
            .try_for_each(|(role, topic)| write!(f, "\n  --topic {role}={}", topic.escape_debug()))
    }
}

impl std::error::Error for Ambiguity {}

/// A topic in a role.
#[derive(Clone, Debug)]
pub(super) struct AssignedTopic {
    /// The topic's name, and for tf the frame too, as in `/tf:base_link`.
    pub name: String,
    pub sample: TopicSample,
    /// For an odometry, the frame that it follows. It is empty if the messages do not say.
    pub subject: String,
    /// The other topics that could have served.
    pub rivals: Vec<String>,
}

/// The topic that serves in each role.
pub(super) type Assignment = BTreeMap<Role, AssignedTopic>;

/// A wrong LiDAR, odometry or IMU spoils the whole mission, so between equals the user must choose.
/// For the other roles the first serves.
pub(super) fn assignment(probe: &Probe, overrides: &[TopicOverride]) -> Result<Assignment> {
    let mut assignment = Assignment::new();
    let mut ties = BTreeMap::new();
    for (role, _) in Role::ALL {
        let candidates = candidates(role, probe);
        let names: Vec<_> = candidates.iter().map(|(_, assigned)| assigned.name.clone()).collect();
        let chosen = match overrides
            .iter()
            .rfind(|choice| choice.role == role)
            .map(|choice| &choice.topic)
        {
            Some(None) => None,
            Some(Some(topic)) => {
                let assigned = candidates
                    .iter()
                    .find(|(_, assigned)| frame_name(&assigned.name) == frame_name(topic));
                let others = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
                Some(
                    &assigned
                        .ok_or_else(|| {
                            anyhow!("{topic} cannot serve as the {role}; those that can: {others}")
                        })?
                        .1,
                )
            }
            None if role == Role::Imu
                && (assignment.contains_key(&Role::Odometry)
                    || ties.contains_key(&Role::Odometry)) =>
            {
                None
            }
            None => {
                let best = candidates
                    .chunk_by(|a, b| a.0 == b.0)
                    .next()
                    .filter(|best| best[0].0 < LAST_RESORT)
                    .unwrap_or_default();
                // An IMU is often published twice, raw and with an orientation.
                let is_one_imu = role == Role::Imu
                    && best
                        .iter()
                        .all(|(_, assigned)| assigned.sample.frame == best[0].1.sample.frame);
                if best.len() > 1 && role <= Role::Imu && !is_one_imu {
                    ties.insert(role, names.clone());
                }
                best.first().map(|(_, assigned)| assigned)
            }
        };
        if let Some(assigned) = chosen {
            let is_rival = |(rank, other): &&(u8, AssignedTopic)| {
                *rank < LAST_RESORT && other.name != assigned.name
            };
            let rivals =
                candidates.iter().filter(is_rival).map(|(_, other)| other.name.clone()).collect();
            assignment.insert(role, AssignedTopic { rivals, ..assigned.clone() });
        }
    }
    if ties.is_empty() { Ok(assignment) } else { Err(Ambiguity(ties).into()) }
}

/// The topics that could serve, the best first.
fn candidates(role: Role, probe: &Probe) -> Vec<(u8, AssignedTopic)> {
    let mut candidates = Vec::new();
    for sample in &probe.samples {
        let Some(rank) = role.rank(sample, probe) else { continue };
        let assigned = |name, subject: &str| {
            (
                rank,
                AssignedTopic {
                    name,
                    sample: sample.clone(),
                    subject: subject.to_owned(),
                    rivals: Vec::new(),
                },
            )
        };
        let topic = &sample.topic.name;
        match &sample.content {
            Content::Transforms => candidates.extend(
                tracked(probe).into_iter().map(|frame| assigned(format!("{topic}:{frame}"), frame)),
            ),
            Content::Odometry(child) => candidates.push(assigned(topic.clone(), child)),
            _ => candidates.push(assigned(topic.clone(), "")),
        }
    }
    // An autopilot publishes one IMU at two rates, and the odometry needs the higher.
    let messages = |assigned: &AssignedTopic| assigned.sample.topic.messages;
    let most = candidates.iter().map(|(_, assigned)| messages(assigned)).max().unwrap_or(0);
    candidates.sort_by_key(|(rank, assigned)| {
        let slowness =
            if role == Role::Imu { (most + most / 10) / messages(assigned).max(1) } else { 0 };
        (*rank, slowness, assigned.name.len(), assigned.name.clone())
    });
    candidates
}

/// The frames whose motion tf may give: the body's if it has one, or else each that hangs on a root.
fn tracked(probe: &Probe) -> Vec<&str> {
    let is_moved =
        |frame: &&str| probe.frames.lineage(frame).any(|(link, _)| probe.moving.contains(link));
    let is_body =
        |frame: &str| BODY_FRAMES.iter().any(|body| frame.rsplit('/').next() == Some(body));
    let hangs_on_the_world = |frame: &&str| {
        let root = probe.frames.lineage(frame).last().map_or("", |(root, _)| root);
        let is_sensor = probe
            .samples
            .iter()
            .any(|sample| sample.frame == root && !matches!(sample.content, Content::Cloud));
        !is_body(root) && !is_sensor && !root.contains("link")
    };
    match BODY_FRAMES.into_iter().find(|body| probe.frames.lineage(body).count() > 1) {
        Some(body) => Vec::from_iter(Some(body).filter(is_moved).filter(hangs_on_the_world)),
        None => {
            let moving = probe.moving.iter().map(String::as_str);
            moving
                .filter(|frame| probe.frames.lineage(frame).count() == 2)
                .filter(hangs_on_the_world)
                .collect()
        }
    }
}
