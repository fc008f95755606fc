//! Logs that have been cut, damaged, or written by something else.

use compra_protocol::frame::{Damage, Frame, Label};
use compra_protocol::log::SIGNATURE;
use compra_protocol::record::{Header, Stream};
use compra_protocol::{Mission, MissionTime};
use proptest::prelude::*;

use crate::sample::{frames, header, log, stamps};

fn frame(stream: Stream, seq: u32, kind: u16, payload: &[u8]) -> Vec<u8> {
    Frame { label: Label { time: MissionTime(0), stream, seq }, kind, payload }.to_bytes()
}

fn refusal(bytes: &[u8]) -> String {
    Mission::read(bytes)
        .map(drop)
        .map_or_else(|error| error.to_string(), |()| "it opened".to_owned())
}

#[test]
fn cut_at_any_byte_every_whole_record_loads_with_the_last_pose() {
    let frames = frames(header(), stamps(12));
    let bytes = log(&frames);
    // A record is whole without the zero that follows it.
    let ends: Vec<usize> =
        (1..=frames.len()).map(|count| log(&frames[..count]).len() - 1).collect();
    for length in 0..=bytes.len() {
        let whole = ends.iter().filter(|end| **end <= length).count();
        let Ok(mission) = Mission::read(&bytes[..length]) else {
            assert_eq!(whole, 0, "cut at {length}");
            continue;
        };
        assert_eq!(mission.ledger.count(), whole as u64, "cut at {length}");
        assert_eq!(
            mission.states.last().map(|state| state.value.position_m[0] as usize),
            whole.checked_sub(2)
        );
    }
}

#[test]
fn one_flipped_byte_costs_one_record_and_shows_as_a_gap() {
    let mut frames = frames(header(), stamps(100));
    frames[51][9] ^= 0x40;
    let mission = Mission::read(&log(&frames)[..]).unwrap();
    assert_eq!(
        (mission.states.len(), mission.damaged_records(), mission.missing_records()),
        (99, 1, 1)
    );
    assert_eq!(mission.gaps(), [MissionTime::from_seconds(4.9)..MissionTime::from_seconds(5.1)]);
}

#[test]
fn a_length_field_that_claims_a_terabyte_is_named() {
    // Format 1, and then an id of 2^40 bytes.
    let boast = frame(Stream::EVENTS, 0, 0, &[1, 0x80, 0x80, 0x80, 0x80, 0x80, 0x20]);
    assert_eq!(
        refusal(&log(&[boast])),
        "the log has no readable record: a length field claims more than the record holds"
    );
}

#[test]
fn the_same_bad_record_ten_thousand_times_is_one_notice() {
    let mut frames = frames(header(), stamps(3));
    frames.extend(vec![frame(Stream::STATE, 3, 4, &[200; 40]); 10_000]);
    let mission = Mission::read(&log(&frames)[..]).unwrap();
    assert_eq!(mission.faults(), [format!("10000 damaged records: {}", Damage::Malformed)]);
}

#[test]
fn a_later_kind_of_record_is_skipped_and_a_later_format_is_refused() {
    let mut known = frames(header(), stamps(3));
    known.insert(2, frame(Stream::MAP, 0, 999, b"from the future"));
    let mission = Mission::read(&log(&known)[..]).unwrap();
    assert_eq!(
        (mission.states.len(), mission.unknown_records, mission.damaged_records()),
        (3, 1, 0)
    );

    assert!(
        refusal(&log(&frames(Header { format: 2, ..header() }, []))).contains("format version 2")
    );
    assert_eq!(refusal(b"\x89MCAP0\r\n\x01\0\0"), "this is not a COMPRA log");
    assert_eq!(refusal(b""), "the file is empty");
}

proptest! {
    #[test]
    fn any_damage_costs_at_most_the_two_records_beside_it(at in any::<prop::sample::Index>(), flip in 1..=255u8, piece in 1..200usize) {
        let mut bytes = log(&frames(header(), stamps(40)));
        let at = SIGNATURE.len() + at.index(bytes.len() - SIGNATURE.len());
        bytes[at] ^= flip;
        let mut mission = Mission::default();
        bytes.chunks(piece).try_for_each(|piece| mission.feed(piece))?;
        mission.finish()?;
        prop_assert!(mission.ledger.count() >= 39 && mission.damaged_records() >= 1);
        prop_assert!(mission.states.iter().all(|state| state.value.position_m[0] == state.seq as f32));
    }

    #[test]
    fn records_in_any_order_and_any_number_of_times_make_the_same_mission(
        order in Just([(0..31).collect::<Vec<usize>>(), (5..20).collect()].concat()).prop_shuffle(),
    ) {
        let frames = frames(header(), stamps(30));
        let mut mission = Mission::default();
        order.into_iter().try_for_each(|index| mission.feed(&frames[index]))?;
        prop_assert_eq!(&mission.states[..], &Mission::read(&log(&frames)[..])?.states[..]);
    }

    #[test]
    fn any_body_under_a_good_checksum_is_taken_or_counted(kind in 0..9u16, stream in 0..8u8, body in prop::collection::vec(prop_oneof![0..3u8, any::<u8>()], 0..120)) {
        let mut mission = Mission::default();
        if mission.feed(&frame(stream.try_into()?, 0, kind, &body)).is_ok() {
            prop_assert_eq!(mission.ledger.count() + mission.damaged_records(), 1);
            prop_assert!(mission.states.iter().all(|state| state.value.position().norm().is_finite()));
        }
    }
}
