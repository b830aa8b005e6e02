//! One direction of a connection, and the limits on its time and memory.

use std::{
    mem,
    pin::pin,
    slice,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use anyhow::{Context, Error, Result};
use bytes::{Buf, BytesMut};
use tokio::{
    select,
    time::{Instant, sleep, timeout},
};

use super::{
    Route,
    formats::{Inlet, Next, Outlet},
    room::{Room, SHORT_LEN, Share},
    socket::{Incoming, Outgoing, READ_LEN, stalled},
};

/// The largest buffer that is kept while it is empty.
const KEPT_LEN: usize = 1 << 10;

/// A message has one timeout to arrive, and another each time that this much of it has. So a long
/// one can cross a slow link, and a damaged one cannot live on a trickle.
const PACE_LEN: usize = 64 << 10;

pub(super) struct Pump<'a> {
    route: &'a Route,
    share: Share<'a>,
    clock: &'a Clock,
    from: Incoming<'a>,
    to: Outgoing<'a>,
    output: BytesMut,
}

/// Why a direction failed.
pub(super) struct Failure {
    pub(super) error: Error,
    /// Its destination has reset the connection, perhaps just after sending a reply.
    pub(super) was_refused: bool,
}

impl<'a> Pump<'a> {
    pub(super) fn new(
        route: &'a Route,
        room: &'a Room,
        clock: &'a Clock,
        from: Incoming<'a>,
        to: Outgoing<'a>,
    ) -> Self {
        Self {
            route,
            share: Share::new(room),
            clock,
            from,
            to,
            output: BytesMut::new(),
        }
    }

    /// Passes messages on until their end, and returns their source. `limit` is for half a message.
    pub(super) async fn run(
        mut self,
        mut inlet: impl Inlet,
        mut outlet: impl Outlet,
        limit: Duration,
    ) -> Result<Incoming<'a>, Failure> {
        let outcome = self.pass(&mut inlet, &mut outlet, limit).await;
        // The good messages before a fault go first.
        let mut outcome = outcome.and(self.flush(&outlet).await);
        if outcome.is_ok() {
            outcome = self.to.end().await.with_context(|| self.writing());
        }
        let was_refused = self.to.is_broken();
        (outcome.map(|()| self.from)).map_err(|error| Failure { error, was_refused })
    }

    /// Writes all that it has before it reads again. So nothing waits for later bytes, and a slow
    /// destination slows the source.
    async fn pass(
        &mut self,
        inlet: &mut impl Inlet,
        outlet: &mut impl Outlet,
        limit: Duration,
    ) -> Result<()> {
        let (mut input, mut is_open) = (BytesMut::new(), true);
        let (mut waited, mut arrived_len) = (Duration::ZERO, 0);
        // One timer serves every wait, since a new one for each read would slow a busy link.
        let (clock, park_after) = (slice::from_ref(self.clock), self.route.park);
        let mut quiet = pin!(silence(clock, park_after));
        loop {
            let next = inlet.next(&mut input, is_open, self.share.may_grow());
            match next.with_context(|| self.reading())? {
                Next::End => return outlet.end(&mut self.output).with_context(|| self.writing()),
                Next::Message(message) => {
                    (outlet.put(&message, &mut self.output)).with_context(|| self.writing())?;
                    if message.len() > SHORT_LEN {
                        // What follows the message would keep its buffer.
                        input = input[..].into();
                    }
                    drop(message);
                    (waited, arrived_len) = (Duration::ZERO, 0);
                    // A few compressed bytes can stand for very many.
                    if self.output.len() >= READ_LEN {
                        self.share.hold(self.output.len());
                        self.flush(outlet).await?;
                    }
                    self.share.hold(0);
                }
                Next::Room => {
                    self.flush(outlet).await?;
                    let limit = self.route.timeout;
                    (timeout(limit, self.share.wait()).await)
                        .map_err(|_| stalled("other long messages took all the room", limit))
                        .with_context(|| self.reading())?;
                }
                Next::Rest { held_len } => {
                    self.share.hold(held_len);
                    self.flush(outlet).await?;
                    let (start, read) = (Instant::now(), self.from.read(&mut input));
                    let len = (timeout(limit.saturating_sub(waited), read).await)
                        .unwrap_or_else(|_| Err(stalled("half a message waited", limit)))
                        .with_context(|| self.reading())?;
                    (waited, arrived_len) = match arrived_len + len {
                        PACE_LEN.. => (Duration::ZERO, 0),
                        arrived_len => (waited + start.elapsed(), arrived_len),
                    };
                    is_open = len > 0;
                }
                Next::Start => {
                    self.flush(outlet).await?;
                    release_if_large(&mut input);
                    let len = select! {
                        biased;
                        len = self.from.read(&mut input) => len,
                        () = &mut quiet => {
                            inlet.park();
                            outlet.park();
                            quiet.set(silence(clock, park_after));
                            self.from.read(&mut input).await
                        }
                    };
                    is_open = len.with_context(|| self.reading())? > 0;
                }
            }
        }
    }

    /// Leaves no output, even if it fails.
    async fn flush(&mut self, outlet: &impl Outlet) -> Result<()> {
        let (mut output, patience) = (mem::take(&mut self.output), outlet.patience());
        let limit = self.route.pause_timeout.saturating_mul(patience);
        while !output.is_empty() {
            self.clock.restart(patience);
            let written = self.to.write(&output, limit).await;
            output.advance(written.with_context(|| self.writing())?);
        }
        release_if_large(&mut output);
        self.output = output;
        self.clock.restart(1);
        Ok(())
    }

    fn reading(&self) -> String {
        format!("reading from the {}", self.from.name())
    }

    fn writing(&self) -> String {
        format!("writing to the {}", self.to.name())
    }
}

/// When a direction last moved a byte, and the [patience](Outlet::patience) that its wait deserves.
pub(super) struct Clock(Mutex<(Instant, u32)>);

impl Clock {
    pub(super) fn new() -> Self {
        Self(Mutex::new((Instant::now(), 1)))
    }

    fn restart(&self, patience: u32) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = (Instant::now(), patience);
    }

    fn silence(&self) -> Duration {
        let (since, patience) = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        since.elapsed() / patience
    }
}

/// Waits until none of these directions has moved a byte for `limit`.
pub(super) async fn silence(clocks: &[Clock], limit: Duration) {
    let shortest = || clocks.iter().map(Clock::silence).min().unwrap_or_default();
    while let Some(left) = limit.checked_sub(shortest()) {
        sleep(left).await;
    }
}

/// `capacity` leaves out the part of a buffer that has been consumed, so ask for the room instead.
fn release_if_large(bytes: &mut BytesMut) {
    if bytes.is_empty() && bytes.try_reclaim(KEPT_LEN + 1) {
        *bytes = BytesMut::new();
    }
}
