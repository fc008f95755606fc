//! One pass over a recording's messages, in order of time.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use anyhow::{Result, ensure};
use compra_ros::bag::Bag;

use super::clock::RecordingClock;
use super::decoders::Decoders;
use super::plan::ImportPlan;
use super::rig::Rig;
use super::roles::Role;
use crate::intake::Measurement;

/// The length of the longest recording that is imported.
pub(super) const MAX_S: f64 = 24.0 * 3600.0;

/// What a pass feeds.
pub(super) trait Listener {
    /// Whether it wants a role's messages.
    fn wants(&self, _role: Role) -> bool {
        true
    }

    /// Hears that a message has arrived at this time, and may end the pass.
    fn arrive(&mut self, now_s: f64) -> ControlFlow<()>;

    /// Takes a measurement that was complete at this time.
    fn take(&mut self, time_s: f64, measurement: Measurement);
}

/// The state of a pass.
pub(super) struct Pass<'a> {
    plan: &'a ImportPlan,
    pub clock: RecordingClock,
    pub decoders: Decoders,
    /// For each topic with messages that could not be read, their number and the first one's error.
    skipped: BTreeMap<&'a str, (u64, anyhow::Error)>,
}

impl<'a> Pass<'a> {
    pub fn new(plan: &'a ImportPlan, rig: &Rig) -> Self {
        let leader = &plan.assignment[&plan.leader()].sample;
        Self {
            plan,
            clock: RecordingClock::new(plan.start_ns, leader.first.time_ns, leader.stamp_ns),
            decoders: Decoders::new(&plan.assignment, rig, plan.leader()),
            skipped: BTreeMap::new(),
        }
    }

    /// Plays the messages. `go_on` is told the share of them that is done, and may say no.
    pub fn play(
        &mut self,
        bag: &mut Bag,
        listener: &mut impl Listener,
        go_on: &mut dyn FnMut(f64) -> bool,
    ) -> Result<()> {
        let wanted = self.plan.played().filter(|(role, _)| listener.wants(*role));
        let played: BTreeMap<_, _> = wanted
            .map(|(role, assigned)| (assigned.sample.first.topic, (role, assigned)))
            .collect();
        let total: u64 = played.values().map(|(_, assigned)| assigned.sample.topic.messages).sum();
        for (done, entry) in bag.messages(&Vec::from_iter(played.keys().copied())).enumerate() {
            self.clock.arrive(entry.time_ns);
            ensure!(self.clock.now_s < MAX_S, "the recording is longer than the limit of 24 hours");
            ensure!(go_on(done as f64 / total as f64), "the import was interrupted");
            if listener.arrive(self.clock.now_s).is_break() {
                return Ok(());
            }
            let (role, assigned) = played[&entry.topic];
            let mut deliver = |time_s, measurement| listener.take(time_s, measurement);
            if let Err(error) =
                self.decoders.decode((role, assigned), &entry.data, &mut self.clock, &mut deliver)
            {
                self.skipped.entry(&assigned.name).or_insert((0, error)).0 += 1;
            }
        }
        self.decoders.finish(&mut |time_s, measurement| listener.take(time_s, measurement));
        Ok(())
    }

    /// What went wrong in the pass.
    pub fn faults(&self) -> Vec<String> {
        let skipped = self.skipped.iter();
        let jumps = Some(self.clock.jumps).filter(|jumps| *jumps > 0);
        skipped
            .map(|(topic, (count, error))| {
                format!("Messages skipped on {topic}: {count} ({error})")
            })
            .chain(
                jumps.map(|jumps| format!("Jumps of the recorder's clock were closed up: {jumps}")),
            )
            .collect()
    }
}
