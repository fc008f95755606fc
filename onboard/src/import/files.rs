//! From a path to a [`Bag`]: a file of any kind, or a folder of them.

use std::fs::File;
use std::io::{BufReader, BufWriter, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use compra_devices::pcap::Capture;
use compra_ros::bag::{self, Bag, BagError, Store, ZSTD_MAGIC, unpack_zstd};
use tempfile::NamedTempFile;

use super::capture;
use super::ouster::metadata_beside;
use super::sqlite::{self, Sqlite};

/// The files in a folder that have these extensions are the parts of its recording.
const EXTENSIONS: [&str; 5] = ["bag", "mcap", "db3", "zstd", "active"];
/// The most parts that a recording may have.
const MAX_PARTS: usize = 500;
/// The most that a compressed file may expand to.
const MAX_EXPANDED_BYTES: u64 = 200 << 30;

/// The files that make up a recording. A rosbag2 folder's `metadata.yaml` stands for the folder.
pub(super) fn parts(path: &Path) -> Result<Vec<PathBuf>> {
    let is_metadata =
        path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("metadata.yaml"));
    let folder = match is_metadata && path.is_file() {
        true => std::path::absolute(path)?.with_file_name(""),
        false if path.is_dir() => path.to_owned(),
        false => return Ok(vec![path.to_owned()]),
    };
    let is_part = |path: &PathBuf| {
        let is_known = |extension: &&str| {
            path.extension().is_some_and(|its| its.eq_ignore_ascii_case(extension))
        };
        let is_hidden =
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        // Playing a compressed bag leaves its expanded twin beside it, and so does a recorder that
        // stops while it compresses one.
        let is_twin = path.with_added_extension("zstd").exists();
        EXTENSIONS.iter().any(is_known) && path.is_file() && !is_hidden && !is_twin
    };
    let mut parts: Vec<_> =
        folder.read_dir()?.flatten().map(|entry| entry.path()).filter(is_part).collect();
    parts.sort();
    ensure!(!parts.is_empty(), "the folder has no .bag, .mcap or .db3 file");
    ensure!(
        parts.len() <= MAX_PARTS,
        "the folder has {} parts; the limit is {MAX_PARTS}",
        parts.len()
    );
    Ok(parts)
}

/// Opens a ROS 1 bag, an MCAP or sqlite3 file, a rosbag2 folder, or a capture of a LiDAR's packets.
/// A folder's parts that cannot be opened are left out, and named among the bag's faults.
pub fn open(path: &Path) -> Result<Bag> {
    let mut bag = Bag::default();
    let parts = parts(path)?;
    if parts == [path] {
        add(&mut bag, path)?;
        return Ok(bag);
    }
    let mut errors = Vec::new();
    for part in &parts {
        let Err(error) = add(&mut bag, part) else { continue };
        let name = part.file_name().unwrap_or_default().display();
        let twin = part.with_extension("");
        let has_twin = part.extension().is_some_and(|its| its == "zstd") && twin.is_file();
        if has_twin && add(&mut bag, &twin).is_ok() {
            bag.note(format!("{name} is damaged, so its expanded twin is used"));
        } else {
            bag.note(format!("{name} is left out: {error:#}"));
            errors.push(error.context(format!("in {}", part.display())));
        }
    }
    if errors.len() == parts.len() { Err(errors.swap_remove(0)) } else { Ok(bag) }
}

fn add(bag: &mut Bag, path: &Path) -> Result<()> {
    let (store, faults) = store(path)?;
    bag.add(store)?;
    faults.into_iter().for_each(|fault| bag.note(fault));
    Ok(())
}

/// A file's store, and what was found wrong on the way to it.
fn store(path: &Path) -> Result<(Box<dyn Store>, Vec<String>)> {
    let mut file = File::open(path)?;
    let mut start = Vec::new();
    (&file).take(16).read_to_end(&mut start)?;
    ensure!(!start.is_empty(), "the file is empty");
    file.rewind()?;
    if start.starts_with(ZSTD_MAGIC) {
        return Ok((expanded(file)?, Vec::new()));
    }
    if start.starts_with(sqlite::MAGIC) {
        return Ok((Box::new(Sqlite::open(path)?), Vec::new()));
    }
    match Capture::new(File::open(path)?) {
        Ok(packets) => capture::as_bag(packets, metadata_beside(path)?.as_ref()),
        Err(_) => Ok((bag::open(BufReader::new(file))?, Vec::new())),
    }
}

/// rosbag2 can compress whole files, which cannot be read out of order.
fn expanded(packed: File) -> Result<Box<dyn Store>> {
    let mut copy = NamedTempFile::new()?;
    let mut out = BufWriter::new(&mut copy);
    unpack_zstd(BufReader::new(packed), &mut out, MAX_EXPANDED_BYTES).map_err(
        |error| match error.kind() {
            ErrorKind::StorageFull => {
                anyhow!("there is no room to expand it in {}", std::env::temp_dir().display())
            }
            _ => anyhow!("its zstd data is damaged or cut short"),
        },
    )?;
    out.flush()?;
    drop(out);
    match bag::open(BufReader::new(copy.reopen()?)) {
        Err(BagError::Unrecognised) => Ok(Box::new(Sqlite::of_copy(copy)?)),
        store => Ok(store?),
    }
}
