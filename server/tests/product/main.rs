//! The two programs, run as users run them.

mod access;
mod commands;
mod logs;
mod missions;
mod outages;
mod rig;
mod whatif;
