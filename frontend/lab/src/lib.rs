//! The console's laboratory: reruns and what-if flights, a slice at a time, and its work on files.
//!
//! It runs in a web worker, but knows nothing of browsers. The console sends it [`Request`]s, lets
//! it [`Lab::work`], and passes on its [`Reply`]s.

mod checkpoints;
mod job;
mod lab;
mod messages;
mod sight;
mod survey;

pub use lab::{Lab, Store};
pub use messages::{Plan, Progress, Reply, Request, Sample, Task};
pub use sight::{DepthView, Sight};
pub use survey::Survey;
