//! Holding a simulation to a multiple of real time.

use std::str::FromStr;
use std::time::{Duration, Instant};

use compra_autonomy::TICK_S;

/// A simulation that has fallen further behind than this does not race to catch up.
const MAX_LAG: Duration = Duration::from_secs(1);

/// A multiple of real time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Speed(f64);

impl Speed {
    /// Real time.
    pub const REAL: Self = Self(1.0);
    /// As fast as the machine goes.
    pub const MAX: Self = Self(f64::INFINITY);

    pub(super) fn factor(self) -> f64 {
        self.0
    }
}

impl FromStr for Speed {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().parse() {
            Ok(factor @ 0.01..) => Ok(Self(factor)),
            _ if text.trim().eq_ignore_ascii_case("max") => Ok(Self::MAX),
            _ => Err("the speed is `max`, or a factor of 0.01 or more"),
        }
    }
}

pub(super) struct Pacer {
    due: Instant,
}

impl Pacer {
    pub fn new() -> Self {
        Self { due: Instant::now() }
    }

    /// Sleeps until the next tick is due.
    pub fn wait(&mut self, speed: Speed) {
        let now = Instant::now();
        self.due = if now > self.due + MAX_LAG { now } else { self.due }
            + Duration::from_secs_f64(TICK_S / speed.0);
        std::thread::sleep(self.due.saturating_duration_since(now));
    }
}
