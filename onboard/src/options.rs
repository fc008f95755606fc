//! Command-line options that several commands share.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use compra_autonomy::params::Overrides;
use compra_formats::file::read_text;
use compra_localisation::gate::Layout;

use crate::detect::ModelOptions;
use crate::uplink::RelayOptions;

/// Changes to the parameters.
#[derive(Args, Clone, Debug, Default)]
#[non_exhaustive]
pub struct ParamOptions {
    /// A TOML file of parameters, or a preset: default, narrow or fast.
    #[arg(long, value_name = "FILE")]
    pub params: Option<PathBuf>,
    /// Change one parameter. `compra params` lists them.
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl ParamOptions {
    /// The file's changes, with those of `--set` on top.
    pub fn overrides(&self) -> Result<Overrides> {
        let mut overrides = match &self.params {
            None => Overrides::default(),
            Some(name)
                if name.components().count() == 1
                    && name.extension().is_none()
                    && !name.is_file() =>
            {
                Overrides::preset(&name.to_string_lossy())?
            }
            Some(path) => Overrides::from_toml(&read_text(path)?)
                .with_context(|| format!("in {}", path.display()))?,
        };
        self.set.iter().try_for_each(|assignment| overrides.assign(assignment))?;
        Ok(overrides)
    }
}

/// What every flight takes.
#[derive(Args, Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The parameters.
    #[command(flatten)]
    pub params: ParamOptions,
    /// Keep the vehicle's log in this file.
    #[arg(long, value_name = "OUT.compra")]
    pub log: Option<PathBuf>,
    /// The tags of the gate that gives the world frame [default: the standard gate].
    #[arg(long, value_name = "GATE.toml")]
    pub gate: Option<PathBuf>,
    /// The detector.
    #[command(flatten)]
    pub model: ModelOptions,
    /// Do not search for artifacts. A simulated flight then runs several times as fast.
    #[arg(long, conflicts_with_all = ["model", "classes"])]
    pub no_detector: bool,
    /// What the console calls the mission.
    #[arg(long)]
    pub name: Option<String>,
    /// The relay.
    #[command(flatten)]
    pub relay: RelayOptions,
}

impl RunOptions {
    /// The files that it names to be read.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.params.params, &self.gate, &self.model.model, &self.model.classes]
            .into_iter()
            .flatten()
    }

    /// The gate to look for.
    pub fn layout(&self) -> Result<Layout> {
        let Some(path) = &self.gate else { return Ok(Layout::default()) };
        Layout::from_toml(&read_text(path)?).with_context(|| format!("bad gate {}", path.display()))
    }
}

/// Fails if writing any output would destroy an input, or another output.
pub fn keep_apart<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let mut taken: Vec<_> = inputs.into_iter().filter(|path| path.exists()).collect();
    for output in outputs {
        refuse_to_overwrite(output, taken.iter().copied())?;
        taken.push(output);
    }
    Ok(())
}

/// Fails if writing `output` would destroy one of `others`.
pub fn refuse_to_overwrite<'a>(
    output: &Path,
    others: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let resolve = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let is_taken = others.into_iter().any(|other| resolve(other) == resolve(output));
    ensure!(
        !is_taken,
        "{} is also given as another file, and would be overwritten",
        output.display()
    );
    Ok(())
}
