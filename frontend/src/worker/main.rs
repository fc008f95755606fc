//! The web worker that runs a [`compra_lab::Lab`].

#[cfg(target_arch = "wasm32")]
mod blobs;
#[cfg(target_arch = "wasm32")]
mod event_loop;

fn main() {
    #[cfg(target_arch = "wasm32")]
    event_loop::start().expect("this is a dedicated worker");
}
