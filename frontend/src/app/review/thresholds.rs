//! The localiser's thresholds, tried on the logged detections.

use compra_artifacts::Rerun;
use compra_artifacts::review::words;
use compra_autonomy::params::{Overrides, SPECS, Spec, Value};
use compra_protocol::MissionTime;
use compra_protocol::record::{Artifact, Change};
use leptos::prelude::*;
use web_sys::Element;

use super::Desk;
use crate::app::browser;
use crate::app::parameter::parameter;

#[component]
pub fn Thresholds() -> impl IntoView {
    let desk = Desk::get();
    let flown = Memo::new(move |_| desk.session.mission.read().params_at(MissionTime::LATEST));
    let params = Memo::new(move |_| flown.get().with(&desk.thresholds.read()));
    let detections = Memo::new(move |_| desk.session.mission.read().detections.len());
    let is_open = RwSignal::new(false);
    let rerun = Memo::new(move |_| match is_open.get() && detections.get() > 0 {
        true => Rerun::new(&desk.session.mission.read_untracked(), &params.read()),
        false => Rerun::default(),
    });
    let slider = move |spec: &'static Spec| {
        let set = move |value: &Value| desk.thresholds.write().set(spec.key, value);
        let [value, flown] =
            [params, flown].map(|params| Signal::derive(move || spec.value_in(&params.read())));
        parameter(spec, value, flown, set)
    };
    let group = move |group: &str| {
        SPECS.iter().filter(|spec| spec.group() == group).map(slider).collect_view()
    };

    let describe = move |report: &Artifact| {
        let place = words::place(&desk.session.mission.read_untracked(), report.place);
        format!("{} at {place}", words::class(&report.class).to_lowercase())
    };
    let gain = move |report: Artifact| {
        let key =
            StoredValue::new(format!("D{}", report.pictures.first().copied().unwrap_or_default()));
        let is_taken = move || {
            desk.review
                .read()
                .find(&key.read_value())
                .is_some_and(|found| !found.history.is_empty())
        };
        view! {
            <li>
                <span>"+ "{describe(&report)}</span>
                <button disabled=move || is_taken() || !desk.may_edit() on:click=move |_| desk.edit(&key.get_value(), Change::Restore)>"Add to queue"</button>
            </li>
        }
    };
    let loss = move |report: Artifact| view! { <li>{format!("− A{} {}", report.id, describe(&report))}</li> };
    let summary = move || {
        let Rerun { reports, gained, lost } = &*rerun.read();
        format!(
            "Reports from {} detections: {} ({} gained, {} lost)",
            detections.get(),
            reports.len(),
            gained.len(),
            lost.len()
        )
    };
    let is_unchanged = move || *params.read() == *flown.read();
    view! {
        <details class="thresholds" on:toggle=move |event| is_open.set(event_target::<Element>(&event).has_attribute("open"))>
            <summary>"Try other thresholds"</summary>
            <div class="rerun">
                <b role="status">{summary}</b>
                <ul>{move || rerun.get().gained.into_iter().map(gain).collect_view()}{move || rerun.get().lost.into_iter().map(loss).collect_view()}</ul>
                <div class="row" hidden=is_unchanged>
                    <button on:click=move |_| desk.thresholds.set(Overrides::default())>"Reset all"</button>
                    <button on:click=move |_| browser::download("params.toml", &params.read().to_toml())>"Save parameters"</button>
                </div>
            </div>
            {group("artifacts")}
            <details><summary>"Width of each class"</summary>{group("width")}</details>
        </details>
    }
}
