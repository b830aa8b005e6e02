//! The flags of `compress` and `decompress` that say how the bytes are coded.

use std::path::PathBuf;

use huffwire::{Config, file::Method};

use super::config::{CheckArgs, EffortArgs};
use crate::{files::preset, messages::Split, report::usage};

#[derive(clap::Args)]
pub(crate) struct CodingArgs {
    /// auto, static, ternary-static, or a model such as history2, history2:1m, vitter, periodic,
    /// samples:i16le or table [default: auto; with --raw, history]
    #[arg(long, value_name = "M", value_parser = parse_method)]
    model: Option<Method>,
    /// Start from a preset that `train` wrote, which names its own model
    #[arg(long, value_name = "P", conflicts_with = "model")]
    preset: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) effort: EffortArgs,
    /// Use at most N threads to code a file's blocks; 0 is one for each core, up to 8
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = clap::value_parser!(u16).range(0..=256))]
    threads: u16,
    /// The bytes that the codec puts on a socket, in place of a .hw file
    #[arg(long)]
    pub(crate) raw: bool,
    /// With --raw: where messages end
    #[arg(
        long,
        value_name = "HOW",
        value_enum,
        default_value_t,
        requires = "raw"
    )]
    pub(crate) split: Split,
    #[command(flatten)]
    check: CheckArgs,
}

fn parse_method(name: &str) -> Result<Method, String> {
    name.parse()
        .map_err(|error| format!("{error}. A file also takes auto, static and ternary-static"))
}

/// What the flags ask for.
pub(crate) enum Format {
    /// A `.hw` file, and the method if one was named.
    File(Option<Method>),
    Raw(Config),
}

impl CodingArgs {
    pub(crate) fn format(&self) -> anyhow::Result<Format> {
        if !self.raw && self.check.is_given() {
            return Err(usage(
                "--check needs --raw; every block of a file has a 32-bit check",
            ));
        }
        let method = match &self.preset {
            Some(path) => Some(Method::Model(preset::load(path)?)),
            None => self.model.clone(),
        };
        let config = Config::new()
            .effort(self.effort.get())
            .check(self.check.get());
        match method {
            _ if !self.raw => Ok(Format::File(method)),
            None => Ok(Format::Raw(config)),
            Some(Method::Model(model)) => Ok(Format::Raw(config.model(model))),
            Some(method) => Err(usage(format!(
                "--model {method} is only for files; with --raw name a one-pass model, such as history2"
            ))),
        }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads.into()
    }
}
