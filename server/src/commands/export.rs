//! `compra export`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use compra_onboard::refuse_to_overwrite;

use super::log_file::{LogFile, write_trajectory};

#[derive(Args)]
pub struct Export {
    /// A .compra log.
    log: PathBuf,
    /// Write the estimated trajectory, in the world frame and with loops closed, as TUM text.
    #[arg(long, value_name = "OUT.tum")]
    trajectory: PathBuf,
}

impl Export {
    pub(super) fn run(self) -> Result<()> {
        refuse_to_overwrite(&self.trajectory, [&self.log])?;
        let mission = LogFile::open(&self.log)?.mission;
        ensure!(!mission.states.is_empty(), "{} holds no pose", self.log.display());
        let mut poses: Vec<_> =
            mission.states.iter().map(|state| (state.time, state.value.odom_from_body())).collect();
        // A pose whose stamp was wrong shares the time of the one before, and TUM readers refuse that.
        poses.dedup_by_key(|(time, _)| *time);
        write_trajectory(&self.trajectory, &mission, poses)
    }
}
