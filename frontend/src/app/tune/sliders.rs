//! Every parameter, straight from the registry.

use compra_autonomy::params::{Domain, GROUPS, SPECS, Spec, Value};
use compra_console::words;
use leptos::prelude::*;

use super::Lab;

/// The groups that start open.
const OPEN: [&str; 2] = ["mission", "apf"];

#[component]
pub fn Sliders(lab: Lab) -> impl IntoView {
    let group = move |&(group, title): &(&'static str, &'static str)| {
        let changed = move || {
            lab.session
                .experiment
                .read()
                .draft
                .iter()
                .filter(|(spec, _)| spec.group() == group)
                .count()
        };
        let specs = SPECS.iter().filter(|spec| spec.group() == group);
        view! {
            <details open=OPEN.contains(&group) || untrack(changed) != 0>
                <summary>{title}<span class="mark">{move || (changed() > 0).then(|| format!("● {} changed", changed()))}</span></summary>
                {specs.map(|spec| parameter(lab, spec)).collect_view()}
            </details>
        }
    };
    // The navigator has its place after the groups that people come for.
    GROUPS.iter().cycle().skip(1).take(GROUPS.len()).map(group).collect_view()
}

fn parameter(lab: Lab, spec: &'static Spec) -> impl IntoView {
    let value = Memo::new(move |_| lab.value(spec).to_string());
    let is_changed =
        Memo::new(move |_| lab.session.experiment.read().draft.get(spec.key).is_some());
    let refusal = RwSignal::new(None);
    let set = move |value: Value| {
        let mut draft = lab.session.experiment.get_untracked().draft;
        refusal.set(
            draft
                .set(spec.key, &value)
                .map(|()| lab.adopt(&draft))
                .err()
                .map(|error| error.to_string()),
        );
    };
    let take = move |event| set(Value::parse(&event_target_value(&event)));
    let flown = move || spec.value_in(&lab.flown.read());
    // After a refusal or a reset, the field shows the value in force again.
    let shown = move || {
        refusal.track();
        value.get()
    };

    let (field, slider) = match spec.domain {
        Domain::Choice(words) => {
            let option = |word: &&'static str| {
                let word = *word;
                view! { <option prop:selected=move || value.get() == word>{word}</option> }
            };
            (view! { <select id=spec.key on:change=take>{words.iter().map(option).collect_view()}</select> }.into_any(), None)
        }
        Domain::Real(min, max) | Domain::Whole(min, max) => {
            let step = if matches!(spec.domain, Domain::Whole(..)) {
                1.0
            } else {
                words::slider_step(min, max)
            };
            let slider = view! {
                <div class="slider">
                    <small>{min}</small>
                    <input type="range" aria-label=spec.key min=min max=max step=step prop:value=value on:input=take />
                    <small>{max}</small>
                </div>
            };
            (
                view! { <input id=spec.key inputmode="decimal" prop:value=shown on:change=take /> }
                    .into_any(),
                Some(slider),
            )
        }
    };
    view! {
        <div class="parameter" class:changed=is_changed data-key=spec.key>
            <div class="row">
                <label for=spec.key title=spec.key>{words::label(spec.name())}</label>
                <button class="mark" hidden=move || !is_changed.get() title="Back to the value that was flown" on:click=move |_| set(flown())>
                    "● Reset to "{move || flown().to_string()}
                </button>
                {field}
                <span class="unit">{spec.unit}</span>
            </div>
            {slider}
            <small>{spec.help()}</small>
            {move || refusal.get().map(|text| view! { <p class="problem" role="alert">{text}</p> })}
        </div>
    }
}
