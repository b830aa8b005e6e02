//! `table` beside xz and gzip.

use anyhow::Result;

use crate::{
    Bench,
    grid::{ours, race},
    programs::{command, filter, is_installed},
    report::{Table, count, figure, geomean, heading, kib, pair, paragraph},
};

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Tables");
    if bench.data.tables.is_empty() {
        paragraph("The folder has no `.csv` or `.tsv` files.");
        return Ok(());
    }
    if let Some(missing) = ["xz", "gzip"]
        .into_iter()
        .find(|program| !is_installed(program))
    {
        paragraph(format_args!("{missing} is not installed."));
        return Ok(());
    }
    paragraph(
        "Bytes. The models get 64 KiB messages and their default check; xz and gzip get the whole \
         file. Pairs are for `table`, to encode / to decode.",
    );
    let mut table = Table::new(
        "file",
        [
            "length",
            "`table`",
            "`fields`",
            "`xz -9`",
            "`gzip -9`",
            "`table` over xz",
            "MB/s",
            "KiB",
        ],
    );
    let contenders = [ours("table")?, ours("fields")?];
    let (mut over_xz, mut over_gzip) = (Vec::new(), Vec::new());
    for file in &bench.data.tables {
        let figures = race(&contenders, &file.messages, usize::MAX, bench.rounds.min(3))?;
        let (model, bytes) = (figures[0], file.messages.concat());
        let xz = filter(command("xz", "-9 -c"), &bytes)?.0.len();
        let gzip = filter(command("gzip", "-9 -c"), &bytes)?.0.len();
        let ratio = model.wire_bytes as f64 / xz as f64;

        let sizes = [
            bytes.len(),
            model.wire_bytes,
            figures[1].wire_bytes,
            xz,
            gzip,
        ]
        .map(count);
        let memory = [model.sender_memory, model.receiver_memory].map(kib);
        let costs = [figure(ratio), pair(model.speeds()), pair(memory)];
        table.row(&file.name, sizes.into_iter().chain(costs));
        over_xz.push(ratio);
        over_gzip.push(model.wire_bytes as f64 / gzip as f64);
    }
    table.print();

    let wins = over_xz.iter().filter(|&&ratio| ratio < 1.0).count() as f64 / over_xz.len() as f64;
    let worst = over_gzip.into_iter().reduce(f64::max);
    let summary = &mut bench.summary;
    summary.add("bytes: share of tables where `table` beats `xz -9`", wins);
    summary.add("bytes: `table` over `xz -9`", geomean(over_xz));
    summary.add("bytes: `table` over `gzip -9`, the worst table", worst);
    Ok(())
}
