//! The autonomy against things that are independent of it.

mod dphr;
mod junk;
mod nmpc;
mod params;
mod vectors;
