//! The two programs, run as users run them.

mod access;
mod commands;
mod detect;
mod files;
mod logs;
mod missions;
mod navigators;
mod outages;
mod review;
mod rig;
mod whatif;
