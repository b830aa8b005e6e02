//! A sensor on a noisy serial line. COBS marks where packets end, `Datagram` makes each stand alone,
//! and so a damaged byte costs only the packet that it hits.
//!
//! `Sensor` is the device's part: it needs no `std`, and allocates only in `new`.

use huffwire::{Config, Datagram, Error, Model, max_encoded_len};

const MAX_READING_LEN: usize = 64;
const MAX_PACKET_LEN: usize = max_encoded_len(MAX_READING_LEN);
/// With a zero at each end, damage to one packet's delimiter cannot cost its neighbour.
const MAX_FRAME_LEN: usize = cobs::max_encoding_length(MAX_PACKET_LEN) + 2;

struct Sensor {
    link: Datagram,
    frame: [u8; MAX_FRAME_LEN],
}

impl Sensor {
    fn new(config: &Config) -> Self {
        Self {
            link: Datagram::new(&config.clone().preallocate(MAX_READING_LEN)),
            frame: [0; MAX_FRAME_LEN],
        }
    }

    /// The bytes to give the UART.
    fn frame(&mut self, reading: &[u8]) -> Result<&[u8], Error> {
        let mut packet = [0; MAX_PACKET_LEN];
        let len = self.link.pack(reading, &mut packet)?;
        let len = cobs::encode_including_sentinels(&packet[..len], &mut self.frame);
        Ok(&self.frame[..len])
    }
}

/// The gateway's part: every reading that survived the line.
fn receive(line: &mut [u8], config: &Config) -> Vec<Vec<u8>> {
    let mut link = Datagram::new(config);
    let frames = line.split_mut(|&byte| byte == 0);
    let readings = frames.filter_map(|frame| {
        let len = cobs::decode_in_place(frame).ok()?;
        link.unpack(&frame[..len]).ok().map(<[u8]>::to_vec)
    });
    readings.collect()
}

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut reading = || {
        let (tenths, humidity) = (rng.u32(180..240), rng.u32(40..60));
        format!(
            "temp={}.{}C humidity={humidity}% battery=ok",
            tenths / 10,
            tenths % 10
        )
    };
    // `preallocate` takes the largest window at once, so a small device names a low cap.
    let model = Model::fields_with_max_window(1 << 10)?;
    // A device would have `model.with_static_preset(include_bytes!("sensor.preset"))`.
    let samples: Vec<_> = (0..500).map(|_| reading()).collect();
    let model = Model::from_preset(&model.train(&samples)?)?;
    let config = Config::new().model(model).max_message_len(MAX_READING_LEN);

    let mut sensor = Sensor::new(&config);
    let readings: Vec<_> = (0..1000).map(|_| reading().into_bytes()).collect();
    let (mut line, mut unharmed) = (Vec::new(), Vec::new());
    for reading in &readings {
        let start = line.len();
        line.extend(sensor.frame(reading)?);
        if rng.u32(..20) == 0 {
            // Noise hits one frame in twenty, somewhere between its zeros.
            let hit = rng.usize(start + 1..line.len() - 1);
            line[hit] ^= rng.u8(1..);
        } else {
            unharmed.push(reading.clone());
        }
    }

    let received = receive(&mut line, &config);
    let payload: usize = readings.iter().map(Vec::len).sum();
    println!(
        "{payload} bytes of readings took {} on the line",
        line.len()
    );
    println!("{} of {} arrived", received.len(), readings.len());
    assert_eq!(received, unharmed);
    Ok(())
}
