//! A mission's timeline and its log's faults, as text.

use std::collections::BTreeSet;

use super::{Mission, Timed};
use crate::MissionTime;
use crate::record::{Doubt, Gate, Receipt};

/// After the first, a loop closure is listed only if it moved the map this far.
const NOTABLE_M: f32 = 0.1;

impl Mission {
    /// The timeline: what happened, in order of time.
    #[doc(alias = "timeline")]
    pub fn story(&self) -> Vec<(MissionTime, String)> {
        let orders = self.receipts.iter().map(
            |Timed { time, value: Receipt { order, verdict }, .. }| {
                (*time, format!("{} from {}: {verdict}", order.action, order.sender))
            },
        );
        let gate = self.gates.first().map(
            |Timed { time, value: Gate { tags, tags_seen, .. }, .. }| {
                (
                    *time,
                    format!(
                        "Gate found, by {tags_seen} of its {} tags. It sets the world frame",
                        tags.len()
                    ),
                )
            },
        );
        let notable = self.corrections.iter().enumerate().filter(|(index, c)| {
            (*index == 0 && c.value.is_urgent()) || c.value.moved_m >= NOTABLE_M
        });
        let closures = notable.map(|(_, c)| {
            (c.time, format!("Loop closed: the map moved by {:.2} m", c.value.moved_m))
        });
        let mut ids = BTreeSet::new();
        let finds =
            self.artifacts.iter().filter(|report| ids.insert(report.value.id)).map(|report| {
                (
                    report.time,
                    format!("Found A{}: {}", report.value.id, report.value.class.replace('_', " ")),
                )
            });
        let crossings = self.crossings_at(MissionTime::LATEST).into_iter().map(|crossing| {
            (
                crossing.found,
                format!("Junction {crossing}, with {} ways", crossing.bearings_rad.len()),
            )
        });
        let doubts = self.doubts().iter().map(|doubt| {
            (
                MissionTime::from_seconds(doubt.from_s),
                format!("Import {}: {}", doubt.quality, doubt.reason),
            )
        });
        let mut story: Vec<_> = (gate.into_iter().chain(orders))
            .chain(self.events.iter().map(|event| (event.time, event.value.to_string())))
            .chain(self.remarks.iter().map(|remark| (remark.time, remark.value.to_string())))
            .chain(self.notices.iter().map(|notice| (notice.time, notice.value.text.clone())))
            .chain(doubts)
            .chain(closures)
            .chain(finds)
            .chain(crossings)
            .collect();
        story.sort_by_key(|(time, _)| *time);
        story
    }

    /// The reasons to doubt the mission's import, if it was imported.
    pub fn doubts(&self) -> &[Doubt] {
        self.assessment.as_ref().map_or(&[], |assessment| &assessment.doubts)
    }

    /// What is wrong with the log, in one sentence for each kind of fault however often it occurs.
    pub fn faults(&self) -> Vec<String> {
        let wrong_stamps =
            self.states.wrong_stamps() + self.steps.wrong_stamps() + self.events.wrong_stamps();
        let dropped_points = self.end.as_ref().map_or(0, |end| end.dropped_points);
        let damage = self
            .damage
            .iter()
            .map(|(damage, count)| (*count, "damaged record", format!(": {damage}")));
        let others = [
            (wrong_stamps as u64, "impossible time stamp", ", ignored".to_owned()),
            (self.unknown_records, "record", " from a newer version, skipped".to_owned()),
            (dropped_points, "invalid LiDAR point", ", dropped".to_owned()),
        ];
        let counted = damage.chain(others).filter(|(count, ..)| *count > 0);
        counted
            .map(|(count, what, why)| {
                format!("{count} {what}{}{why}", if count > 1 { "s" } else { "" })
            })
            .collect()
    }
}
