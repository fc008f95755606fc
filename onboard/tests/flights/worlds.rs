//! One tuning for every mine.

use compra_onboard::sim::{Accuracy, Summary};

use crate::{assert_home, field_file, fly};

pub const KOUTZI_START: &str = "--start=4.12,-0.62,0.81,0";
pub const EDGAR_START: &str = "--start=70.55,-9.62,1.83,97";
const EXPLORE: &str = "--set mission.explore_s=85";

fn each_seed(world: &str, options: &str, check: impl Fn(&Summary)) {
    for seed in crate::seeds() {
        let summary = fly(world, &format!("{EXPLORE} --seed {seed} {options}"));
        assert_home(&summary);
        assert_accurate(&summary);
        check(&summary);
    }
}

#[track_caller]
fn assert_accurate(Summary { accuracy, distance_m, landing_error_m, .. }: &Summary) {
    assert!(accuracy.map_rmse_m <= 0.002 * distance_m && *landing_error_m <= 0.5);
    assert!(accuracy.loop_closures > 0 && accuracy.largest_jump_m < 0.1);
    let [metres, degrees] = accuracy.gate_error.expect("the gate is found");
    assert!(metres <= 0.05 && degrees <= 1.0);
}

fn real_mine(file: &str, start: &str, check: impl Fn(&Summary)) {
    if let Some(mine) = field_file(&format!("worlds/{file}")) {
        each_seed(&mine, start, check);
    }
}

fn reaches(metres: f64) -> impl Fn(&Summary) {
    move |summary| assert!(summary.farthest_m >= metres)
}

#[test]
fn the_koutzi_mine() {
    real_mine("koutzi_mine.ply", KOUTZI_START, |summary| {
        assert!(summary.farthest_m >= 70.0 && summary.mean_speed_mps >= 0.9);
        assert!(summary.least_clearance_m >= 0.54 && summary.landing_error_m <= 1.0);
    });
}

#[test]
fn the_koutzi_mine_by_each_of_the_other_navigators() {
    let Some(mine) = field_file("worlds/koutzi_mine.ply") else { return };
    for seed in crate::seeds() {
        for navigator in ["constrained", "floating", "vectors", "junction"] {
            let summary =
                fly(&mine, &format!("{KOUTZI_START} --seed {seed} --set navigator={navigator}"));
            assert_home(&summary);
            assert!(summary.farthest_m >= 70.0 && summary.landing_error_m <= 1.0);
        }
    }
}

#[test]
fn the_edgar_mine_as_a_mesh() {
    real_mine("edgar_section09.ply", EDGAR_START, reaches(15.0));
}

#[test]
fn the_edgar_mine_as_a_point_cloud() {
    real_mine("edgar_section09_10cm.pcd", EDGAR_START, reaches(15.0));
}

#[test]
fn the_curving_tunnel() {
    each_seed("tunnel", "", reaches(60.0));
}

#[test]
fn the_curving_tunnel_fast() {
    each_seed("tunnel", "--params fast", |summary| assert!(summary.mean_speed_mps >= 2.3));
}

#[test]
fn the_junctions_with_scaffolding() {
    each_seed("junctions", "", reaches(30.0));
}

#[test]
fn the_void() {
    each_seed("void", "", reaches(45.0));
}

#[test]
fn the_narrow_incline() {
    each_seed("incline", "", |summary| {
        assert!(summary.farthest_m >= 50.0 && summary.mean_speed_mps >= 0.8)
    });
}

#[test]
fn the_dusty_drift() {
    each_seed("drift", "", reaches(70.0));
}

#[test]
fn the_blockage() {
    each_seed("blockage", "", reaches(25.0));
}

#[test]
fn round_the_ring_where_closure_lowers_the_error() {
    each_seed("ring", "--set mission.speed_mps=2 --set mission.explore_s=165", |summary| {
        let Accuracy { odometry_rmse_m, map_rmse_m, .. } = summary.accuracy;
        assert!(summary.distance_m >= 320.0 && map_rmse_m < odometry_rmse_m);
    });
}
