//! `compra info`

use std::collections::BTreeMap;
use std::fs::File;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use compra_artifacts::review::words;
use compra_artifacts::{Report, Review};
use compra_formats::file::{Cause, read_geometry};
use compra_formats::{FormatError, Geometry};
use compra_onboard::progress::print;
use compra_protocol::Mission;
use compra_protocol::log::LogError;
use compra_protocol::mission::ReadError;
use serde_json::{Value, json};

#[derive(Args)]
pub struct Info {
    /// A .compra log, or a PLY, STL or PCD file.
    file: PathBuf,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

/// The same facts for programs and for people.
struct Description {
    json: Value,
    text: String,
}

impl Info {
    pub(super) fn run(self) -> Result<()> {
        let unreadable = || format!("cannot read {}", self.file.display());
        let description = match Mission::read(File::open(&self.file).with_context(unreadable)?) {
            Ok(mission) => describe_log(&mission),
            Err(ReadError::Log(LogError::NotALog)) => match read_geometry(&self.file) {
                Err(error) if matches!(error.cause, Cause::Format(FormatError::Unrecognised)) => {
                    bail!("{}: it is not a COMPRA log, nor a PLY, PCD or STL file", unreadable())
                }
                geometry => describe_geometry(&geometry?),
            },
            Err(error) => return Err(error).with_context(unreadable),
        };
        print(&if self.json { description.json.to_string() } else { description.text })
    }
}

fn describe_log(mission: &Mission) -> Description {
    let (header, outcome) = (mission.header.as_ref(), mission.end.as_ref().map(|end| end.outcome));
    let (records, damaged, missing) =
        (mission.ledger.count(), mission.damaged_records(), mission.missing_records());
    let voxels: usize = mission.keyframes.iter().map(|keyframe| keyframe.value.voxels.len()).sum();
    let (story, gaps) = (mission.story(), mission.gaps());
    let review = Review::of(mission);
    let json = json!({
        "kind": "log",
        "id": header.map(|header| &header.id),
        "name": header.map(|header| &header.name),
        "simulated": header.map(|header| header.is_simulated),
        "format": header.map(|header| header.format),
        "revision": header.map(|header| header.revision),
        "records": records,
        "damaged_records": damaged,
        "missing_records": missing,
        "steps": mission.steps.len(),
        "duration_s": mission.duration().seconds(),
        "outcome": outcome.map_or(json!("incomplete"), |outcome| json!(outcome)),
        "artifacts": Report::new(mission, &review).rows(),
        "detections": mission.detections.len(),
        "rejected_detections": rejections(mission),
        "map_voxels": voxels,
        "frame": if mission.gates.is_empty() { "take_off" } else { "gate" },
        "loop_closures": mission.corrections.last().map_or(0, |latest| latest.value.closures),
        "stream_bytes": mission.stream_bytes,
        "dropped_points": mission.end.as_ref().map(|end| end.dropped_points),
        "gaps_s": gaps.iter().map(|gap| [gap.start.seconds(), gap.end.seconds()]).collect::<Value>(),
        "faults": mission.faults(),
        "events": story.iter().map(|(time, text)| json!({ "time_s": time.seconds(), "text": text })).collect::<Value>(),
    });

    let name = header.map_or("unknown: the header is damaged".to_owned(), |header| {
        format!("{}{}", header.name, if header.is_simulated { " (simulated)" } else { "" })
    });
    let mut lines = vec![
        format!("Mission   {name}"),
        format!(
            "Outcome   {}",
            outcome.map_or("unknown: the log stops early".to_owned(), |o| o.to_string())
        ),
        format!("Duration  {:.1}", mission.duration()),
        format!("Records   {records} ({damaged} damaged, {missing} missing)"),
        format!("Map       {voxels} voxels"),
    ];
    lines.extend(
        gaps.iter().take(10).map(|gap| format!("Gap       {:.1} to {:.1}", gap.start, gap.end)),
    );
    lines.extend(review.findings().iter().map(|finding| {
        let (status, place) = (finding.status.word(), words::place(mission, finding.place));
        format!("Artifact  {} {} at {place}, {status}", finding.label, finding.class)
    }));
    lines.extend(mission.faults().iter().map(|fault| format!("Fault     {fault}")));
    lines.extend(story.iter().map(|(time, text)| format!("{time:.1}   {text}")));
    // Text from a log must not reach a terminal as escape codes.
    let lines: Vec<_> = lines.iter().map(|line| line.replace(char::is_control, " ")).collect();
    Description { json, text: lines.join("\n") }
}

/// How many detections were rejected for each reason.
fn rejections(mission: &Mission) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for reason in mission.detections.iter().filter_map(|detection| detection.value.rejection) {
        *counts.entry(reason.to_string()).or_default() += 1;
    }
    counts
}

fn describe_geometry(geometry: &Geometry) -> Description {
    let (points, triangles) = (geometry.finite_points().count(), geometry.triangles.len());
    let (dropped, (min, max)) = (geometry.points.len() - points, geometry.bounds().unzip());
    let kind = if triangles > 0 { "mesh" } else { "cloud" };
    let json = json!({ "kind": kind, "points": points, "dropped_points": dropped, "triangles": triangles, "min": min, "max": max });
    let mut text =
        format!("Points     {points} (and {dropped} not finite)\nTriangles  {triangles}");
    if let Some((min, max)) = min.zip(max) {
        text += &format!("\nMin        {min:.3?}\nMax        {max:.3?}");
    }
    Description { json, text }
}
