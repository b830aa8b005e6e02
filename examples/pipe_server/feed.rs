//! The demo's own messages, the same on every run.

use fastrand::Rng;

pub(crate) const DESCRIPTION: &str = "a generated feed of JSON reports from delivery vans";

const MESSAGES: usize = 50_000;
const VANS: usize = 12;

/// One JSON object a line.
pub(crate) fn generate() -> String {
    let mut rng = Rng::with_seed(1952);
    let mut vans: Vec<Van> = (0..VANS).map(|_| Van::new(&mut rng)).collect();
    let mut time_ms: u64 = 1_750_000_000_000;
    let lines = (0..MESSAGES).map(|_| {
        time_ms += rng.u64(1..400);
        let van = &mut vans[usize::from(rng.u8(..VANS as u8))];
        let report = van.report(&mut rng);
        format!("{{\"ts\":{time_ms},\"van\":\"V-{}\",{report}}}\n", van.id)
    });
    lines.collect()
}

struct Van {
    id: u16,
    latitude: f64,
    longitude: f64,
    heading: f64,
    speed_kmh: u8,
    parcel: u32,
}

impl Van {
    fn new(rng: &mut Rng) -> Self {
        Self {
            id: rng.u16(100..1000),
            latitude: 52.3 + rng.f64() / 10.0,
            longitude: 4.8 + rng.f64() / 5.0,
            heading: rng.f64() * 360.0,
            speed_kmh: rng.u8(..50),
            parcel: rng.u32(10_000_000..90_000_000),
        }
    }

    /// The fields of the van's next event.
    fn report(&mut self, rng: &mut Rng) -> String {
        match rng.u8(..20) {
            0 => {
                self.parcel += rng.u32(1..500);
                let place = ["door", "door", "neighbour", "locker"][usize::from(rng.u8(..4))];
                let parcel = self.parcel;
                format!(r#""event":"delivered","parcel":"NL{parcel}","left_at":"{place}""#)
            }
            1 => {
                let (cargo_c, is_open) = (3.0 + 2.0 * rng.f64(), rng.u8(..10) == 0);
                format!(r#""event":"cargo","temp_c":{cargo_c:.1},"door_open":{is_open}"#)
            }
            _ => {
                self.drive(rng);
                format!(
                    r#""event":"position","lat":{:.5},"lon":{:.5},"speed_kmh":{},"heading":{:.0}"#,
                    self.latitude, self.longitude, self.speed_kmh, self.heading,
                )
            }
        }
    }

    fn drive(&mut self, rng: &mut Rng) {
        self.speed_kmh = self.speed_kmh.saturating_add_signed(rng.i8(-4..=4)).min(60);
        if rng.u8(..8) == 0 {
            self.heading = (self.heading + 180.0 * rng.f64() - 90.0).rem_euclid(360.0);
        }
        let (east, north) = self.heading.to_radians().sin_cos();
        self.latitude += north * f64::from(self.speed_kmh) * 6e-6;
        self.longitude += east * f64::from(self.speed_kmh) * 1e-5;
    }
}
