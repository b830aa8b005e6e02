use alloc::{format, string::ToString, vec::Vec};
use core::f64::consts::TAU;

use fastrand::Rng;

use super::{
    grid::Grid,
    token::{Scale, Token},
    *,
};
use crate::{
    Error,
    bits::{BitReader, BitWriter, Bits},
    error::Halt,
    model::fixtures,
};

fn wire_len<'a>(name: &str, messages: impl IntoIterator<Item = &'a [u8]>) -> usize {
    fixtures::wire_len(format!("samples:{name}").parse().unwrap(), messages)
}

/// The average bits on the wire for each sample, when `words` are sent as one message.
fn bits_per_sample(name: &str, words: impl Iterator<Item = u32>) -> f64 {
    let (layout, _) = unpack(Samples.parse(Some(name)).unwrap());
    let bytes = to_bytes(&layout, words);
    (8 * wire_len(name, [&bytes[..]]) * layout.width) as f64 / bytes.len() as f64
}

fn to_bytes(layout: &Layout, words: impl Iterator<Item = u32>) -> Vec<u8> {
    let bytes = |word| layout.bytes(word).into_iter().take(layout.width);
    words.flat_map(bytes).collect()
}

/// Two tones, between −1 and 1.
fn chord(len: u32) -> impl Iterator<Item = f64> + Clone {
    let tone = |index: u32, period: f64| (f64::from(index) * TAU / period).sin();
    (0..len).map(move |index| 0.6 * tone(index, 83.7) + 0.3 * tone(index, 31.3))
}

/// The word of a sample of `bits` bits, from a level between −1 and 1.
fn integer(level: f64, bits: u32) -> u32 {
    ((level * f64::from(1u32 << (bits - 1))).round() as i32 as u32) << (32 - bits)
}

#[test]
fn every_format_has_its_name_and_its_bytes() {
    use SampleFormat::*;

    for (format, name, bytes) in [
        (I8, "i8", &[0x12][..]),
        (U8, "u8", &[0x92]),
        (I16Le, "i16le", &[0x34, 0x12]),
        (I16Be, "i16be", &[0x12, 0x34]),
        (U16Le, "u16le", &[0x34, 0x92]),
        (U16Be, "u16be", &[0x92, 0x34]),
        (I24Le, "i24le", &[0x56, 0x34, 0x12]),
        (I24Be, "i24be", &[0x12, 0x34, 0x56]),
        (U24Le, "u24le", &[0x56, 0x34, 0x92]),
        (U24Be, "u24be", &[0x92, 0x34, 0x56]),
        (I32Le, "i32le", &[0x78, 0x56, 0x34, 0x12]),
        (I32Be, "i32be", &[0x12, 0x34, 0x56, 0x78]),
        (U32Le, "u32le", &[0x78, 0x56, 0x34, 0x92]),
        (U32Be, "u32be", &[0x92, 0x34, 0x56, 0x78]),
        (F32Le, "f32le", &[0x78, 0x56, 0x34, 0x12]),
        (F32Be, "f32be", &[0x12, 0x34, 0x56, 0x78]),
    ] {
        for (channels, suffix) in [(1, ""), (2, "x2"), (64, "x64")] {
            let model = Model::samples(format, channels).unwrap();
            assert_eq!(model.to_string(), format!("samples:{name}{suffix}"));
            assert_eq!(model.to_string().parse(), Ok(model));
        }
        let layout = Layout::ALL[format as usize];
        let word = 0x1234_5678 >> layout.unused_bits() << layout.unused_bits();
        assert_eq!(layout.word(bytes), word);
        assert_eq!(layout.word(&[bytes, &[0xFF; 3]].concat()), word);
        assert_eq!(to_bytes(&layout, [word].into_iter()), bytes);
    }
}

#[test]
fn a_bad_type_or_channel_count_is_refused_with_the_remedy() {
    for argument in [
        "", ":", ":i16", ":u8le", ":f64le", ":u8x", ":u8x0", ":u8x02", ":u8x+2", ":u8x65",
    ] {
        let error = format!("samples{argument}").parse::<Model>().unwrap_err();
        assert!(error.to_string().contains("samples:i16lex2"), "{error}");
    }
    assert_eq!("samples:u8x1".parse(), Model::samples(SampleFormat::U8, 1));
    assert!(Model::samples(SampleFormat::U8, 0).is_err());
    assert_eq!(
        Model::samples(SampleFormat::U8, 65)
            .unwrap_err()
            .to_string(),
        "there is no model \"samples:u8x65\": give 1 to 64 channels"
    );
}

