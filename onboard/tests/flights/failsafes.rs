//! Sensors that fall silent, freeze or lie.

use compra_protocol::record::Outcome;

use crate::{assert_home, assert_logged, failure, fault_seeds, fly_scenario};

/// Each sensor's key, what the log says once it is given up, and how near home the vehicle lands.
const SENSORS: [(&str, &str, f64); 6] = [
    ("depth_camera", "the depth camera has failed", 0.3),
    ("range_down", "the downward range finder has failed", 0.3),
    ("range_up", "the upward range finder has failed", 0.3),
    ("battery", "the battery gauge has failed", 0.3),
    ("lidar", "the LiDAR has failed", 0.5),
    ("imu", "the odometry is lost", 1.0),
];

fn comes_home_without(sensors: impl Iterator<Item = (&'static str, &'static str, f64)>, how: &str) {
    for (key, reason, within_m) in sensors {
        for seed in fault_seeds() {
            // A frozen range finder shows once the height changes, which it does in this passage.
            let scenario = format!("world = 'incline'\n{}", failure(key, 8.0, how));
            let summary = fly_scenario(&scenario, &format!("--seed {seed}"));
            assert_logged(&summary, &[&format!("Returning: {reason}")]);
            assert_home(&summary);
            assert!(summary.landing_error_m < within_m);
        }
    }
}

#[test]
fn any_sensor_that_falls_silent() {
    comes_home_without(SENSORS.into_iter(), "");
}

#[test]
fn any_sensor_that_freezes() {
    let quick = SENSORS.into_iter().filter(|(key, ..)| *key != "battery");
    comes_home_without(quick, "mode = 'frozen'");
}

#[test]
fn any_sensor_that_lies() {
    let gauges = SENSORS.into_iter().filter(|(key, ..)| *key != "imu");
    comes_home_without(gauges, "mode = 'wrong'\nfactor = 0.4");
}

#[test]
fn a_gauge_that_freezes_does_not_let_the_battery_run_flat() {
    // The charge lasts 270 s, and the gauge goes on saying that it is enough.
    let scenario =
        format!("world = 'ring'\nbattery = 0.3\n{}", failure("battery", 4.0, "mode = 'frozen'"));
    let summary = fly_scenario(&scenario, "--set mission.explore_s=600 --set mission.speed_mps=2");
    assert_logged(&summary, &["Holding: the battery gauge is stale"]);
    assert_home(&summary);
}

#[test]
fn a_lidar_that_fails_far_out_on_water_sends_the_vehicle_straight_back_to_the_shore() {
    let pool = "[[water]]\ncentre = [10, 0, 0.15]\nsize_m = [12, 20]\n";
    for seed in fault_seeds() {
        let scenario =
            format!("world = 'tunnel'\nartifact = []\n{pool}{}", failure("lidar", 10.0, ""));
        let summary = fly_scenario(&scenario, &format!("--seed {seed}"));
        assert_home(&summary);
        assert!(summary.farthest_m > 8.0 && summary.landing_error_m < 1.5);
    }
}

#[test]
fn without_the_lidar_and_the_camera_it_does_not_wander_over_water() {
    let pool = "[[water]]\ncentre = [6, 0, 0.15]\nsize_m = [5, 8]\n";
    let failures = failure("lidar", 12.0, "") + &failure("depth_camera", 24.0, "");
    for seed in fault_seeds().chain([2, 4]) {
        let scenario = format!("world = 'tunnel'\nartifact = []\n{pool}{failures}");
        let summary = fly_scenario(&scenario, &format!("--seed {seed}"));
        assert_eq!((summary.outcome, summary.failure), (Outcome::LandedAway, None));
    }
}

#[test]
fn without_the_lidar_and_the_optical_flow_it_lands() {
    let failures = failure("lidar", 8.0, "") + &failure("flow", 0.0, "");
    let summary = fly_scenario(&format!("world = 'tunnel'\n{failures}"), "");
    assert_logged(&summary, &["Holding: the LiDAR is stale", "Landing: the LiDAR is stale"]);
    assert_eq!((summary.outcome, summary.failure), (Outcome::LandedAway, None));
}
