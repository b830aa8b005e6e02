//! Waves of loopback connections, many of them ill-behaved, to a server in a process of its own.

mod client;
mod server;

use std::{collections::BTreeMap, time::Duration};

use anyhow::{Context, Result, ensure};
use futures_util::{StreamExt, TryStreamExt, future::try_join_all, stream};
use rustix::process::Resource;
use tokio::{runtime, time::timeout};

pub use self::server::serve;
use self::{
    client::{Client, Conduct},
    server::{Server, Usage},
};
use crate::{
    Options,
    report::{Table, count, figure, heading, kib},
    system::limit,
};

/// The longest message that the server takes.
const MAX_LEN: usize = 16 << 10;

/// How many clients connect at once. More would overflow the listener's backlog.
const ARRIVALS: usize = 64;

/// What the server's heap may keep: tokio's run queue stays as long as it has ever been. Over a
/// full run this is five bytes for each connection.
const HEAP_SLACK: usize = 128 << 10;

/// After this long, whatever is awaited has hung.
const PATIENCE: Duration = Duration::from_secs(180);

/// How many clients of each conduct ended in each way.
type Endings = BTreeMap<Conduct, BTreeMap<String, usize>>;

pub fn run(options: &Options) -> Result<()> {
    heading("Crowd");
    let (connections, waves) = options.either((5000, 5), (200, 2));
    limit(Resource::Nofile, connections as u64 + 64)?;
    let mut server = Server::start(options)?;
    let mut endings = Endings::new();
    let idle = server.usage()?;
    let mut usages = Vec::new();
    for wave in 0..waves {
        let seeds = wave * connections..(wave + 1) * connections;
        let descriptors = send_wave(&server, seeds, period(options), &mut endings)?;
        usages.push((descriptors, server.usage()?));
    }
    print_endings(&endings);
    print_usages(&idle, &usages);

    for (conduct, endings) in &endings {
        let is_right = |ending: &String| conduct.endings().contains(&ending.as_str());
        ensure!(endings.keys().all(is_right), "{conduct:?}: {endings:?}");
    }
    let (_, first) = &usages[0];
    for (_, usage) in &usages {
        ensure!(usage.descriptors == idle.descriptors, "descriptors leak");
        ensure!(usage.heap <= idle.heap + HEAP_SLACK, "the heap leaks");
        ensure!(
            usage.peak_resident <= first.peak_resident / 10 * 11,
            "the resident set grows from wave to wave"
        );
    }
    Ok(())
}

/// The server's timeout.
fn period(options: &Options) -> Duration {
    Duration::from_secs(options.either(8, 2))
}

/// Connects every client, then lets them all act. Returns the server's descriptors in between.
fn send_wave(
    server: &Server,
    seeds: impl Iterator<Item = usize>,
    period: Duration,
    endings: &mut Endings,
) -> Result<usize> {
    let mut conducts = BTreeMap::new();
    let wave = async {
        let arrivals = stream::iter(seeds).map(|seed| Client::connect(server.address, seed));
        let clients: Vec<_> = arrivals.buffer_unordered(ARRIVALS).try_collect().await?;
        let descriptors = server.process().descriptors()?;
        conducts.extend(clients.iter().map(|client| (client.port, client.conduct)));
        try_join_all(clients.into_iter().map(|client| client.act(period))).await?;
        anyhow::Ok(descriptors)
    };
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let descriptors = runtime
        .block_on(async { timeout(PATIENCE, wave).await })
        .context("a client is neither served nor dropped")??;

    while !conducts.is_empty() {
        let (port, ending) = server.next_ending()?;
        let conduct = conducts.remove(&port).context("a stranger has connected")?;
        let tally = endings.entry(conduct).or_default();
        *tally.entry(ending).or_default() += 1;
    }
    Ok(descriptors)
}

fn print_endings(endings: &Endings) {
    let mut table = Table::new("a client that", ["what the server saw"]);
    for (conduct, endings) in endings {
        let cells = endings
            .iter()
            .map(|(ending, &clients)| format!("{} {ending}", count(clients)));
        table.row(conduct.text(), [cells.collect::<Vec<_>>().join(", ")]);
    }
    table.print();
}

fn print_usages(idle: &Usage, waves: &[(usize, Usage)]) {
    let headings = [
        "heap, KiB: peak",
        "after",
        "resident, KiB: peak so far",
        "after",
        "descriptors: peak",
        "after",
    ];
    let cells = |descriptors: usize, usage: &Usage| {
        let bytes = [
            usage.peak_heap,
            usage.heap,
            usage.peak_resident,
            usage.resident,
        ];
        let sizes = bytes.into_iter().map(|bytes| figure(kib(bytes)));
        sizes.chain([descriptors, usage.descriptors].map(count))
    };
    let mut table = Table::new("server", headings);
    table.row("idle", cells(idle.descriptors, idle));
    for (wave, (descriptors, usage)) in (1..).zip(waves) {
        table.row(format!("wave {wave}"), cells(*descriptors, usage));
    }
    table.print();
}
