//! The readers against bytes that are laid out here by hand, and against damage.

mod bags;
mod clouds;
mod layouts;
