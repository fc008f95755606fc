//! An imported recording's own commands, as the setpoints that its vehicle flew.

use compra_autonomy::{GRAVITY, Setpoint};
use compra_protocol::record::Commanded;
use compra_protocol::{Mission, MissionTime};

use super::moment::Moment;

/// A command holds for no longer than this.
const HELD_S: f64 = 0.25;
/// A vehicle that is slower than this over the floor may be standing on it, and says nothing of flight.
const FLYING_MPS: f32 = 0.2;

/// Gives each moment of flight the command that was in force. The throttle's unit is unknown, but its
/// median in flight carries the vehicle's weight.
pub(super) fn adopt(mission: &Mission, moments: &mut [Moment]) {
    let in_force = |(moment, tick): (&Moment, u32)| {
        let estimate = moment.estimate?;
        let [forward_mps, left_mps, _] = estimate.velocity_mps;
        let time = MissionTime::of_tick(tick);
        let command = mission.commands.at(time)?;
        let is_usable = time.seconds() - command.time.seconds() <= HELD_S
            && libm::hypotf(forward_mps, left_mps) > FLYING_MPS;
        // A command with a heading has no yaw rate to fit to. The measured one leaves the default model.
        let yaw_rate_radps = command.value.yaw_rate_radps.or(Some(estimate.body_rates_radps[2]));
        is_usable.then_some(Commanded { yaw_rate_radps, ..command.value })
    };
    let commands: Vec<_> = moments.iter().zip(0..).map(in_force).collect();
    let mut throttles: Vec<_> = commands.iter().flatten().map(|command| command.throttle).collect();
    throttles.sort_by(f32::total_cmp);
    let Some(hover) = throttles.get(throttles.len() / 2).filter(|hover| **hover > 0.0) else {
        return;
    };
    for (moment, command) in moments.iter_mut().zip(commands) {
        moment.setpoint = command.map(|command| Setpoint {
            thrust_mps2: GRAVITY * f64::from(command.throttle / hover),
            roll_rad: command.roll_rad.into(),
            pitch_rad: command.pitch_rad.into(),
            yaw_rate_radps: command.yaw_rate_radps.unwrap_or_default().into(),
        });
    }
}
