//! Parameters as users write them.

use compra_autonomy::Params;
use compra_autonomy::params::{Domain, Overrides, PRESETS, SPECS, Value};
use proptest::prelude::*;

fn refusal(toml: &str) -> String {
    Overrides::from_toml(toml).expect_err("a refusal").to_string()
}

#[test]
fn a_misspelt_key_gets_a_suggestion_and_a_bad_value_gets_the_range() {
    for (typed, meant) in [
        ("mision.explore_s", "mission.explore_s"),
        ("altitude", "mission.altitude_m"),
        ("apf.influence_radius", "apf.influence_radius_m"),
    ] {
        assert_eq!(
            refusal(&format!("{typed} = 1")),
            format!("unknown parameter `{typed}`; did you mean `{meant}`?")
        );
    }
    for value in ["40", "nan", "-inf", "'high'", "true", "[1]"] {
        assert!(
            refusal(&format!("mission.altitude_m = {value}")).ends_with("its range is 0.5 to 4 m"),
            "{value}"
        );
    }
    assert_eq!(refusal("apf.gain = 1\nAPF.Gain = 2"), "`apf.gain` is given twice");
}

#[test]
fn a_file_builds_on_a_preset_in_any_letter_case() {
    let params = Params::default()
        .with(&Overrides::from_toml("Preset = 'Narrow'\n[MISSION]\nAltitude_m = 2").unwrap());
    assert_eq!((params.mission.speed_mps, params.mission.altitude_m), (0.6, 2.0));
}

#[test]
fn every_default_and_preset_is_within_its_range() {
    assert_eq!(Params::default().absorb(&Params::default().entries()), []);
    assert!(PRESETS.iter().all(|(name, _)| Overrides::preset(name).is_ok()));
}

proptest! {
    #[test]
    fn any_parameters_survive_a_file_to_the_bit(shares in prop::collection::vec(0.0..1.0f64, SPECS.len())) {
        let mut params = Params::default();
        for (spec, share) in SPECS.iter().zip(shares) {
            params.set(spec.key, &match spec.domain {
                Domain::Real(min, max) => Value::Number(min + share * (max - min)),
                Domain::Whole(min, max) => Value::Number((min + share * (max - min)).round()),
                Domain::Choice(words) => Value::parse(words[(share * words.len() as f64) as usize]),
            })?;
        }
        prop_assert_eq!(Params::default().with(&Overrides::from_toml(&params.to_toml())?), params);
    }

    #[test]
    fn whatever_is_accepted_is_in_range(text in "(apf\\.gain|\\[apf\\]\ngain|\\PC{0,8}) ?= ?(-?[0-9]\\.[0-9](e[0-9])?|\\PC{0,8})") {
        if let Ok(overrides) = Overrides::from_toml(&text) {
            prop_assert!((0.0..=6.0).contains(&Params::default().with(&overrides).apf.gain));
        }
    }
}
