//! Keeping a command from overwriting its own files.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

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
