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
    server::Server,
};
use crate::{
    Options,
    report::{Table, count, figure, heading, kib, paragraph},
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
        send_wave(&server, seeds, period(options), &mut endings)?;
        usages.push(server.usage()?);
    }
    print_endings(&endings);
    let (first, last) = (&usages[0], &usages[waves - 1]);
    paragraph(format_args!(
        "The server's heap was {} KiB at the start, {} KiB a connection at the last wave's peak, and \
         {} KiB at the end.",
        figure(kib(idle.heap)),
        figure(kib(last.peak_heap / connections)),
        figure(kib(last.heap)),
    ));

    for (conduct, endings) in &endings {
        let is_right = |ending: &String| conduct.endings().contains(&ending.as_str());
        ensure!(endings.keys().all(is_right), "{conduct:?}: {endings:?}");
    }
    for usage in &usages {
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

/// Connects every client, then lets them all act.
fn send_wave(
    server: &Server,
    seeds: impl Iterator<Item = usize>,
    period: Duration,
    endings: &mut Endings,
) -> Result<()> {
    let mut conducts = BTreeMap::new();
    let wave = async {
        let arrivals = stream::iter(seeds).map(|seed| Client::connect(server.address, seed));
        let clients: Vec<_> = arrivals.buffer_unordered(ARRIVALS).try_collect().await?;
        conducts.extend(clients.iter().map(|client| (client.port, client.conduct)));
        try_join_all(clients.into_iter().map(|client| client.act(period))).await
    };
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime
        .block_on(async { timeout(PATIENCE, wave).await })
        .context("a client is neither served nor dropped")??;

    while !conducts.is_empty() {
        let (port, ending) = server.next_ending()?;
        let conduct = conducts.remove(&port).context("a stranger has connected")?;
        let tally = endings.entry(conduct).or_default();
        *tally.entry(ending).or_default() += 1;
    }
    Ok(())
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
