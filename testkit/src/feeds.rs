//! Seeded messages of many kinds.

/// What a [`Feed`] produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Json,
    Csv,
    /// Rows with quotes, missing fields, and numbers that no integer holds or prints back.
    RaggedCsv,
    /// A wave in 16-bit samples.
    Pcm,
    /// Words at the ends of their range, which overflow a careless predictor.
    Extremes,
    Runs,
    Periods,
    TwoLetters,
    /// Each byte half as likely as the one before, for deep trees.
    Skewed,
    /// Every byte value in turn.
    Ramp,
    Noise,
}

impl Kind {
    pub const ALL: [Self; 12] = [
        Self::Text,
        Self::Json,
        Self::Csv,
        Self::RaggedCsv,
        Self::Pcm,
        Self::Extremes,
        Self::Runs,
        Self::Periods,
        Self::TwoLetters,
        Self::Skewed,
        Self::Ramp,
        Self::Noise,
    ];
}

const WORDS: &str = "the a of to and tree leaf weight message stream sender receiver waits sends \
                     grows quickly never again Oslo Zürich 東京 42";

const AWKWARD_FIELDS: &str = "~0~-0~007~-1~+5~1.50~-0.001~.5~1e9~4294967296~9223372036854775807~\
                              -9223372036854775808~18446744073709551616~\
                              99999999999999999999999999999999~2024-02-29T23:59:59Z~\"a,b\"~\
                              \"say \"\"hi\"\"\"~\"two\nlines\"~\"open~ ~NULL~\0";

/// An endless stream of short messages of one kind.
pub struct Feed {
    kind: Kind,
    dice: Dice,
    count: usize,
}

impl Feed {
    pub fn new(kind: Kind, seed: u64) -> Self {
        Self {
            kind,
            dice: Dice::new(seed),
            count: 0,
        }
    }

    /// Exactly `len` bytes: messages one after another, each on a line if they are text.
    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        while bytes.len() < len {
            bytes.extend(self.message());
            if matches!(self.kind, Kind::Text | Kind::Json | Kind::Csv) {
                bytes.push(b'\n');
            }
        }
        bytes.truncate(len);
        bytes
    }

    fn message(&mut self) -> Vec<u8> {
        self.count += 1;
        let (dice, count) = (&mut self.dice, self.count);
        let len = 1 + dice.below(120);
        match self.kind {
            Kind::Text => {
                let words: Vec<_> = (0..=len / 8).map(|_| dice.among(WORDS, ' ')).collect();
                words.join(" ").into()
            }
            Kind::Json => format!(
                r#"{{"seq":{},"topic":"{}","price":{}.{:02},"open":{}}}"#,
                9_950 + count,
                dice.among(WORDS, ' '),
                98 + dice.below(4),
                dice.below(100),
                dice.below(8) > 0,
            )
            .into(),
            Kind::Csv => format!(
                "{count},2024-03-{:02},{},{},{}.{}",
                1 + count / 20 % 28,
                dice.among(WORDS, ' '),
                dice.below(2000) as i32 - 1000,
                dice.below(40),
                dice.below(10),
            )
            .into(),
            Kind::RaggedCsv => {
                let fields = if len == 1 { 300 } else { len % 7 };
                let fields: Vec<_> = (0..fields)
                    .map(|_| dice.among(AWKWARD_FIELDS, '~'))
                    .collect();
                let row = fields.join(dice.among(", , , , ; \t |", ' '));
                (row + dice.among("\n \n \r\n \r ", ' ')).into()
            }
            Kind::Pcm => (48 * count..48 * (count + 1))
                .map(|time| (time % 200).abs_diff(100) * 90 + dice.below(30))
                .flat_map(|level| (level as i16 - 4500).to_le_bytes())
                .collect(),
            Kind::Extremes => (0..=len / 4)
                .map(|_| [0, 1, !0, 1 << 31, !0 >> 1, 0x8000_7FFF, 0x7FC0_0000][dice.below(7)])
                .flat_map(u32::to_le_bytes)
                .collect(),
            Kind::Runs => vec![b"\0\xFFa0,\n"[dice.below(6)]; len * (1 + dice.below(6))],
            Kind::Periods => {
                let period: Vec<_> = (0..2 + dice.below(8)).map(|_| dice.byte()).collect();
                period.into_iter().cycle().take(3 * len).collect()
            }
            Kind::TwoLetters => (0..len).map(|_| b"ab"[dice.below(2)]).collect(),
            Kind::Skewed => (0..len)
                .map(|_| dice.roll().trailing_zeros() as u8)
                .collect(),
            Kind::Ramp => (64 * count..64 * (count + 1)).map(|at| at as u8).collect(),
            Kind::Noise => (0..len).map(|_| dice.byte()).collect(),
        }
    }
}

impl Iterator for Feed {
    type Item = Vec<u8>;

    fn next(&mut self) -> Option<Vec<u8>> {
        Some(self.message())
    }
}

/// SplitMix64. The fuzz targets build the library without its dev-dependencies, and a saved input
/// must mean the same for ever.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.roll() % end as u64) as usize
    }

    fn byte(&mut self) -> u8 {
        self.roll() as u8
    }

    fn among(&mut self, list: &'static str, separator: char) -> &'static str {
        let at = self.below(list.split(separator).count());
        list.split(separator).nth(at).unwrap_or_default()
    }

    fn roll(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }
}
