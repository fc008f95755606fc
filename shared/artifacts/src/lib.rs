//! From a detector's boxes to a printed page. The vehicle, the relay and the browser share this code.
//!
//! - [`locate`] puts a box in space, by the depth image.
//! - The [`Localiser`] turns located boxes into reports, as section 3.3.1 of the COMPRA paper does.
//! - A [`Review`] lays what people have decided over those reports.
//! - A [`Report`] tells a rescue team what is where, and how to get there.

mod localiser;
mod locate;
mod rejects;
pub mod report;
mod rerun;
pub mod review;

pub use localiser::{Batch, Localiser};
pub use locate::{Boxed, locate};
pub use rejects::Rejects;
pub use report::Report;
pub use rerun::Rerun;
pub use review::Review;
