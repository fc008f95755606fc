//! Logs and links under the faults that they meet underground.

mod layout;
mod link;
mod log;
mod network;
mod sample;
mod time;
