//! Placing what the odometry recorded in the map and in the world, by the latest knowledge.

use nalgebra::{Isometry3, Point3, Vector3};

use super::Mission;
use crate::MissionTime;

impl Mission {
    /// Where the map has what was recorded at `time`.
    pub fn map_from_odom(&self, time: MissionTime) -> Isometry3<f64> {
        self.corrections.last().map(|latest| latest.value.map_from_odom(time)).unwrap_or_default()
    }

    /// Where the world has it. Without a gate, the take-off pose is the world's origin.
    pub fn world_from_odom(&self, time: MissionTime) -> Isometry3<f64> {
        self.gates.last().map(|gate| gate.value.world_from_map()).unwrap_or_default()
            * self.map_from_odom(time)
    }

    /// A position that was recorded at `time`, in the map's frame.
    pub fn in_map(&self, time: MissionTime, position: Vector3<f64>) -> Vector3<f64> {
        (self.map_from_odom(time) * Point3::from(position)).coords
    }

    /// The trail home at `time`, from the start outwards, in the map's frame.
    pub fn trail_at(&self, time: MissionTime) -> Vec<[f32; 3]> {
        let mut trail = Vec::new();
        for crumb in self.breadcrumbs.until(time) {
            trail.truncate(crumb.value.index as usize);
            trail.push(crumb);
        }
        trail.truncate(self.states.at(time).map_or(0, |state| state.value.breadcrumbs as usize));
        trail
            .iter()
            .map(|crumb| {
                self.in_map(crumb.time, Vector3::from(crumb.value.position_m).cast()).cast().into()
            })
            .collect()
    }
}
