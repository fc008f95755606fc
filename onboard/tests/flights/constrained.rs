//! The `constrained` navigator, on the three courses of its paper.

use compra_onboard::sim::Summary;

use crate::{asset, fly, fly_scenario, time_of};

const SAFETY_M: f64 = 0.4;
/// Each field has the fastest tuning that takes it through all three courses without contact.
const AVOIDANCES: [&str; 3] = [
    "constraints",
    "baseline_apf",
    "enhanced_apf --set planar.returns=1000 --set planar.position_weight=4",
];

fn fly_course(course: &str, options: &str) -> Summary {
    let params = asset("params/course.toml");
    fly(
        &asset(&format!("scenarios/courses/{course}.toml")),
        &format!("--params {params} {options}"),
    )
}

/// From reaching altitude to reaching the goal. A flight that fails takes for ever.
fn course_s(summary: &Summary) -> f64 {
    let times_s = time_of(summary, "Exploring").zip(time_of(summary, "Landing: reached the goal"));
    times_s.filter(|_| summary.failure.is_none()).map_or(f64::INFINITY, |(from, to)| to - from)
}

#[test]
fn each_course_is_finished_at_the_safety_distance_and_sooner_than_by_either_field() {
    for seed in crate::seeds() {
        for course in ["cylinder", "walls", "opening"] {
            let [nmpc, fields @ ..] = AVOIDANCES.map(|way| {
                fly_course(course, &format!("--seed {seed} --set constrained.avoidance={way}"))
            });
            let cell = |flight: &Summary| {
                format!("{:.1} s, {:.3} m", course_s(flight), flight.least_clearance_m)
            };
            println!(
                "| {course} | {} | {} |",
                cell(&nmpc),
                fields.each_ref().map(cell).join(" | ")
            );
            assert!(course_s(&nmpc) < 10.0 && nmpc.least_clearance_m >= SAFETY_M - 0.03);
            assert!(fields.iter().all(|field| course_s(&nmpc) < course_s(field)));
        }
    }
}

#[test]
fn a_solver_that_never_converges_is_never_flown() {
    let summary = fly_course("cylinder", "--set constrained.max_iterations=1");
    assert!(time_of(&summary, "Landing: stalled").is_some() && summary.failure.is_none());
    assert!(summary.distance_m < 2.0 && summary.landing_error_m < 1.0);
}

#[test]
fn a_wall_between_the_vehicle_and_its_goal_is_not_flown_through() {
    let wall = "world = 'tunnel'\n[[box]]\ncentre = [4, 0, 1.5]\nsize_m = [0.05, 6, 5]";
    let summary = fly_scenario(wall, "--set navigator=constrained --set mission.goal_m=8");
    assert!(time_of(&summary, "Landing: stalled").is_some() && summary.failure.is_none());
    assert!(summary.farthest_m > 3.0 && summary.least_clearance_m > 0.55);
}
