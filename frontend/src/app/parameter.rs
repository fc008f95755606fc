//! One parameter's field and slider, straight from the registry.

use compra_autonomy::params::{Domain, ParamError, Spec, Value};
use compra_console::words;
use leptos::prelude::*;

/// `flown` is the value that the real flight had.
pub fn parameter(
    spec: &'static Spec,
    current: Signal<Value>,
    flown: Signal<Value>,
    set: impl Fn(&Value) -> Result<(), ParamError> + Copy + Send + Sync + 'static,
) -> AnyView {
    let value = Memo::new(move |_| current.get().to_string());
    let is_changed = Memo::new(move |_| current.get() != flown.get());
    let refusal = RwSignal::new(None);
    let set = move |value: Value| refusal.set(set(&value).err().map(|error| error.to_string()));
    let take = move |event| set(Value::parse(&event_target_value(&event)));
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
                <button class="mark" hidden=move || !is_changed.get() title="Back to the value that was flown" on:click=move |_| set(flown.get())>
                    "● Reset to "{move || flown.get().to_string()}
                </button>
                {field}
                <span class="unit">{spec.unit}</span>
            </div>
            {slider}
            <small>{spec.help()}</small>
            {move || refusal.get().map(|text| view! { <p class="problem" role="alert">{text}</p> })}
        </div>
    }
    .into_any()
}
