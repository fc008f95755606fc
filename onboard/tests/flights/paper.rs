//! The COMPRA paper's method, with nothing added.

use compra_protocol::record::Outcome;

use crate::manual::Row;
use crate::worlds::KOUTZI_START;
use crate::{assert_home, fault_seeds, field_file, fly, fly_scenario};

#[test]
fn seventy_metres_of_the_koutzi_mine_and_back() {
    let Some(mine) = field_file("worlds/koutzi_mine.ply") else { return };
    for seed in fault_seeds() {
        let options = format!("{KOUTZI_START} --params paper --set mission.explore_s=75");
        let summary = fly(&mine, &format!("{options} --seed {seed}"));
        assert_home(&summary);
        assert!(summary.farthest_m >= 70.0 && summary.mean_speed_mps >= 0.9);
        assert!(summary.least_clearance_m >= 0.54);
        Row::of("The paper's method", "Koutzi mine").assert_holds(&summary);
    }
}

fn in_the_incline(seed: u64, changes: &str) -> compra_onboard::sim::Summary {
    let options = format!("--seed {seed} --params paper --set mission.explore_s=20 {changes}");
    fly_scenario("world = 'incline'\nartifact = []", &options)
}

#[test]
fn equation_4_slows_it_in_a_narrow_passage() {
    for seed in fault_seeds() {
        let adaptive = in_the_incline(seed, "");
        assert_home(&adaptive);
        let fixed = in_the_incline(seed, "--set nmpc.adaptation=0");
        assert!(adaptive.mean_speed_mps < 0.85 * fixed.mean_speed_mps);
    }
}

#[test]
fn the_potential_field_is_what_steers_it_round_a_rock() {
    let scenario = "world = 'void'\nartifact = []\n[[cylinder]]\nfoot = [5, 0.45, -0.5]\nradius_m = 0.3\nheight_m = 4";
    for seed in fault_seeds() {
        let options = format!(
            "--seed {seed} --params paper --set mission.explore_s=11 --set dphr.gain_radps=0.1"
        );
        let steered = fly_scenario(scenario, &options);
        assert_home(&steered);
        assert!(steered.farthest_m > 6.0);
        let no_field = "--set apf.gain=0 --set apf.vertical_gain=0 --set apf.critical_gain=0";
        let unsteered = fly_scenario(scenario, &format!("{options} {no_field}"));
        assert!(
            unsteered.outcome == Outcome::Contact
                || unsteered.least_clearance_m < steered.least_clearance_m - 0.15
        );
    }
}
