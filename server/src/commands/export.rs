//! `compra export`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::{ArgGroup, Args};
use compra_artifacts::{Report, Review};
use compra_onboard::refuse_to_overwrite;
use compra_protocol::Mission;

use super::log_file::{LogFile, write_file, write_trajectory};

#[derive(Args)]
#[command(group = ArgGroup::new("output").required(true).multiple(true))]
pub struct Export {
    /// A .compra log.
    log: PathBuf,
    /// Write the estimated trajectory, in the world frame and with loops closed, as TUM text.
    #[arg(long, value_name = "OUT.tum", group = "output")]
    trajectory: Option<PathBuf>,
    /// Write the artifacts, with the reviewers' verdicts.
    #[arg(long, value_name = "OUT.json|csv", group = "output")]
    artifacts: Option<PathBuf>,
    /// Write the rescue report: one page to print or to pass on.
    #[arg(long, value_name = "OUT.html", group = "output")]
    report: Option<PathBuf>,
}

type Writer = fn(&Report) -> String;

impl Export {
    pub(super) fn run(self) -> Result<()> {
        let mut taken = vec![&self.log];
        for output in [&self.trajectory, &self.artifacts, &self.report].into_iter().flatten() {
            refuse_to_overwrite(output, taken.iter().copied())?;
            taken.push(output);
        }
        let table =
            self.artifacts.as_ref().map(|path| table_writer(path).map(|write| (path, write)));
        let page = self.report.as_ref().map(|path| (path, (|report| report.html()) as Writer));
        let texts: Vec<_> = table.transpose()?.into_iter().chain(page).collect();

        let mission = LogFile::open(&self.log)?.mission;
        if let Some(path) = &self.trajectory {
            ensure!(!mission.states.is_empty(), "{} holds no pose", self.log.display());
            write_estimate(path, &mission)?;
        }
        if !texts.is_empty() {
            let review = Review::of(&mission);
            let report = Report::new(&mission, &review);
            for (path, write) in texts {
                write_file(path, |out| out.write_all(write(&report).as_bytes()))?;
            }
        }
        Ok(())
    }
}

fn table_writer(path: &Path) -> Result<Writer> {
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("json") => Ok(|report| report.json()),
        Some("csv") => Ok(|report| report.csv()),
        _ => bail!("{} must end in .json or .csv", path.display()),
    }
}

fn write_estimate(path: &Path, mission: &Mission) -> Result<()> {
    let mut poses: Vec<_> =
        mission.states.iter().map(|state| (state.time, state.value.odom_from_body())).collect();
    // A pose whose stamp was wrong shares the time of the one before, and TUM readers refuse that.
    poses.dedup_by_key(|(time, _)| *time);
    write_trajectory(path, mission, poses)
}
