//! Clocks that lie.

use compra_protocol::record::Header;
use compra_protocol::{Mission, MissionTime};

use crate::sample::{frames, header, log, stamps};

const DAYS_200_US: u64 = 200 * 24 * 3600 * 1_000_000;

/// Ten seconds of states, whose stamps `spoil` has been at, keep their order and their duration.
fn stays_sane(spoil: impl FnOnce(&mut [MissionTime])) -> Vec<String> {
    let mut stamps = stamps(101);
    spoil(&mut stamps);
    let mission =
        Mission::read(&log(&frames(Header { started_unix_s: u64::MAX, ..header() }, stamps))[..])
            .expect("it opens");
    assert!(mission.states.iter().map(|state| state.value.position_m[0] as u32).eq(0..101));
    assert!(mission.states.is_sorted_by_key(|state| state.time));
    assert!((9.9..=10.0).contains(&mission.duration().seconds()), "{}", mission.duration());
    assert_eq!(mission.states.at(MissionTime::from_seconds(9.0)).map(|state| state.seq), Some(90));
    mission.faults()
}

#[test]
fn stamps_of_zero_and_of_the_maximum_are_ignored() {
    let faults = stays_sane(|stamps| {
        for (index, stamp) in [(0, u64::MAX), (20, 0), (21, 0), (40, u64::MAX), (100, u64::MAX)] {
            stamps[index] = MissionTime(stamp);
        }
    });
    assert_eq!(faults, ["5 impossible time stamps, ignored"]);
}

#[test]
fn a_clock_that_jumps_200_days_and_back_is_ignored() {
    let faults =
        stays_sane(|stamps| stamps[30..60].iter_mut().for_each(|stamp| stamp.0 += DAYS_200_US));
    assert_eq!(faults, ["30 impossible time stamps, ignored"]);
}

#[test]
fn one_stamp_an_hour_ahead_does_not_drag_the_rest_along() {
    assert_eq!(
        stays_sane(|stamps| stamps[50].0 += 3_600_000_000),
        ["1 impossible time stamp, ignored"]
    );
}