/// A random edge case: zero, an extreme, infinity, NaN, a subnormal, or random bits with some high or low ones cleared.
fn awkward_word(rng: &mut Rng) -> u32 {
    let edges = [
        0,
        1,
        0x007F_FFFF,
        0x0080_0000,
        0x7F7F_FFFF,
        0x7F80_0000,
        0x7FC0_0001,
        !0 >> 1,
    ];
    let magnitude = match rng.u8(..3) {
        0 => edges[rng.usize(..edges.len())],
        1 => rng.u32(..) >> rng.u32(..32),
        _ => rng.u32(..) & !0 << rng.u32(..32),
    };
    magnitude | u32::from(rng.bool()) << 31
}

#[test]
fn every_bit_pattern_comes_back_in_every_format_however_it_is_cut() {
    let mut rng = Rng::with_seed(1);
    for layout in Layout::ALL {
        for channels in [1, 3, 64] {
            let mut words = Vec::new();
            while words.len() < 4000 {
                let (base, spread) = (awkward_word(&mut rng), rng.u32(..=32));
                let near = |_| base ^ rng.u32(..).unbounded_shr(spread);
                words.extend((0..[1, 2, 40, 300][base as usize % 7 % 4]).map(near));
            }
            let bytes = to_bytes(&layout, words.into_iter());
            let mut rest = &bytes[..];
            let messages = core::iter::from_fn(|| {
                let most = 2 << rng.u32(..9);
                (!rest.is_empty()).then(|| rest.split_off(..rng.usize(..most).min(rest.len())))?
            });
            wire_len(&format!("{}x{channels}", layout.name), messages);
        }
    }
}

#[test]
fn a_float_and_its_number_and_tail_are_one_to_one_on_any_grid() {
    let mut rng = Rng::with_seed(2);
    let layout = Layout::ALL[SampleFormat::F32Le as usize];
    let mut grid = Grid::new(&layout);
    let mut joined = 0;
    for _ in 0..50_000 {
        let word = awkward_word(&mut rng);
        grid.learn(word, grid.split(word).is_some());
        let mut saved = Vec::new();
        grid.save(&mut saved);
        assert_eq!(
            Grid::load(&layout, &mut ByteReader(&saved)).as_ref(),
            Ok(&grid)
        );

        let number = rng.i32(..) >> rng.u32(..32);
        let len = grid.tail_len(number);
        let tail = rng.u32(..1 << len);
        if let Some(word) = grid.join(number, tail) {
            assert_eq!(
                grid.split(word),
                Some((number, Bits::new(tail.into(), len)))
            );
            joined += 1;
        }
    }
    assert!(joined > 10_000);
}

#[test]
fn tones_shrink_by_over_half_at_any_width() {
    for (name, bits) in [("u8", 8), ("i16le", 16), ("i24be", 24)] {
        let cost = bits_per_sample(name, chord(20_000).map(|level| integer(level, bits)));
        assert!(cost < f64::from(bits) / 2.0, "{name}: {cost}");
    }
}

#[test]
fn unused_low_bits_and_a_float_container_cost_next_to_nothing() {
    let words = chord(20_000).map(|level| integer(level, 16));
    let bare = bits_per_sample("i16le", words.clone());
    let as_float = |word: u32| (word as i32 as f32 / -(i32::MIN as f32)).to_bits();
    assert!(bits_per_sample("u32be", words.clone().map(|word| word | 0xFF)) < bare + 0.3);
    assert!(bits_per_sample("f32le", words.map(as_float)) < bare + 0.3);
}

#[test]
fn floats_are_predicted_across_zero_and_past_stray_values() {
    let floats = chord(20_000).map(|level| (level as f32).to_bits());
    let clean = bits_per_sample("f32le", floats.clone());
    assert!(clean < 14.0, "{clean}");

    let beside_nan = floats.flat_map(|word| [word, f32::NAN.to_bits()]);
    assert!(2.0 * bits_per_sample("f32lex2", beside_nan) < clean + 4.0);
}

