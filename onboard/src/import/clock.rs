//! From a recording's log times and stamps to mission time.
//!
//! Stamps say when something was measured, but may be on any clock: a simulator's, a sensor's own, or
//! none. One topic leads. Its stamps set the pace, the log times fill in between them, and any other
//! stamp counts only if it agrees. The LiDAR and the IMU need their stamps' precision, so each may keep
//! a clock of its own.

use compra_protocol::MissionTime;
use compra_protocol::record::Stamps;

/// A longer gap between messages is taken for a jump of the recorder's clock.
const MAX_SILENCE_S: f64 = 60.0;
/// Such a jump is taken to last this long.
const JUMP_S: f64 = 0.05;
/// A stamp further than this from its message's arrival is on another clock.
const AGREEMENT_S: f64 = 1.0;
/// Arrival times are kept this near to the leading topic's stamps, since a simulator's clock may
/// run at its own rate.
const SLACK_S: f64 = 0.3;
/// Once the leading topic's stamps have disagreed for this long, its clock is taken to have been reset.
const LEADER_RESET_S: f64 = 2.0;
/// The same for a sensor's own clock. It is longer, since the reset may be the leader's too.
const SENSOR_RESET_S: f64 = 3.0;
/// A sensor shares the leader's clock if its stamp is this near to its message's arrival.
const SHARED_S: f64 = 0.8;
/// No more jumps of the stamps than this are logged.
const MAX_ORIGINS: usize = 1000;

#[derive(Debug)]
pub(super) struct RecordingClock {
    /// When the latest message arrived.
    pub now_s: f64,
    /// How often the log times jumped.
    pub jumps: u32,
    last_log_ns: u64,
    /// The stamp at the start of the mission.
    origin_ns: i128,
    /// Each origin that there has been, with the time from which it held.
    origins_ns: Vec<(f64, i128)>,
    last_lead_ns: u64,
    /// The latest time that a stamp of the leader has given.
    led_to_s: f64,
    /// Since when the leader's stamps have disagreed.
    doubted_since_s: Option<f64>,
}

fn seconds(from_ns: impl Into<i128>, to_ns: u64) -> f64 {
    (i128::from(to_ns) - from_ns.into()) as f64 * 1e-9
}

impl RecordingClock {
    /// For a recording that starts at `start_ns`, whose leader's first message has these times.
    pub fn new(start_ns: u64, log_ns: u64, stamp_ns: u64) -> Self {
        let is_shared = seconds(stamp_ns, log_ns).abs() < AGREEMENT_S;
        let offset_ns = if is_shared { 0 } else { i128::from(stamp_ns) - i128::from(log_ns) };
        let origin_ns = i128::from(start_ns) + offset_ns;
        Self {
            now_s: 0.0,
            jumps: 0,
            last_log_ns: start_ns,
            origin_ns,
            origins_ns: vec![(0.0, origin_ns)],
            last_lead_ns: 0,
            led_to_s: f64::MIN,
            doubted_since_s: None,
        }
    }

    pub fn arrive(&mut self, log_ns: u64) {
        let silence_s = seconds(self.last_log_ns, log_ns).max(0.0);
        self.last_log_ns = self.last_log_ns.max(log_ns);
        if silence_s > MAX_SILENCE_S {
            self.now_s += JUMP_S;
            self.move_origin(self.now_s, self.origin_ns + ((silence_s - JUMP_S) * 1e9) as i128);
            self.jumps += 1;
        } else {
            self.now_s += silence_s;
        }
    }

    /// Takes a stamp of the leading topic. One that stands still was never filled in.
    pub fn lead(&mut self, stamp_ns: u64) {
        if std::mem::replace(&mut self.last_lead_ns, stamp_ns) == stamp_ns {
            return;
        }
        let time_s = seconds(self.origin_ns, stamp_ns);
        if time_s > self.led_to_s && (time_s - self.now_s).abs() < AGREEMENT_S {
            self.now_s = self.now_s.clamp(time_s - SLACK_S, time_s + SLACK_S);
            self.led_to_s = time_s;
            self.doubted_since_s = None;
            return;
        }
        let since_s = *self.doubted_since_s.get_or_insert(self.now_s);
        if self.now_s - since_s > LEADER_RESET_S {
            self.move_origin(since_s, i128::from(stamp_ns) - (self.now_s * 1e9) as i128);
            self.led_to_s = self.now_s;
            self.doubted_since_s = None;
        }
    }

    fn move_origin(&mut self, from_s: f64, origin_ns: i128) {
        self.origin_ns = origin_ns;
        if self.origins_ns.len() < MAX_ORIGINS {
            self.origins_ns.push((from_s, origin_ns));
        }
    }

    /// How the mission's time maps to the leader's stamps.
    pub fn stamps(&self) -> Stamps {
        let origin = |(from_s, origin_ns): &(f64, i128)| {
            Some((MissionTime::from_seconds(*from_s), i64::try_from(*origin_ns).ok()?))
        };
        Stamps { origins_ns: self.origins_ns.iter().filter_map(origin).collect() }
    }

