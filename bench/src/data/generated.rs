//! Seeded imitations of common traffic, for a run with no folder.

use std::{f64::consts::TAU, iter, sync::LazyLock};

use fastrand::Rng;

use super::{Data, Stream};

/// The payload of each stream, text and table.
const LEN: usize = 500_000;

const SYMBOLS: [&str; 6] = [
    "BTC-USD", "ETH-USD", "SOL-USD", "ETH-EUR", "ADA-USD", "XRP-EUR",
];

/// Common words first.
const WORDS: &str = "the of and to a in is that it was for you on with as I be at this have from \
    or by not but what all were when we there can your which their said if will each about how up \
    out them then she many some so these would other into has more her two like him see time could \
    no make than first been its who now people my made over did down only way find use may water \
    long little very after words called just where most know through back much before good new \
    write our used me man too any day same right look think also around another came come work \
    three must because does part even place well such here take why things help put years \
    different away again off went old number great tell men say small every found still between \
    name should home big give air line set own under read last never left end along while might \
    next sound below saw something thought both few those always question river journey quickly";

impl Data {
    pub fn generate() -> Self {
        let joined = |name, lines: Stream| Stream::in_pieces(name, &lines.messages.join(&b'\n'));
        Self {
            streams: vec![
                stream("csv_sensors", sensor_rows()),
                stream("fix_orders", fix_orders()),
                stream("json_trades", json_trades()),
                stream("log_http", http_log()),
                stream("nmea_gps", gps_sentences()),
                stream("json_status", status_documents()),
                stream("can_bus", can_frames()),
                stream("pcm_tones", waves(1, 160)),
                stream("pcm_vibration_3ch", waves(3, 50)),
                stream("text_chat", |rng, _| sentence(rng)),
            ],
            texts: vec![Stream::in_pieces("prose", &prose(LEN))],
            files: vec![Stream::in_pieces("prose", &prose(LEN))],
            tables: vec![
                joined("orders", stream("orders", order_rows())),
                joined("sensors", stream("sensors", sensor_rows())),
            ],
        }
    }
}

