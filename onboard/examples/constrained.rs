//! Solves again each problem that the constrained NMPC met in a log, and prints them as JSON with its
//! times and costs, for `bench/constrained.py`. A log does not hold the learnt wind, so it is zero.

use std::time::Instant;

use anyhow::{Context, Result};
use compra_autonomy::geometry::{direction, seen_facing};
use compra_autonomy::insight::Constraints;
use compra_autonomy::nmpc::constrained::{Nmpc, Problem};
use compra_autonomy::nmpc::{self, Input, Model, State};
use compra_autonomy::obstacles::Obstacle;
use compra_autonomy::{Decision, Insight, Params, Setpoint};
use compra_protocol::Mission;
use compra_protocol::rerun::{Recording, Shadow};
use nalgebra::{Vector2, Vector3};
use serde_json::{Value, json};

fn main() -> Result<()> {
    let log = std::fs::read(std::env::args_os().nth(1).context("usage: constrained LOG")?)?;
    let mission = Mission::read(&log[..])?;
    let recording = Recording { mission: &mission, tape: &log };
    let (mut shadow, mut previous, mut ticks) = (Shadow::new(&mission)?, None, Vec::new());
    while let Ok((_, decision)) = shadow.follow(recording) {
        if let Some(Insight::Constrained(constraints)) = shadow.pilot().insight() {
            ticks.extend(Tick::of(&decision, previous, &constraints, shadow.pilot().params()));
        }
        previous = decision.setpoint;
    }

    let (mut solver, params) = (Nmpc::default(), shadow.pilot().params());
    let problems: Vec<_> = ticks.iter().map(|tick| tick.solve(&mut solver, params)).collect();
    let entries = params.entries().into_iter().map(|(key, value)| (key, json!(value.number())));
    println!("{}", json!({ "params": Value::from_iter(entries), "problems": problems }));
    Ok(())
}

struct Tick {
    tracking: nmpc::Problem,
    obstacles: Vec<Obstacle>,
    safety_m: f64,
}

impl Tick {
    fn of(
        decision: &Decision,
        previous: Option<Setpoint>,
        seen: &Constraints,
        params: &Params,
    ) -> Option<Self> {
        let (workings, estimate) = (decision.workings.as_ref()?, decision.status.estimate);
        let [roll_rad, pitch_rad, yaw_rad] = estimate.attitude_rad.map(f64::from);
        let local = |vector| seen_facing(direction(yaw_rad), vector);
        let point = |at: [f32; 2]| local(Vector2::from(at).cast().push(0.0)).xy();
        let circles = seen.circles.iter().map(|(at, m)| Obstacle::circle(point(*at), (*m).into()));
        let segments = seen.segments.iter().map(|[a, b]| Obstacle::segment(point(*a), point(*b)));

        let (velocity, waypoint) =
            (local(Vector3::from(estimate.velocity_mps).cast()), local(workings.forces.total));
        let tracking = nmpc::Problem {
            state: State { position: Vector3::zeros(), velocity, roll_rad, pitch_rad },
            previous: previous.map(|Setpoint { thrust_mps2, roll_rad, pitch_rad, .. }| Input {
                thrust_mps2,
                roll_rad,
                pitch_rad,
            })?,
            model: Model::new(&params.vehicle, Vector3::zeros()),
            waypoint,
            position_weight: params.constrained.position_weight,
            course: waypoint.xy().try_normalize(1e-6)?.push(0.0),
            speed_limit_mps: workings.speed_limit_mps,
        };
        Some(Self {
            tracking,
            obstacles: circles.chain(segments).collect(),
            safety_m: seen.safety_m.into(),
        })
    }

    fn solve(&self, solver: &mut Nmpc, params: &Params) -> Value {
        let Self { tracking, obstacles, safety_m } = self;
        let began = Instant::now();
        let solution =
            solver.solve(&Problem { tracking: *tracking, obstacles, safety_m: *safety_m }, params);
        let solve_s = began.elapsed().as_secs_f64();

        let nmpc::Problem { state, previous, waypoint, course, speed_limit_mps, .. } = tracking;
        let shape = |obstacle: &Obstacle| {
            let [start, end] = obstacle.ends();
            [start.x, start.y, end.x, end.y, obstacle.radius_m]
        };
        json!({
            "state": [0.0, 0.0, 0.0, state.velocity.x, state.velocity.y, state.velocity.z, state.roll_rad, state.pitch_rad],
            "previous": [previous.thrust_mps2, previous.roll_rad, previous.pitch_rad],
            "waypoint": waypoint.as_slice(),
            "course": course.as_slice(),
            "speed_limit": speed_limit_mps,
            "obstacles": obstacles.iter().map(shape).collect::<Vec<_>>(),
            "safety": safety_m,
            "solve_s": solve_s,
            "iterations": solution.report.iterations,
            "converged": solution.report.converged,
            "cost": solution.report.cost,
        })
    }
}
