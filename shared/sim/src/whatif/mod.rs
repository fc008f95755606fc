//! Closed-loop what-if: from any instant of a log, fly on through the map that the flight recorded.
//!
//! A [`Replica`] is all that the log says about the mine and the vehicle. A [`Flight`] branches
//! from a [`Shadow`](compra_protocol::rerun::Shadow) and flies through it, and a [`Score`] sums it
//! up. [`Axis`] and [`Suggest`] choose the parameters to try.

mod commands;
mod fit;
mod flight;
mod moment;
mod replica;
mod room;
mod score;
mod seen;
mod suggest;
mod sweep;

pub use flight::Flight;
pub use replica::{Replica, ReplicaError};
pub use room::NoRoom;
pub use score::{Ending, Score};
pub use suggest::Suggest;
pub use sweep::{Axis, AxisError, grid};