#[test]
fn silence_ramps_and_full_scale_steps_are_cheap() {
    assert!(bits_per_sample("u8x3", (0..20_000).map(|_| 0)) < 0.05);
    assert!(bits_per_sample("u32le", (0..20_000).map(|index| index * 1001)) < 1.2);
    let square = (0..20_000).map(|index| [i32::MIN, i32::MAX][index / 50 % 2] as u32);
    assert!(bits_per_sample("i16le", square) < 1.5);
}

#[test]
fn a_channel_that_follows_from_its_neighbours_is_nearly_free() {
    let mut rng = Rng::with_seed(3);
    let frames = (0..10_000).flat_map(|_| {
        let (left, right) = (rng.i32(-128..128), rng.i32(-128..128));
        [left, right, left - right].map(|sample| (sample << 16) as u32)
    });
    let cost = 3.0 * bits_per_sample("i16lex3", frames);
    assert!(cost < 2.0 * 8.5 + 3.0, "{cost}");
}

#[test]
fn the_sender_finds_the_frames_in_cut_ragged_and_shifted_messages() {
    let mut rng = Rng::with_seed(4);
    let mut noisy = |level| integer(level + rng.f64() / 4096.0, 24);
    let frames = chord(12_000).flat_map(|level| [noisy(level / 9.0), noisy(0.5 - level / 20.0)]);
    let bytes = to_bytes(&Layout::ALL[SampleFormat::I24Le as usize], frames);
    let aligned = wire_len("i24lex2", bytes.chunks(600));

    let cut = wire_len("i24lex2", bytes.chunks(601));
    let ragged: Vec<_> = bytes
        .chunks(600)
        .map(|frames| [frames, b"\r\n"].concat())
        .collect();
    let ragged = wire_len("i24lex2", ragged.iter().map(Vec::as_slice));
    let shifted = wire_len("i24lex2", bytes[2..].chunks(600));
    for len in [cut, ragged, shifted] {
        assert!(len < aligned + aligned / 40, "{len} against {aligned}");
    }
}

#[test]
fn any_residual_comes_back_at_any_scale_and_none_passes_32_bits() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..10_000 {
        let scale = Scale(Scale::MAX.0 >> rng.u32(..37));
        let token = Token::Residual(rng.u32(..) >> rng.u32(..32));
        let (symbol, extra) = token.spell(scale);
        let mut wire = [0; 4];
        BitWriter::new(&mut wire).write(extra);
        assert_eq!(
            Token::read(symbol, scale, &mut BitReader::new(&wire, 0)),
            Ok(token)
        );
    }
    let too_long = Token::read(8, Scale::MAX, &mut BitReader::new(&[0; 8], 0));
    assert_eq!(too_long, Err(Halt::Failed(Error::InvalidToken)));
}

#[test]
fn a_saved_grid_that_its_format_cannot_have_is_refused() {
    let load = |format: SampleFormat, numbers: [u64; 7]| {
        let saved: Vec<u8> = numbers
            .into_iter()
            .flat_map(crate::serial::leb128)
            .collect();
        Grid::load(&Layout::ALL[format as usize], &mut ByteReader(&saved)).is_ok()
    };
    assert!(load(SampleFormat::I16Le, [1 << 16, 31, 0, 16, 0, 255, 1]));
    assert!(load(SampleFormat::F32Le, [1, 277, 1, 1, 278, 0, 0]));
    for numbers in [
        [1 << 15, 16, 0, 16, 0, 0, 0],
        [0, 15, 0, 16, 0, 0, 0],
        [0, 32, 0, 16, 0, 0, 0],
        [0, 16, 1, 16, 0, 0, 0],
        [0, 16, 0, 32, 0, 0, 0],
        [0, 16, 0, 16, 1, 0, 0],
        [0, 16, 0, 16, 0, 256, 0],
    ] {
        assert!(!load(SampleFormat::I16Le, numbers), "{numbers:?}");
    }
    assert!(!load(SampleFormat::F32Le, [0, 0, 0, 1, 0, 0, 0]));
}
