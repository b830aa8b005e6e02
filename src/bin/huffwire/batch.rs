//! The habits of gzip, which `compress` and `decompress` share: which files are read and written.

use std::{
    fs,
    io::{self, IsTerminal, Read},
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::{
    files::{Existing, Input, Output, is_dash, metadata},
    report::{self, Inert, usage},
};

pub(crate) const SUFFIX: &str = "hw";

/// Which files are read and written.
#[derive(Default, clap::Args)]
pub(crate) struct FileArgs {
    /// The inputs; with none, or -, standard input goes to standard output
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write to OUT; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,
    /// Replace an output that exists, and let compressed bytes pass a terminal
    #[arg(short, long)]
    pub(crate) force: bool,
    /// Keep each input, as is the default
    #[arg(short, long)]
    keep: bool,
    /// Remove each input once its output is safely on disk
    // A raw stream cannot show that it is whole, or which flags give the input back.
    #[arg(long, conflicts_with_all = ["keep", "stdout", "raw"])]
    rm: bool,
    /// Print nothing but errors
    #[arg(short, long)]
    pub(crate) quiet: bool,
}

impl FileArgs {
    /// From standard input to standard output, with nothing printed but errors.
    pub(crate) fn quiet_pipe(force: bool) -> Self {
        Self {
            force,
            quiet: true,
            ..Self::default()
        }
    }

    pub(crate) fn has_several(&self) -> bool {
        self.files.len() > 1
    }

    pub(crate) fn is_to_stdout(&self) -> bool {
        self.stdout || self.output.as_deref().is_some_and(is_dash)
    }

    /// Runs `work` on each input. One that fails is reported, and the rest are still done.
    pub(crate) fn each(
        &self,
        mut work: impl FnMut(&Job) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        if self.has_several() && self.output.is_some() && !self.is_to_stdout() {
            return Err(usage(
                "-o takes one input; drop it, or join several with -c",
            ));
        }
        let reads_stdin = self.files.is_empty() || self.files.iter().any(|path| is_dash(path));
        if self.rm && (reads_stdin || self.is_to_stdout()) {
            return Err(usage("--rm needs a file to read and a file to write"));
        }
        report::each(&self.files, |path| {
            let input = Input::open(path)?;
            let path = path.filter(|path| !is_dash(path));
            work(&Job {
                args: self,
                path,
                bar: self.progress_bar(&input, path),
                input,
            })
        })
    }

    fn is_chatty(&self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }

    fn progress_bar(&self, input: &Input, path: Option<&Path>) -> ProgressBar {
        // A bar would be drawn over what is typed, and over what a pipeline prints.
        let is_piped = self.is_to_stdout() || (path.is_none() && self.output.is_none());
        let is_saved = || metadata::of_stdout().is_some_and(|stdout| stdout.is_file());
        if !self.is_chatty() || input.is_terminal() || (is_piped && !is_saved()) {
            return ProgressBar::hidden();
        }
        let template = if input.metadata().is_file() {
            "{msg} {wide_bar} {bytes}/{total_bytes} {bytes_per_sec}"
        } else {
            "{msg} {bytes} {bytes_per_sec}"
        };
        ProgressBar::new(input.metadata().len())
            .with_style(ProgressStyle::with_template(template).expect("the template is valid"))
            .with_message(Inert(input.name()).to_string())
            .with_finish(ProgressFinish::AndClear)
    }
}

/// One input on its way to its output.
pub(crate) struct Job<'a> {
    args: &'a FileArgs,
    /// None for standard input.
    path: Option<&'a Path>,
    pub(crate) input: Input,
    bar: ProgressBar,
}

impl Job<'_> {
    /// The input, which moves the progress bar as it is read.
    pub(crate) fn reader(&self) -> impl Read {
        self.bar.wrap_read(&self.input)
    }

    /// Creates the output. Unless the flags name it, `derive` does, from the input's path.
    pub(crate) fn output(
        &self,
        derive: impl FnOnce(&Path) -> anyhow::Result<PathBuf>,
    ) -> anyhow::Result<Output> {
        let path = match (&self.args.output, self.path) {
            (Some(path), _) => path.clone(),
            (None, Some(path)) if !self.args.stdout => self.blame(derive(path))?,
            _ => PathBuf::from("-"),
        };
        let output = Output::create(&path, Existing::given(self.args.force), Some(&self.input))?;
        if self.args.rm && !(self.input.metadata().is_file() && output.file().is_some()) {
            let name = self.input.name();
            bail!("{name}: --rm needs a regular file as input and as output; drop it");
        }
        Ok(output)
    }

    pub(crate) fn blame<T>(
        &self,
        outcome: Result<T, impl Into<anyhow::Error>>,
    ) -> anyhow::Result<T> {
        outcome.map_err(|error| self.input.blame(error))
    }

    pub(crate) fn hide_progress(&self) {
        self.bar.finish_and_clear();
    }

    /// Tells of something that is no failure.
    pub(crate) fn note(&self, text: &str) {
        if !self.args.quiet {
            let name = self.input.name();
            self.bar.suspend(|| report::say(format!("{name}: {text}")));
        }
    }

    /// Tells a user at a terminal what came of the input.
    pub(crate) fn conclude(&self, text: &str) {
        self.hide_progress();
        if self.args.is_chatty() {
            self.note(text);
        }
    }

    /// Completes the output, with the input's mode and times, and removes the input if asked to.
    pub(crate) fn finish(&self, mut output: Output) -> anyhow::Result<()> {
        io::Write::flush(&mut output)?;
        let (Some(path), Some(file)) = (self.path, output.file()) else {
            return output.finish();
        };
        let name = output.name().to_owned();
        if self.input.metadata().is_file() {
            metadata::copy(self.input.metadata(), file);
        }
        let written = file.metadata().with_context(|| name.clone())?;
        if self.args.rm {
            output.finish_durably()?;
            self.blame(self.remove_input(path))?;
        } else {
            output.finish()?;
        }
        let (before, after) = (self.bar.position(), written.len());
        self.conclude(&format!("{} in {name}", report::change(before, after)));
        Ok(())
    }

    fn remove_input(&self, path: &Path) -> anyhow::Result<()> {
        let (then, now) = (self.input.metadata(), fs::metadata(path)?);
        if !metadata::is_same_file(then, &now)
            || (then.len(), then.modified().ok()) != (now.len(), now.modified().ok())
        {
            bail!("it changed while it was read, so it is kept; try again once it is at rest");
        }
        fs::remove_file(path)
            .map_err(|error| anyhow!(report::advise(&error)))
            .context("the output is whole, but this cannot be removed")
    }
}
