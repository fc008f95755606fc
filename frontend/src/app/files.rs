//! Logs from the user's disk. They are read in the browser, and go nowhere else.

use compra_console::address::Address;
use compra_protocol::record::is_valid_id;
use compra_protocol::{Mission, frame};
use leptos::prelude::*;
use web_sys::{DragEvent, File};

use super::browser::{self, listen};
use super::shell::Shell;

/// Enough to tell a log from anything else.
const PROBE_BYTES: f64 = (2 * frame::MAX_BYTES + 1) as f64;

pub fn accept_drops(shell: Shell) {
    listen(&window(), "dragover", move |event: DragEvent| {
        if event.data_transfer().is_some_and(|data| data.types().includes(&"Files".into(), 0)) {
            event.prevent_default();
            shell.is_dragging.set(true);
        }
    });
    listen(&window(), "dragleave", move |event: DragEvent| {
        shell.is_dragging.set(event.related_target().is_some())
    });
    listen(&window(), "drop", move |event: DragEvent| {
        shell.is_dragging.set(false);
        if let Some(file) = event.data_transfer().and_then(|data| data.files()?.get(0)) {
            event.prevent_default();
            open(shell, file);
        }
    });
}

/// Shows a log. If the address already names its mission, the link's view and what-if apply.
pub fn open(shell: Shell, file: File) {
    shell.attempt(format!("Cannot open {}", file.name()), async move {
        let id = mission_id(&file).await?;
        let is_linked =
            Address::parse(&browser::fragment()).is_some_and(|(address, _)| address.mission == id);
        let fragment = Address::of(&id).fragment();
        shell.file.set_value(Some((id, file)));
        if is_linked {
            shell.reopen();
        } else {
            window().location().set_hash(&fragment).ok();
        }
        Ok::<_, Box<dyn std::error::Error>>(())
    });
}

async fn mission_id(file: &File) -> Result<String, Box<dyn std::error::Error>> {
    let mut start = Mission::default();
    start.feed(&browser::read(file, 0.0, PROBE_BYTES).await?)?;
    start.finish()?;
    Ok(start
        .header
        .map(|header| header.id)
        .filter(|id| is_valid_id(id))
        .unwrap_or_else(|| "file".to_owned()))
}
