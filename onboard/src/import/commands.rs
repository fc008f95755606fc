//! The commands that a recording's own controller sent, to which a what-if fits its vehicle.

use anyhow::{Context, Result, ensure};
use compra_protocol::record::Commanded;
use compra_ros::bag::Topic;
use compra_ros::messages as ros;

/// The bit of an `AttitudeTarget`'s mask that says to ignore its yaw rate.
const IGNORE_YAW_RATE: u8 = 4;
/// The bits that say to ignore its thrust, and its attitude.
const IGNORE_THRUST_OR_ATTITUDE: u8 = 64 | 128;

/// Reads mavros's `AttitudeTarget` or mav_msgs's `RollPitchYawrateThrust`.
pub(super) fn read(topic: &Topic, bytes: &[u8]) -> Result<Commanded> {
    if topic.short_kind() == "RollPitchYawrateThrust" {
        let command: ros::RollPitchYawrateThrust = topic.encoding.decode(bytes)?;
        return Ok(Commanded {
            roll_rad: command.roll as f32,
            pitch_rad: command.pitch as f32,
            yaw_rate_radps: Some(command.yaw_rate as f32),
            throttle: command.thrust.z as f32,
        });
    }
    let target: ros::AttitudeTarget = topic.encoding.decode(bytes)?;
    ensure!(
        target.type_mask & IGNORE_THRUST_OR_ATTITUDE == 0,
        "it commands no attitude, or no thrust"
    );
    let pose = ros::Pose { orientation: target.orientation, ..ros::Pose::default() };
    let (roll_rad, pitch_rad, _) =
        pose.isometry().context("its attitude is invalid")?.rotation.euler_angles();
    Ok(Commanded {
        roll_rad: roll_rad as f32,
        pitch_rad: pitch_rad as f32,
        yaw_rate_radps: (target.type_mask & IGNORE_YAW_RATE == 0)
            .then_some(target.body_rate.z as f32),
        throttle: target.thrust,
    })
}
