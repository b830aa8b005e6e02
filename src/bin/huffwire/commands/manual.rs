//! `huffwire completions` and `huffwire man`.

use crate::{files::Output, report};

pub(super) fn completions(
    mut root: clap::Command,
    shell: clap_complete::Shell,
) -> anyhow::Result<()> {
    // The generator panics if its writer fails, as a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut root, "huffwire", &mut script);
    Output::print(&script)
}

pub(super) fn page(root: clap::Command, name: Option<&str>) -> anyhow::Result<()> {
    let mut root = root.disable_help_subcommand(true);
    root.build();
    let page = match name {
        None => &root,
        Some(name) => root.find_subcommand(name).ok_or_else(|| {
            report::usage(format!("there is no command {name:?}; see huffwire --help"))
        })?,
    };
    let mut output = Output::stdout();
    clap_mangen::Man::new(page.clone()).render(&mut output)?;
    output.finish()
}