    /// When the latest message was measured.
    pub fn time_s(&self, stamp_ns: u64) -> f64 {
        let time_s = seconds(self.origin_ns, stamp_ns);
        if stamp_ns != 0 && (time_s - self.now_s).abs() < AGREEMENT_S { time_s } else { self.now_s }
    }
}

/// The clock of a sensor whose stamps rise steadily. If that is not the leader's, the first message ties
/// the two together, and the calibration finds how late that message was.
#[derive(Debug, Default)]
pub(super) struct SensorClock {
    /// What is added to a stamp's time on the leader's clock.
    offset_s: Option<f64>,
    /// How long after its time the last believed message arrived.
    delay_s: f64,
    last_s: Option<f64>,
    doubted_since_s: Option<f64>,
}

impl SensorClock {
    /// When the latest message was measured. If its stamp is wild or steps back, its arrival tells.
    pub fn time_s(&mut self, recording: &RecordingClock, stamp_ns: u64) -> f64 {
        let now_s = recording.now_s;
        if self.doubted_since_s.is_some_and(|since_s| now_s - since_s > SENSOR_RESET_S) {
            *self = Self { delay_s: self.delay_s, ..Self::default() };
        }
        let stamped_s = seconds(recording.origin_ns, stamp_ns);
        let late_s = now_s - stamped_s;
        let own_offset_s = if late_s.abs() < SHARED_S { 0.0 } else { late_s - self.delay_s };
        let time_s = stamped_s + *self.offset_s.get_or_insert(own_offset_s);
        let is_later = self.last_s.is_none_or(|last_s| time_s > last_s);
        if is_later && (now_s - time_s).abs() < AGREEMENT_S {
            self.delay_s = now_s - time_s;
            self.doubted_since_s = None;
            *self.last_s.insert(time_s)
        } else {
            self.doubted_since_s.get_or_insert(now_s);
            *self.last_s.insert(now_s - self.delay_s)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TENTH: u64 = 100_000_000;
    const EPOCH: u64 = 1_700_000_000_000_000_000;

    fn times(messages: impl Fn(u64) -> (u64, u64)) -> Vec<f64> {
        let (log_ns, stamp_ns) = messages(0);
        let mut clock = RecordingClock::new(log_ns, log_ns, stamp_ns);
        let time_s = |(log_ns, stamp_ns)| {
            clock.arrive(log_ns);
            clock.lead(stamp_ns);
            clock.time_s(stamp_ns)
        };
        (0..200).map(messages).map(time_s).collect()
    }

    /// The times of a sensor that measures ten times a second, and whose messages come 0.11 to 0.13 s late.
    fn sensor_times(stamp_ns: impl Fn(u64) -> u64) -> Vec<f64> {
        let mut recording = RecordingClock::new(EPOCH, EPOCH, EPOCH);
        let mut sensor = SensorClock::default();
        let time_s = |index: u64| {
            recording.arrive(EPOCH + index * TENTH + (11 + index % 3) * TENTH / 10);
            sensor.time_s(&recording, stamp_ns(index))
        };
        (0..200).map(time_s).collect()
    }

    #[test]
    fn a_sensor_on_a_clock_of_its_own_keeps_its_even_pace() {
        let times = sensor_times(|index| (40_000 + index) * TENTH);
        assert!(times.windows(2).all(|pair| (pair[1] - pair[0] - 0.1).abs() < 1e-5));
    }

    #[test]
    fn stamps_that_step_back_for_a_while_or_for_good_give_way_to_the_arrivals() {
        for stepped in [50..55, 50..200] {
            let back = |index: u64| if stepped.contains(&index) { 10 * TENTH } else { 0 };
            let times = sensor_times(|index| EPOCH + index * TENTH - back(index));
            let mut errors_s =
                times.iter().zip(0..).map(|(time_s, index)| time_s - 0.1 * f64::from(index));
            assert!(errors_s.all(|error_s| error_s.abs() < 0.021), "{stepped:?}");
        }
    }

    #[test]
    fn a_slow_simulator_wild_stamps_and_a_jump_of_two_hundred_days_all_keep_their_pace() {
        let jumped = |i: u64| EPOCH + i * TENTH + i / 100 * 200 * 864_000 * TENTH;
        let wild = |i: u64| match i % 50 {
            7 => 0,
            9 => u64::MAX,
            _ => EPOCH + i * TENTH,
        };
        let recordings = [
            times(|i| (EPOCH + 3 * i * TENTH, 600 * TENTH + i * TENTH)),
            times(|i| (EPOCH + i * TENTH, wild(i))),
            times(|i| (EPOCH + i * TENTH, 0)),
            times(|i| (jumped(i), jumped(i))),
        ];
        for (case, times) in recordings.iter().enumerate() {
            assert!((times[199] - 19.9).abs() < 0.06, "{case}: {}", times[199]);
        }
    }
}
