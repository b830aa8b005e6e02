//! One connection: a pump for each direction, and how they end.

use std::{io, pin::pin, time::Duration};

use anyhow::{Context, Result, bail};
use futures_util::future::{Either, select};
use tokio::{select, time::timeout};

use super::{
    Route, Side,
    address::{Client, Resolved},
    formats::{Packer, Unpacker},
    pump::{Clock, Failure, Pump, silence},
    socket::{Incoming, Socket, stalled},
    totals::Meter,
};
use crate::messages::Splitter;

/// How long the last words of a peer that has reset its connection may take to pass on.
const LAST_WORDS: Duration = Duration::from_secs(1);

pub(super) const LOOP: &str = "--connect names the tunnel itself; give it the server's address";

/// Connects `client` to the target, until both have ended their streams. Any other way out, being
/// dropped included, resets each one that still awaits bytes.
pub(super) async fn relay(client: Client, route: &Route, meter: &Meter<'_>) -> Result<()> {
    let (own, client) = (client.reached, Socket::new(client.stream, "client")?);
    let server = timeout(route.timeout, connect(route, &own))
        .await
        .unwrap_or_else(|_| Err(stalled("there was no answer", route.timeout)))
        .with_context(|| format!("connecting to {}", route.target))?;
    let (mut local, mut wire) = match route.compressed {
        Side::Connect => (client, server),
        Side::Listen => (server, client),
    };

    let ((from_local, to_local), (from_wire, to_wire)) = (local.split(), wire.split());
    let clocks = [Clock::new(), Clock::new()];
    let sending = Pump::new(route, &route.rooms[0], &clocks[0], from_local, to_wire).run(
        Splitter::new(route.split, route.max_message_len),
        Packer::new(route, meter),
        route.pause_timeout,
    );
    let receiving = Pump::new(route, &route.rooms[1], &clocks[1], from_wire, to_local).run(
        Unpacker::new(route, meter),
        route.split,
        route.timeout,
    );
    let both = async {
        match select(pin!(sending), pin!(receiving)).await {
            Either::Left((first, rest)) => conclude(first, rest).await,
            Either::Right((first, rest)) => conclude(first, rest).await,
        }
    };
    select! {
        biased;
        outcome = both => outcome,
        () = silence(&clocks, route.idle) => bail!("it was idle for {:?}; see --idle", route.idle),
    }
}

async fn connect(route: &Route, own: &Resolved) -> io::Result<Socket> {
    let target = route.target.resolve().await?;
    if target.leads_to(own) {
        return Err(io::Error::other(LOOP));
    }
    Socket::new(target.connect().await?, "server")
}

async fn conclude<'a>(
    first: Result<Incoming<'a>, Failure>,
    rest: impl Future<Output = Result<Incoming<'a>, Failure>>,
) -> Result<()> {
    match first {
        Ok(ended) => select! {
            biased;
            rest = rest => rest.map(drop).map_err(|failure| failure.error),
            gone = ended.departure() => {
                gone.with_context(|| format!("after the end from the {}", ended.name()))
            }
        },
        Err(failure) => {
            if failure.was_refused {
                let _ = timeout(LAST_WORDS, rest).await;
            }
            Err(failure.error)
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use clap::Parser;
    use huffwire::Sender;
    use huffwire_testkit::pack;
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt},
        net::{UnixListener, UnixStream},
    };

    use super::{super::*, *};

    #[derive(Parser)]
    struct Flags {
        #[command(flatten)]
        args: Args,
    }

    #[tokio::test(start_paused = true)]
    async fn by_default_a_client_may_pause_in_a_reply_and_in_a_line() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("server");
        let listener = UnixListener::bind(&path).unwrap();
        let connect = format!("--connect=unix:{}", path.display());
        let flags = [
            "",
            "--listen=unix:-",
            &connect,
            "--compressed=connect",
            "--split=lines",
        ];
        let route = Route::new(&Flags::parse_from(flags).args).unwrap();

        let (mut client, accepted) = UnixStream::pair().unwrap();
        let accepted = Client {
            stream: tokio_util::either::Either::Right(accepted),
            name: String::new(),
            reached: Resolved::Tcp(Vec::new()),
        };
        let reply = vec![b'x'; 2 << 20];
        let peers = async {
            let (mut server, _) = listener.accept().await.unwrap();
            server
                .write_all(&pack(&mut Sender::default(), &reply))
                .await
                .unwrap();
            client.write_all(b"half a line").await.unwrap();
            tokio::time::sleep(Duration::from_secs(600)).await;
            let mut found = vec![0; reply.len()];
            client.read_exact(&mut found).await.unwrap();
            found
        };
        let totals = totals::Totals::default();
        let meter = Meter::new("", &totals);
        select! {
            outcome = relay(accepted, &route, &meter) => panic!("{outcome:?}"),
            found = peers => assert!(found == reply),
        }
    }
}
