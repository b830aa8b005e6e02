//! Where the messages come from.

use std::{error::Error, time::Duration};

use futures_util::TryStreamExt;
use huffwire::websocket::axum::Topics;
use tokio::{io::stdin, time::interval};
use tokio_util::codec::{AnyDelimiterCodec, FramedRead};

use crate::feed::TOPIC;

const LONGEST_LINE: usize = 64 << 10;

/// Publishes each line of standard input, until that ends.
pub async fn lines(topics: &Topics) -> Result<(), Box<dyn Error>> {
    let codec = AnyDelimiterCodec::new_with_max_length(b"\n".into(), Vec::new(), LONGEST_LINE);
    let mut lines = FramedRead::new(stdin(), codec);
    while let Some(line) = lines.try_next().await? {
        topics.publish(TOPIC, String::from_utf8_lossy(&line).into_owned())?;
    }
    Ok(())
}

/// Publishes ten made-up trades a second.
pub async fn trades(topics: &Topics) -> Result<(), Box<dyn Error>> {
    let mut cents = [("ACME", 18_420_u32), ("GLOBEX", 7_315), ("INITECH", 2_290)];
    let mut ticks = interval(Duration::from_millis(100));
    for seq in 0_u64.. {
        ticks.tick().await;
        let (symbol, cents) = &mut cents[fastrand::usize(..cents.len())];
        *cents = cents.saturating_add_signed(fastrand::i32(-3..=3));
        let price = f64::from(*cents) / 100.0;
        let side = if fastrand::bool() { "buy" } else { "sell" };
        let size = 10 * fastrand::u32(1..=20);
        topics.publish(TOPIC, format!(
            r#"{{"type":"trade","seq":{seq},"symbol":"{symbol}","side":"{side}","price":{price:.2},"size":{size}}}"#
        ))?;
    }
    Ok(())
}
