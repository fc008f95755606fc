//! The subcommands of `compra`.

mod demo;
mod export;
mod import;
mod info;
mod log_file;
mod params;
mod rerun;
mod serve;
mod suggest;
mod sweep;

use anyhow::Result;
use clap::Subcommand;

/// What to do.
#[derive(Subcommand)]
#[non_exhaustive]
pub enum Command {
    /// Fly a simulated mission and show it in the console.
    Demo(demo::Demo),
    /// Run the relay and the console.
    Serve(serve::Serve),
    /// Describe a mission log, a mesh, a point cloud, a bag, a capture or a telemetry log.
    Info(info::Info),
    /// Put a log through the autonomy again, in shadow mode or in closed loop.
    Rerun(rerun::Rerun),
    /// Fly what-ifs over a grid of parameters and many logs, into CSV.
    Sweep(sweep::Sweep),
    /// Search for the fastest parameters that keep a clearance.
    Suggest(suggest::Suggest),
    /// Write parts of a log in standard formats.
    Export(export::Export),
    /// Make a mission of a ROS bag.
    Import(import::Import),
    /// List the parameters.
    Params(params::List),
}

impl Command {
    /// Does it.
    pub fn run(self) -> Result<()> {
        match self {
            Self::Demo(command) => command.run(),
            Self::Serve(command) => command.run(),
            Self::Info(command) => command.run(),
            Self::Rerun(command) => command.run(),
            Self::Sweep(command) => command.run(),
            Self::Suggest(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Import(command) => command.run(),
            Self::Params(command) => command.run(),
        }
    }
}
