//! Mission time on the monotonic clock.

use std::time::{Duration, Instant};

use crate::Interrupt;

/// Every thread has a clone, and ends when it stops.
#[derive(Clone)]
pub(super) struct Stopwatch {
    start: Instant,
    stop: Interrupt,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { start: Instant::now(), stop: Interrupt::default() }
    }

    pub fn stop(&self) {
        self.stop.raise();
    }

    pub fn now_s(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    pub fn sleep_until(&self, time_s: f64) {
        std::thread::sleep(Duration::from_secs_f64((time_s - self.now_s()).max(0.0)));
    }

    pub fn is_running(&self) -> bool {
        !self.stop.is_raised()
    }
}
