//! Recordings, read in order of time however they were written, a few blocks at once.
//!
//! A [`Store`] knows one file format. A [`Bag`] joins any number of files into one recording.

mod contents;
mod mcap;
mod messages;
mod ros1;
mod unpack;

use std::io::{self, Read, Seek};

pub use self::contents::{Block, Contents};
pub use self::messages::{Entry, Messages};
#[doc(hidden)]
pub use self::unpack::{ZSTD_MAGIC, unpack_zstd};
use crate::Encoding;

/// The most bytes in a chunk or a message, packed or not.
pub const MAX_BLOCK_BYTES: u64 = 256 << 20;

/// Why a recording, or a part of one, cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum BagError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is not a ROS bag or an MCAP file")]
    Unrecognised,
    #[error("it is cut short")]
    CutShort,
    #[error("a record claims {0} bytes; the limit is {limit} MiB", limit = MAX_BLOCK_BYTES >> 20)]
    TooLarge(u64),
    #[error("it is compressed with `{0:.40}`, which is not supported")]
    Compression(String),
    #[error("{0}")]
    Damaged(String),
}

/// Takes a message's channel, its log time in nanoseconds, and its bytes.
pub type Visit<'a> = &'a mut dyn FnMut(u32, u64, &[u8]);

/// One file of a recording.
pub trait Store {
    /// Finds the channels and the blocks. If it fails, `contents` keeps what was found before.
    fn survey(&mut self, contents: &mut Contents) -> Result<(), BagError>;

    /// Visits the messages of a block.
    fn load(&mut self, block: &Block, visit: Visit) -> Result<(), BagError>;
}

/// Opens a ROS 1 bag or an MCAP file, by its content.
pub fn open(mut source: impl Read + Seek + 'static) -> Result<Box<dyn Store>, BagError> {
    let mut start = Vec::new();
    source.by_ref().take(16).read_to_end(&mut start)?;
    let file = unpack::BagFile::new(source)?;
    if start.starts_with(ros1::MAGIC) {
        Ok(Box::new(ros1::Ros1(file)))
    } else if start.starts_with(::mcap::MAGIC) {
        Ok(Box::new(mcap::Mcap(file)))
    } else {
        Err(BagError::Unrecognised)
    }
}

/// All the messages of one name and type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Topic {
    /// The topic's name, as recorded.
    pub name: String,
    /// The type, as recorded.
    pub kind: String,
    /// How its messages are serialised.
    pub encoding: Encoding,
    /// The number of its messages.
    pub messages: u64,
}

impl Topic {
    /// The type without its package, if the messages can be decoded.
    pub fn short_kind(&self) -> &str {
        let short = self.kind.rsplit('/').next().filter(|_| self.encoding != Encoding::Foreign);
        short.unwrap_or_default()
    }
}

/// One file of a recording, and what was found in it.
struct BagPart {
    store: Box<dyn Store>,
    contents: Contents,
}

/// A recording.
#[derive(Default)]
pub struct Bag {
    parts: Vec<BagPart>,
    topics: Vec<Topic>,
    faults: Vec<String>,
}

impl Bag {
    /// Adds a file. One that is damaged part of the way gives what comes before that.
    pub fn add(&mut self, mut store: Box<dyn Store>) -> Result<(), BagError> {
        let mut contents = Contents::default();
        if let Err(error) = store.survey(&mut contents) {
            if contents.blocks.is_empty() {
                return Err(error);
            }
            self.note(format!("The end of the recording is lost: {error}"));
        }
        contents.faults.drain(..).for_each(|error| self.note_skipped(&error));
        contents.join(&mut self.topics);
        self.parts.push(BagPart { store, contents });
        Ok(())
    }

    /// Its topics.
    pub fn topics(&self) -> &[Topic] {
        &self.topics
    }

    /// The log times of the first and the last message, in nanoseconds.
    pub fn span_ns(&self) -> Option<(u64, u64)> {
        let blocks = || self.parts.iter().flat_map(|part| &part.contents.blocks);
        blocks().map(|block| block.start_ns).min().zip(blocks().map(|block| block.end_ns).max())
    }

    /// What has been found wrong with it so far, once for each kind of fault.
    pub fn faults(&self) -> &[String] {
        &self.faults
    }

    /// The messages of the topics at these indices.
    pub fn messages(&mut self, topics: &[usize]) -> Messages<'_> {
        Messages::new(self, topics)
    }

    fn note_skipped(&mut self, error: &BagError) {
        self.note(format!("A part of the recording is skipped: {error}"));
    }

    /// Adds a fault that was found outside the bag, such as a file of it that cannot be opened.
    pub fn note(&mut self, fault: String) {
        if self.faults.len() < 10 && !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }
}