/// A document of counters that is polled, a few of which have moved each time.
fn status_documents() -> impl FnMut(&mut Rng, u64) -> String {
    let mut counters = [0; 150];
    move |rng, _| {
        let mut names = Rng::with_seed(2);
        let fields = counters.iter_mut().map(|counter| {
            *counter += rng.u32(..1000) * u32::from(rng.u8(..8) == 0);
            let name: String = iter::repeat_with(|| names.lowercase()).take(24).collect();
            format!(r#""{name}":{counter}"#)
        });
        format!("{{{}}}", fields.collect::<Vec<_>>().join(","))
    }
}

/// Lines of English words.
pub fn prose(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let lines = iter::repeat_with(|| sentence(&mut rng) + "\n");
    lines.flat_map(String::into_bytes).take(len).collect()
}

fn stream<M: Into<Vec<u8>>>(name: &str, mut message: impl FnMut(&mut Rng, u64) -> M) -> Stream {
    let mut rng = Rng::with_seed(name.bytes().map(u64::from).sum());
    let (mut messages, mut len) = (Vec::new(), 0);
    while len < LEN {
        let next: Vec<u8> = message(&mut rng, messages.len() as u64).into();
        len += next.len();
        messages.push(next);
    }
    Stream::new(name, messages)
}

/// An index below `len`, with about the falling frequencies of words in a language.
fn skewed(rng: &mut Rng, len: usize) -> usize {
    ((len as f64 + 1.0).powf(rng.f64()) as usize - 1).min(len - 1)
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[skewed(rng, choices.len())]
}

/// A time of day that is about `step_ms` later for each message.
fn clock(rng: &mut Rng, number: u64, step_ms: u64) -> String {
    let ms = number * step_ms + rng.u64(..step_ms);
    let (hour, minute, second) = (ms / 3_600_000 % 24, ms / 60_000 % 60, ms / 1000 % 60);
    format!("{hour:02}:{minute:02}:{second:02}.{:03}", ms % 1000)
}

/// Prices that wander: each call moves one symbol's, and gives both.
fn market() -> impl FnMut(&mut Rng) -> (&'static str, f64) {
    let mut cents = [6_412_050, 310_275, 14_820, 287_410, 4_512, 5_730];
    move |rng| {
        let symbol = skewed(rng, SYMBOLS.len());
        cents[symbol] += rng.i32(-9..=9);
        (SYMBOLS[symbol], f64::from(cents[symbol]) / 100.0)
    }
}

fn json_trades() -> impl FnMut(&mut Rng, u64) -> String {
    let mut quote = market();
    move |rng, number| {
        let (symbol, price) = quote(rng);
        let (side, size) = (pick(rng, &["buy", "sell"]), rng.f64().powi(4) * 10.0);
        let (id, time) = (88_000_000 + number, clock(rng, number, 40));
        format!(
            r#"{{"type":"trade","id":{id},"symbol":"{symbol}","side":"{side}","price":"{price:.2}","size":"{size:.5}","time":"2024-03-11T{time}Z"}}"#
        )
    }
}

fn fix_orders() -> impl FnMut(&mut Rng, u64) -> String {
    let mut quote = market();
    move |rng, number| {
        let (symbol, price) = quote(rng);
        let (time, side, lots) = (clock(rng, number, 15), rng.u8(1..=2), 1 + skewed(rng, 50));
        let body = format!(
            "35=D|49=DESK7|56=VENUE|34={number}|52=20240311-{time}|11=A{number:08}|55={symbol}|\
             54={side}|38={lots}00|40=2|44={price:.2}|"
        );
        let head = format!("8=FIX.4.4|9={}|{body}", body.len()).replace('|', "\x01");
        format!("{head}10={:03}\x01", head.bytes().fold(0, u8::wrapping_add))
    }
}

fn http_log() -> impl FnMut(&mut Rng, u64) -> String {
    |rng, number| {
        let time = clock(rng, number, 90);
        let method = pick(rng, &["GET", "POST", "PUT", "DELETE"]);
        let path = pick(
            rng,
            &["items", "users", "carts", "orders", "reviews", "invoices"],
        );
        let status = pick(rng, &["200", "200", "200", "304", "404", "500"]);
        let (host, item, micros) = (
            skewed(rng, 250),
            skewed(rng, 90_000),
            180 + skewed(rng, 40_000),
        );
        format!(
            "2024-03-11 {time} INFO http: 192.0.2.{host} \"{method} /api/v2/{path}/{item}\" \
             status={status} took={micros}us request={:08x}",
            rng.u32(..)
        )
    }
}

fn gps_sentences() -> impl FnMut(&mut Rng, u64) -> String {
    let (mut north, mut east, mut course) = (5954.120, 1043.870, 210.0);
    move |rng, number| {
        north += rng.f64() * 0.002;
        east += rng.f64() * 0.003;
        course += rng.f64() - 0.5;
        let time = clock(rng, number / 3, 1000)[..8].replace(':', "");
        let body = match number % 3 {
            0 => format!("GPGLL,{north:.3},N,{east:09.3},E,{time},A"),
            1 => format!("GPVTG,{course:.1},T,,M,{:.2},N,,K", 6.0 + rng.f64() / 4.0),
            _ => format!("SDDBT,,f,{:.1},M,,F", 18.0 + rng.f64()),
        };
        format!(
            "${body}*{:02X}",
            body.bytes().fold(0, |sum, byte| sum ^ byte)
        )
    }
}

fn sensor_rows() -> impl FnMut(&mut Rng, u64) -> String {
    let mut degrees = [21.4, 19.8, 63.0, 4.2];
    move |rng, number| {
        let sensor = number as usize % degrees.len();
        degrees[sensor] += (rng.f64() - 0.5) / 10.0;
        let (time, humidity) = (&clock(rng, number / 4, 1000)[..8], rng.u8(40..44));
        format!(
            "2024-03-11 {time},hall-{sensor},{:.2},{humidity}",
            degrees[sensor]
        )
    }
}

fn order_rows() -> impl FnMut(&mut Rng, u64) -> String {
    let mut quote = market();
    move |rng, number| {
        let (symbol, price) = quote(rng);
        let state = pick(rng, &["filled", "cancelled", "partly filled", "refused"]);
        let (time, account) = (clock(rng, number, 700), 10_000 + skewed(rng, 400));
        format!(
            "{number},{time},{account},{symbol},{price:.2},{},{state}",
            1 + skewed(rng, 500)
        )
    }
}

fn can_frames() -> impl FnMut(&mut Rng, u64) -> Vec<u8> {
    let mut readings = [9000u16; 12];
    move |rng, number| {
        let source = skewed(rng, readings.len());
        readings[source] = readings[source].wrapping_add_signed(rng.i16(-6..=6));
        let id = 0x09F1_0000 + 0x0311 * source as u32;
        let rest = [0xFF, 0x7F, source as u8, 0xFF, 0xFF];
        let reading = readings[source].to_le_bytes();
        [
            &id.to_be_bytes()[..],
            &[8, 0, 0, 0, (number / 8) as u8],
            &reading,
            &rest,
        ]
        .concat()
    }
}

/// Two swelling tones and some noise, as interleaved `i16le`.
fn waves(channels: u64, frames: u64) -> impl FnMut(&mut Rng, u64) -> Vec<u8> {
    move |rng, number| {
        let len = channels * frames;
        let sample = |index: u64| {
            let (time, phase) = (
                (index / channels) as f64 / 8000.0,
                (index % channels) as f64,
            );
            let tone = |hertz: f64| (TAU * hertz * time + phase).sin();
            let level = 3000.0 * tone(0.7).powi(2) * (tone(131.0) + tone(467.0) / 3.0);
            (level as i16 + rng.i16(-12..=12)).to_le_bytes()
        };
        (number * len..(number + 1) * len)
            .flat_map(sample)
            .collect()
    }
}

fn sentence(rng: &mut Rng) -> String {
    static LIST: LazyLock<Vec<&str>> = LazyLock::new(|| WORDS.split(' ').collect());
    let len = rng.usize(3..16);
    let chosen: Vec<_> = iter::repeat_with(|| pick(rng, &LIST)).take(len).collect();
    let mut sentence = chosen.join(" ") + pick(rng, &[".", ".", "?", "!"]);
    sentence[..1].make_ascii_uppercase();
    sentence
}
