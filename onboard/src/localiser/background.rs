//! Slow work on a thread of its own, whose results come back on schedule.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

/// A result is taken this many ticks after its job was given, or as soon after as it is ready. So
/// the same flight has the same results at the same ticks, unless the machine falls behind.
const DELAY_TICKS: u32 = 20;
/// Jobs under way. Any more are dropped.
const MAX_JOBS: usize = 64;

#[derive(Debug)]
pub(super) struct Background<Job, Outcome> {
    jobs: SyncSender<Job>,
    outcomes: Receiver<Outcome>,
    /// The tick at which each job under way is due, and the first one's outcome if it has been fetched.
    due: VecDeque<u32>,
    fetched: Option<Outcome>,
}

impl<Job: Send + 'static, Outcome: Send + 'static> Background<Job, Outcome> {
    pub fn start(mut work: impl FnMut(Job) -> Outcome + Send + 'static) -> Self {
        let ((jobs, queue), (results, outcomes)) = (sync_channel(MAX_JOBS), sync_channel(MAX_JOBS));
        std::thread::spawn(move || {
            queue.into_iter().try_for_each(|job| results.send(work(job))).is_ok()
        });
        Self { jobs, outcomes, due: VecDeque::new(), fetched: None }
    }

    pub fn give(&mut self, job: Job, tick: u32) {
        if self.due.len() < MAX_JOBS && self.jobs.try_send(job).is_ok() {
            self.due.push_back(tick + DELAY_TICKS);
        }
    }

    /// An outcome that is due and ready. This never waits.
    pub fn take(&mut self, tick: u32) -> Option<Outcome> {
        self.due.front().filter(|due| **due <= tick)?;
        let outcome = self.fetched.take().or_else(|| self.outcomes.try_recv().ok())?;
        self.due.pop_front();
        Some(outcome)
    }

    /// Waits until the outcome that is due at `tick`, if one is, is ready.
    pub fn wait(&mut self, tick: u32) {
        if self.fetched.is_none() && self.due.front().is_some_and(|due| *due <= tick) {
            self.fetched = self.outcomes.recv().ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_hangs_holds_up_no_tick_and_queues_no_more_than_its_bound() {
        let (release, gate) = sync_channel::<()>(0);
        let mut background = Background::start(move |job: u32| (gate.recv().ok(), job).1);
        for tick in 0..1000 {
            background.give(tick, tick);
            assert_eq!(background.take(tick), None);
        }
        drop(release);
        let outcomes = std::iter::from_fn(|| {
            background.wait(1000);
            background.take(1000)
        });
        assert!(outcomes.eq(0..MAX_JOBS as u32));
    }
}
