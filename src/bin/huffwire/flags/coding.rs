//! The flags of `compress` and `decompress` that say how the bytes are coded.

use huffwire::{Config, file::Method};

use super::ConfigArgs;
use crate::{messages::Split, report::usage};

#[derive(clap::Args)]
pub(crate) struct CodingArgs {
    #[command(flatten)]
    pub(crate) config: ConfigArgs,
    /// Use at most N threads to code a file's blocks; 0 is one for each core, up to 8
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(0..=256))]
    pub(crate) threads: usize,
    /// The stream that the codec puts on a socket, in place of a .hw file
    #[arg(long)]
    pub(crate) raw: bool,
    /// With --raw: where messages end
    #[arg(long, value_name = "HOW", default_value_t, requires = "raw")]
    #[arg(value_parser = Split::of_streams())]
    pub(crate) split: Split,
}

/// What the flags ask for.
pub(crate) enum Format {
    /// A `.hw` file, and the method if one was named.
    File(Option<Method>),
    /// A stream, and the settings that it may have. The first is the one that the flags give.
    Raw(Vec<Config>),
}

impl CodingArgs {
    pub(crate) fn format(&self) -> anyhow::Result<Format> {
        if self.raw {
            return Ok(Format::Raw(self.config.candidates()?.configs));
        }
        if self.config.check.is_some() || self.config.announce {
            return Err(usage(
                "--check and --announce need --raw; a file has a header, and a 32-bit check on \
                 every block",
            ));
        }
        self.config.method().map(Format::File)
    }
}
