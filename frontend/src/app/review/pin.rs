//! Where a place on the map shows in the view.

use compra_protocol::record::Place;
use leptos::prelude::*;
use nalgebra::Vector3;

use crate::app::session::Session;

/// Gives the place of a point of the map in the view, in shares of it from its top left.
pub trait Project: Fn(Vector3<f64>) -> Option<[f64; 2]> + Copy + Send + Sync + 'static {}

impl<F: Fn(Vector3<f64>) -> Option<[f64; 2]> + Copy + Send + Sync + 'static> Project for F {}

#[derive(Clone, Copy)]
pub struct Pin(Memo<Option<[f64; 2]>>);

impl Pin {
    pub fn at(place: Place, session: Session, project: impl Project) -> Self {
        Self(Memo::new(move |_| {
            project(session.mission.read().in_map(place.time, place.position()))
        }))
    }

    pub fn is_hidden(self) -> bool {
        self.0.get().is_none()
    }

    /// As CSS, from the left for axis 0 and from the top for axis 1.
    pub fn offset(self, axis: usize) -> String {
        format!("{:.2}%", 100.0 * self.0.get().unwrap_or_default()[axis])
    }
}
