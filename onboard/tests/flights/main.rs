//! Whole missions in the simulator, judged by its truth.

mod artifacts;
mod gallery;
mod odometry;
mod recording;
mod ways_out;
mod worlds;

use clap::Parser;
use compra_onboard::Interrupt;
use compra_onboard::sim::{self, SimOptions, Summary};
use compra_protocol::record::Outcome;

#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    options: SimOptions,
}

/// Flies `compra-onboard sim WORLD OPTIONS` without the search for artifacts, which does not steer.
fn fly(world: &str, options: &str) -> Summary {
    fly_with_detector(world, &format!("{options} --no-detector"))
}

fn fly_with_detector(world: &str, options: &str) -> Summary {
    let arguments =
        Arguments::parse_from(["sim", world].into_iter().chain(options.split_whitespace()));
    let summary = sim::fly(&arguments.options, &Interrupt::default()).expect("the flight begins");
    println!("{world} {options}\n{summary}");
    summary
}

#[track_caller]
fn assert_home(summary: &Summary) {
    assert_eq!((summary.outcome, &summary.failure), (Outcome::Home, &None));
}

#[track_caller]
fn assert_logged(summary: &Summary, expected: &[&str]) {
    let mut events = summary.events.iter().map(|(_, text)| text);
    assert!(
        expected.iter().all(|wanted| events.any(|text| text.starts_with(wanted))),
        "{expected:?}"
    );
}

fn field_file(name: &str) -> Option<String> {
    let folder = std::env::var("COMPRA_FIELD_DATA");
    folder
        .inspect_err(|_| eprintln!("skipped: COMPRA_FIELD_DATA is not set"))
        .ok()
        .map(|folder| format!("{folder}/{name}"))
}

fn seeds() -> std::ops::Range<u64> {
    0..if std::env::var_os("COMPRA_THOROUGH").is_some() { 10 } else { 1 }
}
