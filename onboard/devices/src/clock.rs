//! Another device's clock, learnt from when its messages arrive.

/// Two crystals drift apart by less than this.
const MAX_DRIFT: f64 = 2e-4;
/// When every message has seemed this late for as long, the other clock has been set back.
const JUMP_S: f64 = 0.3;

/// The message that came soonest after its stamp tells the offset best.
#[derive(Clone, Copy, Debug, Default)]
pub struct ForeignClock {
    offset_s: Option<f64>,
    last_arrival_s: f64,
    last_timely_s: f64,
}

impl ForeignClock {
    /// Our time for a stamp that arrived at `arrival_s`. It is never later than that.
    pub fn local_s(&mut self, stamp_s: f64, arrival_s: f64) -> f64 {
        let elapsed_s = arrival_s - std::mem::replace(&mut self.last_arrival_s, arrival_s);
        let seen_s = arrival_s - stamp_s;
        let offset_s = self.offset_s.map_or(seen_s, |s| seen_s.min(s + MAX_DRIFT * elapsed_s));
        if seen_s - offset_s < JUMP_S {
            (self.offset_s, self.last_timely_s) = (Some(offset_s), arrival_s);
            return stamp_s + offset_s;
        }
        self.offset_s.take_if(|_| arrival_s - self.last_timely_s > JUMP_S);
        (stamp_s + offset_s).max(arrival_s - 2.0 * JUMP_S)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn delays_are_taken_out_and_the_top_of_the_hour_is_crossed() {
        let mut clock = ForeignClock::default();
        for step in 0..100 {
            let (time_s, delay_s) = (f64::from(step) * 0.1, f64::from(step % 3) * 0.02);
            let local_s = clock.local_s((3595.0 + time_s) % 3600.0, time_s + delay_s);
            assert!((local_s - time_s).abs() < 1e-3 || (50..57).contains(&step), "{step}");
        }
    }
}
