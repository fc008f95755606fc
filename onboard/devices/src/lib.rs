//! What the vehicle's devices say and understand. Nothing here owns a socket or a clock.
//!
//! `docs/vehicle.md` lists the assumptions about each device, with their sources.

pub mod autopilot;
mod clock;
pub mod pcap;
pub mod tlog;
pub mod vlp16;

pub use clock::ForeignClock;
pub use mavlink;
