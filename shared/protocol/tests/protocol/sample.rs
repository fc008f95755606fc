//! A small mission to do things to.

use compra_autonomy::Params;
use compra_protocol::MissionTime;
use compra_protocol::frame::Framer;
use compra_protocol::log::SIGNATURE;
use compra_protocol::record::{Body, Header, State};

pub fn header() -> Header {
    Header::new("sample", "A sample", &Params::default())
}

/// The frames of a header and of one state for each stamp. State `i` is `i` metres along x.
pub fn frames(header: Header, stamps: impl IntoIterator<Item = MissionTime>) -> Vec<Vec<u8>> {
    let mut framer = Framer::default();
    let states = stamps.into_iter().enumerate().map(|(index, time)| {
        (time, Body::State(State { position_m: [index as f32, 0.0, 1.0], ..State::default() }))
    });
    [(MissionTime(0), Body::Header(header))]
        .into_iter()
        .chain(states)
        .map(|(time, body)| framer.frame(time, &body).1)
        .collect()
}

/// Ten a second.
pub fn stamps(count: u32) -> Vec<MissionTime> {
    (0..count).map(|index| MissionTime::of_tick(2 * index)).collect()
}

pub fn log(frames: &[Vec<u8>]) -> Vec<u8> {
    [SIGNATURE, &frames.concat()].concat()
}
