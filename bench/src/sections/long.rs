//! Long messages, and inputs that are hard on the search.

use std::iter;

use anyhow::Result;
use fastrand::Rng;

use crate::{
    Bench,
    data::generated::{noise, prose},
    grid::{ours, race},
    report::{Table, figure, heading, kib, paragraph, size},
};

const LENGTHS: [usize; 3] = [4 << 10, 64 << 10, 1 << 20];

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Long and hard messages");
    measure(bench, "history2")?;
    let [sender, receiver] = measure(bench, "history")?.map(kib);
    let summary = &mut bench.summary;
    summary.add("memory: `history` sender after 1 MiB, KiB", sender);
    summary.add("memory: `history` receiver after 1 MiB, KiB", receiver);
    Ok(())
}

/// Returns the most that the sender and the receiver held.
fn measure(bench: &mut Bench, model: &str) -> Result<[usize; 2]> {
    let contenders = [
        ours(&format!("{model}, fast"))?,
        ours(model)?,
        ours(&format!("{model}, best"))?,
    ];
    paragraph(format_args!(
        "One message under `{model}`, in MB/s to encode at fast / balanced / best effort, and to \
         decode what balanced effort sent:"
    ));
    let mut table = Table::new(
        "input",
        LENGTHS
            .map(size)
            .into_iter()
            .chain(["decode, 1 MiB".into()]),
    );
    let (mut worst_growth, mut memory) = (0.0, [0; 2]);
    for (name, input) in inputs(LENGTHS[2]) {
        let measure = |len| {
            race(
                &contenders,
                &[input[..len].to_vec()],
                1,
                bench.rounds.min(2),
            )
        };
        let [short, middle, long] = [
            measure(LENGTHS[0])?,
            measure(LENGTHS[1])?,
            measure(LENGTHS[2])?,
        ];
        let cells = [&short, &middle, &long].map(|efforts| {
            let speeds = efforts.iter().map(|figures| figure(figures.encode_speed()));
            speeds.collect::<Vec<_>>().join(" / ")
        });
        let balanced = long[1];
        table.row(
            name,
            cells.into_iter().chain([figure(balanced.decode_speed())]),
        );

        let growths = iter::zip(middle, long)
            .map(|(middle, long)| middle.encode_speed() / long.encode_speed());
        worst_growth = growths.fold(worst_growth, f64::max);
        memory = [
            memory[0].max(balanced.sender_memory),
            memory[1].max(balanced.receiver_memory),
        ];
    }
    table.print();

    let what = format!(
        "search: `{model}`, time a byte at 1 MiB over that at 64 KiB, the worst input and effort"
    );
    bench.summary.add(&what, worst_growth);
    Ok(memory)
}

fn inputs(len: usize) -> [(&'static str, Vec<u8>); 7] {
    let mut rng = Rng::with_seed(1);
    let cycle = |period: &[u8]| period.iter().copied().cycle().take(len).collect();
    let letters = |rng: &mut Rng, count: u8| (0..len).map(|_| b'a' + rng.u8(..count)).collect();
    let broken_run = |rng: &mut Rng| (0..len).map(|_| u8::from(rng.u8(..100) == 0)).collect();
    [
        ("text", prose(len)),
        ("one byte", cycle(b"a")),
        ("period 3", cycle(b"abc")),
        ("period 300", cycle(&noise(&mut rng, 300))),
        ("runs of about 100", broken_run(&mut rng)),
        ("two letters", letters(&mut rng, 2)),
        ("four letters", letters(&mut rng, 4)),
    ]
}
