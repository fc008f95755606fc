//! Dust, wires and water.

use compra_onboard::sim::Summary;

use crate::gallery::{fly_in, gallery, stl};
use crate::{assert_home, assert_logged, fault_seeds, fly_scenario, time_of};

/// The limits that `docs/limits.md` states.
const THINNEST_WIRE_M: f64 = 0.002;
const THICKEST_DUST: f64 = 0.02;

fn in_the_tunnel(hazard: &str, explore_s: f64, check: impl Fn(&Summary)) {
    for seed in fault_seeds() {
        let summary = fly_scenario(
            &format!("world = 'tunnel'\nartifact = []\n{hazard}"),
            &format!("--seed {seed} --set mission.explore_s={explore_s}"),
        );
        assert_home(&summary);
        check(&summary);
    }
}

fn dust(density: f64) -> String {
    format!("[[dust]]\ncentre = [12, 0, 1]\nradius_m = 4\ndensity = {density}")
}

#[test]
fn dust_that_would_hide_a_wire_turns_the_vehicle_back() {
    in_the_tunnel(&dust(0.05), 50.0, |summary| {
        assert_logged(summary, &["Returning: dust"]);
        assert!(summary.farthest_m > 6.0 && time_of(summary, "ducking").is_none());
    });
}

#[test]
fn thinner_dust_is_crossed_slowly() {
    in_the_tunnel(&dust(THICKEST_DUST), 25.0, |summary| {
        assert!(summary.farthest_m > 16.0 && summary.mean_speed_mps < 1.0);
    });
}

#[test]
fn the_dust_of_its_own_take_off_and_landing() {
    in_the_tunnel("floor_dust = 0.1", 6.0, |summary| {
        assert_logged(summary, &["Returning: the time to explore is up"]);
        assert!(summary.farthest_m > 4.0);
    });
}

/// A wire across the tunnel, 7 m in. It rises by twice `rise_m` from right to left.
fn wire(thickness_m: f64, rise_m: f64) -> String {
    let right_m = 1.25 - rise_m;
    let left_m = 1.25 + rise_m;
    format!(
        "[[pole]]\nfrom = [7, -2.5, {right_m}]\nto = [7, 2.5, {left_m}]\nthickness_m = {thickness_m}"
    )
}

#[test]
fn wires_level_and_aslant_are_flown_round() {
    for wire in [wire(0.005, 0.0), wire(0.005, 1.0), wire(THINNEST_WIRE_M, 1.0)] {
        in_the_tunnel(&wire, 22.0, |summary| {
            assert!(summary.farthest_m > 7.5 && summary.least_clearance_m > 0.5);
        });
    }
}

/// Few scans catch this wire, so the vehicle is already near when it learns of it. It may then turn back.
#[test]
fn the_thinnest_level_wire_is_avoided() {
    in_the_tunnel(&wire(THINNEST_WIRE_M, 0.0), 16.0, |summary| {
        assert!(summary.farthest_m > 6.0 && summary.least_clearance_m > 0.5);
    });
}

/// The roof dips over this pool, and there is rock just under its surface.
#[test]
fn it_does_not_duck_down_to_the_surface_of_water() {
    let cave = "world = 'cave'\ngust_mps2 = 0.22\nfloor_dust = 0.013\n\
        [[dust]]\ncentre = [7.0, -0.7, 1.7]\nradius_m = 3.4\ndensity = 0.0119\n\
        [[water]]\ncentre = [9.1, -2.1, 0.9]\nsize_m = [3, 8]";
    let summary =
        fly_scenario(cave, "--seed 500632 --set navigator=floating --set mission.explore_s=22");
    assert_home(&summary);
    assert!(summary.least_clearance_m > 0.55);
}

#[test]
fn a_hole_in_the_floor_and_a_flooded_stretch_are_crossed() {
    let beyond = stl([[[8.6, -2.0, 0.0], [30.0, -2.0, 0.0], [30.0, 2.0, 0.0], [8.6, 2.0, 0.0]]]);
    let holed =
        gallery(30.0, 8.0).replace("endsolid\n", "") + &beyond.replace("solid gallery\n", "");
    let flood = "[[water]]\ncentre = [9, 0, 0.1]\nsize_m = [8, 4]";
    for seed in fault_seeds() {
        let options = format!("--seed {seed} --set mission.explore_s=14");
        for summary in [fly_in(&holed, "", &options), fly_in(&gallery(30.0, 30.0), flood, &options)]
        {
            assert_logged(&summary, &["Returning: the time to explore is up"]);
            assert_home(&summary);
            assert!(summary.farthest_m > 13.5);
        }
    }
}
