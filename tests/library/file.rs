//! The `.hw` file, through the library.

use std::{
    cell::Cell,
    io::{self, BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom, Write},
};

use huffwire::{
    Model,
    file::{Error, Method, Reader, SeekableReader, Summary, Writer},
};
use huffwire_testkit::{noise, recurring};

const FULL_BLOCK: usize = 960 << 10;

fn methods() -> impl Iterator<Item = Method> {
    let own = [Method::Auto, Method::Static, Method::TernaryStatic];
    own.into_iter().chain(Model::examples().map(Method::Model))
}

fn log(len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut log = Vec::new();
    while log.len() < len {
        let verb = ["opened", "closed", "timed out"][rng.usize(..3)];
        writeln!(log, "connection {} was {verb} by the peer", rng.u16(..)).unwrap();
    }
    log.truncate(len);
    log
}

/// A file that is flushed after each of `blocks`.
fn write<'a>(method: impl Into<Method>, blocks: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), method);
    for block in blocks {
        writer.write_all(block).unwrap();
        writer.flush().unwrap();
    }
    writer.finish().unwrap()
}

fn read_all(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    reader.read_to_end(&mut content).map(|_| content)
}

fn read(file: &[u8]) -> io::Result<Vec<u8>> {
    read_all(Reader::new(file)?)
}

fn read_range(file: impl Read + Seek, start: usize, len: usize) -> io::Result<Vec<u8>> {
    let mut reader = SeekableReader::new(file)?;
    reader.seek(SeekFrom::Start(start as u64))?;
    read_all(reader.take(len as u64))
}

fn summary(file: &[u8]) -> Summary {
    Summary::read(file).unwrap()
}

/// A tone, as 16-bit samples.
fn tone(pitch: f64) -> impl Iterator<Item = i16> {
    (0..).map(move |time| (9000.0 * (f64::from(time) * pitch).sin()) as i16)
}

fn cause<T: std::fmt::Debug>(outcome: io::Result<T>) -> Error {
    outcome.unwrap_err().downcast().unwrap()
}

/// A static file of three blocks, as its header, those blocks and its end.
fn records(content: &[u8]) -> [Vec<u8>; 5] {
    let mut writer = Writer::new(Vec::new(), Method::Static);
    let mut cuts = vec![0];
    let blocks = content.chunks(content.len() / 3);
    for block in [&[][..]].into_iter().chain(blocks) {
        writer.write_all(block).unwrap();
        writer.flush().unwrap();
        cuts.push(writer.get_ref().len());
    }
    let file = writer.finish().unwrap();
    cuts.push(file.len());
    std::array::from_fn(|n| file[cuts[n]..cuts[n + 1]].to_vec())
}

/// Counts the bytes that pass, moves at most `step` at a time, and fails after `limit`.
struct Probe<T> {
    inner: T,
    moved: std::rc::Rc<Cell<usize>>,
    step: usize,
    limit: usize,
}

impl<T> Probe<T> {
    fn new(inner: T, step: usize) -> Self {
        Self {
            inner,
            moved: Default::default(),
            step,
            limit: usize::MAX,
        }
    }

    fn pass(
        &mut self,
        wanted: usize,
        move_bytes: impl FnOnce(&mut T, usize) -> io::Result<usize>,
    ) -> io::Result<usize> {
        let room = self.limit - self.moved.get();
        if room == 0 {
            return Err(ErrorKind::TimedOut.into());
        }
        let len = move_bytes(&mut self.inner, wanted.min(self.step).min(room))?;
        self.moved.set(self.moved.get() + len);
        Ok(len)
    }
}

impl<T: Read> Read for Probe<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.pass(buffer.len(), |inner, len| inner.read(&mut buffer[..len]))
    }
}

impl<T: Write> Write for Probe<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |inner, len| inner.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<T: Seek> Seek for Probe<T> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

#[test]
fn the_bytes_are_those_of_the_formats_example() {
    let expected = [
        "89485746010673746174696300d898739c",
        "02003629a2e20b0673746f7265640202616288424828",
        "0102c733eb200a0673746f72656401016367698473",
        "0002000000000000002700000000000000",
        "010000000000000003000000000000006d00000000000000e09b5de91ddf8dbc",
    ];
    let file = write(Method::Static, [&b"ab"[..], b"c"]);
    let found: String = file.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(found, expected.concat());
}

#[test]
fn every_method_gives_back_every_kind_of_content() {
    let contents = [vec![], vec![7], vec![0; 9000], log(9000), noise(9000)];
    for method in methods() {
        assert_eq!(method.to_string().parse().as_ref(), Ok(&method));
        for content in &contents {
            let file = write(method.clone(), [&content[..]]);
            assert_eq!(Reader::new(&file[..]).unwrap().method(), &method);
            assert_eq!(&read(&file).unwrap(), content, "{method}");
        }
    }
}

#[test]
fn what_will_not_shrink_is_stored() {
    for method in methods() {
        let file = write(method.clone(), [&noise(50_000)[..]]);
        assert_eq!(summary(&file).shares[0].name, "stored");
        assert!(file.len() < 50_100, "{method}");
    }
}

#[test]
fn auto_gives_each_part_of_mixed_content_what_suits_it() {
    let mut rng = fastrand::Rng::with_seed(4);
    let words = [
        "the ", "wire ", "carries ", "few ", "bytes ", "of ", "each. ",
    ];
    let prose: Vec<u8> = (0..12_000)
        .flat_map(|_| words[rng.usize(..7)].bytes())
        .collect();
    let (mut sound, mut rows) = (Vec::new(), Vec::new());
    for (left, right) in tone(0.031).zip(tone(0.173)).take(10_000) {
        sound.extend((left + rng.i16(-9..9)).to_le_bytes());
        sound.extend((right + rng.i16(-9..9)).to_le_bytes());
    }
    for n in 0..2000 {
        let (time, price) = (1_700_000_000 + 60 * n, 5000 + n + rng.u32(..9));
        writeln!(rows, "{time},{price},{}", ["BUY", "SELL"][rng.usize(..2)]).unwrap();
    }

    // The odd length leaves the samples out of step with the block.
    let kinds = [
        ("fields:1m", prose[..40_001].to_vec()),
        ("samples:i16lex2", sound),
        ("table", rows),
        ("stored", noise(40_000)),
    ];
    let content: Vec<u8> = kinds.iter().flat_map(|(_, part)| part).copied().collect();
    let file = write(Method::Auto, [&content[..]]);
    assert!(read(&file).unwrap() == content);

    let shares = summary(&file).shares;
    for (name, part) in kinds {
        let share = shares.iter().find(|share| share.name == name);
        let len = share.map_or(0, |share| share.content_len as usize);
        assert!(len.abs_diff(part.len()) < 8000, "{name}: {shares:?}");
    }
}

#[test]
fn auto_finds_repeats_that_lie_further_apart_than_a_sample_shows() {
    for once in [recurring(300, 300).concat(), noise(150_000)] {
        let content = once.repeat(3);
        let file = write(Method::Auto, [&content[..]]);
        assert!(read(&file).unwrap() == content);
        assert_eq!(summary(&file).shares[0].name, "fields:1m");
        assert!(file.len() < write(Method::Auto, [&once[..]]).len() * 3 / 2);
    }
}

#[test]
fn auto_tells_signed_samples_from_unsigned_ones_and_those_from_text() {
    let mut rng = fastrand::Rng::with_seed(5);
    let noisy = tone(0.031).map(|level| level + rng.i16(-400..400));
    let sound: Vec<i16> = noisy.take(12_000).collect();
    for (name, flip, width) in [
        ("samples:i8", 0, 1),
        ("samples:u8", i16::MIN, 1),
        ("samples:i16be", 0, 2),
        ("samples:u16be", i16::MIN, 2),
    ] {
        let bytes = |level: &i16| (level ^ flip).to_be_bytes().into_iter().take(width);
        let content: Vec<u8> = sound.iter().flat_map(bytes).collect();
        let file = write(Method::Auto, [&content[..]]);
        assert_eq!(summary(&file).shares[0].name, name);
    }
}

#[test]
fn any_thread_count_and_any_cutting_of_writes_give_the_same_bytes() {
    let content = [log(FULL_BLOCK / 4), noise(FULL_BLOCK / 4)]
        .concat()
        .repeat(17);
    let file = write(Method::Static, [&content[..]]);
    assert_eq!(summary(&file).blocks, 9);
    for threads in [0, 2, 5] {
        let mut writer = Writer::new(Vec::new(), Method::Static).threads(threads);
        for piece in content.chunks(1 + 70_001 * threads + 999) {
            writer.write_all(piece).unwrap();
        }
        assert!(writer.finish().unwrap() == file);
        let reader = Reader::new(&file[..]).unwrap().threads(threads);
        assert!(read_all(reader).unwrap() == content);
    }
}

#[test]
fn a_pipe_may_move_one_byte_at_a_time() {
    let content = log(3000);
    let mut writer = Writer::new(Probe::new(Vec::new(), 1), Method::Auto);
    writer.write_all(&content).unwrap();
    let file = writer.finish().unwrap().inner;

    let input = Probe::new(&file[..], 1);
    assert_eq!(read_all(Reader::new(input).unwrap()).unwrap(), content);
}

#[test]
fn what_is_flushed_can_be_read_with_no_later_byte() {
    let content = log(300);
    let [header, block, ..] = records(&content);
    let file = [header, block, vec![0; 99]].concat();
    for threads in [1, 4] {
        let input = Probe::new(&file[..], 1);
        let moved = input.moved.clone();
        let mut reader = Reader::new(input).unwrap().threads(threads);
        assert_eq!(reader.fill_buf().unwrap(), &content[..100]);
        assert_eq!(moved.get(), file.len() - 99);
    }
}

fn lines(content: &[u8]) -> impl Iterator<Item = &[u8]> {
    content.split_inclusive(|&byte| byte == b'\n')
}

#[test]
fn a_flush_costs_a_few_bytes_under_auto_and_under_every_model() {
    let content = log(20_000);
    for method in methods().filter(|method| !method.to_string().ends_with("static")) {
        let file = write(method.clone(), lines(&content));
        assert_eq!(read(&file).unwrap(), content, "{method}");
        let unflushed = write(method.clone(), [&content[..]]);
        let cost = file.len().saturating_sub(unflushed.len()) / lines(&content).count();
        assert!(cost <= 10, "{method}: {cost} bytes a flush");
    }
}

#[test]
fn auto_knows_samples_that_are_flushed_often() {
    let sound: Vec<u8> = tone(0.031)
        .flat_map(i16::to_le_bytes)
        .take(40_000)
        .collect();
    let file = write(Method::Auto, sound.chunks(2000));
    assert_eq!(read(&file).unwrap(), sound);
    let shares = summary(&file).shares;
    assert!(shares[0].name.starts_with("samples:i16le"), "{shares:?}");
}

#[test]
fn a_cut_anywhere_leaves_all_that_was_flushed_before_it() {
    let content = log(500);
    let (mut writer, mut flushes) = (Writer::new(Vec::new(), Method::Auto), vec![]);
    for line in lines(&content) {
        writer.write_all(line).unwrap();
        writer.flush().unwrap();
        flushes.push((writer.get_ref().len(), line));
    }
    let file = writer.finish().unwrap();
    for cut in flushes[0].0..file.len() {
        let (mut reader, mut found) = (Reader::new(&file[..cut]).unwrap(), vec![]);
        assert_eq!(cause(reader.read_to_end(&mut found)), Error::Truncated);
        let whole = flushes.iter().filter(|&&(end, _)| end <= cut);
        assert!(found.iter().eq(whole.flat_map(|&(_, line)| line)), "{cut}");
    }
}

#[test]
fn short_and_long_flushes_mix_under_threads_and_seeks() {
    let content = log(3 * FULL_BLOCK);
    let (short, rest) = content.split_at(FULL_BLOCK + 50_000);
    let (long, rest) = rest.split_at(FULL_BLOCK + 10);
    let (medium, rest) = rest.split_at(100_000);
    let pieces = short.chunks(999).chain([long, medium]);
    let pieces = pieces.chain(rest.chunks(5000));
    let file = write(Model::history2(), pieces.clone());
    let summary = summary(&file);
    assert_eq!(summary.blocks, 7);
    assert_eq!(summary.content_len, content.len() as u64);

    let mut writer = Writer::new(Vec::new(), Model::history2()).threads(3);
    for piece in pieces {
        writer.write_all(piece).unwrap();
        writer.flush().unwrap();
    }
    assert!(writer.finish().unwrap() == file);
    assert!(read_all(Reader::new(&file[..]).unwrap().threads(3)).unwrap() == content);
    for start in (0..content.len() - 60_000).step_by(470_000) {
        let found = read_range(Cursor::new(&file), start, 60_000).unwrap();
        assert!(found == content[start..][..60_000]);
    }
}

#[test]
fn joined_files_read_as_one_from_any_offset() {
    let content = log(1200);
    let file = [
        write(Method::Static, content[..500].chunks(70)),
        write(Method::Auto, []),
        write(Model::vitter(), [&content[500..501]]),
        write(Method::Auto, content[501..].chunks(300)),
    ]
    .concat();
    assert_eq!(read(&file).unwrap(), content);

    let summary = summary(&file);
    assert_eq!((summary.files, summary.blocks), (4, 11));
    assert_eq!(summary.content_len, 1200);
    assert_eq!(summary.file_len, file.len() as u64);

    for start in 0..=content.len() {
        let expected = &content[start..content.len().min(start + 90)];
        assert_eq!(read_range(Cursor::new(&file), start, 90).unwrap(), expected);
    }
}

#[test]
fn seeking_works_as_in_a_file() {
    let content = log(1000);
    let file = write(Method::Auto, content.chunks(100));
    let mut reader = SeekableReader::new(Cursor::new(file)).unwrap();
    let mut twin = Cursor::new(&content);
    assert_eq!(reader.content_len(), 1000);

    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..300 {
        let step = rng.i64(-1100..1100);
        let ways = [
            SeekFrom::Start(step.unsigned_abs()),
            SeekFrom::End(step),
            SeekFrom::Current(step),
        ];
        let to = ways[rng.usize(..3)];
        assert_eq!(reader.seek(to).ok(), twin.seek(to).ok());
        let len = rng.u64(..250);
        let found = read_all((&mut reader).take(len)).unwrap();
        assert_eq!(found, read_all((&mut twin).take(len)).unwrap());
    }
}

#[test]
fn a_range_reads_only_a_little_of_a_long_index() {
    let bytes_read = |blocks: usize| {
        let content = noise(blocks * 10);
        let mut input = Probe::new(Cursor::new(write(Method::Static, content.chunks(10))), 64);
        assert_eq!(read_range(&mut input, 777, 2).unwrap(), content[777..779]);
        input.moved.get()
    };
    assert!(bytes_read(5000) <= bytes_read(500) + 4 * 64);
}

#[test]
fn a_file_holds_its_preset() {
    let content = log(200);
    let preset = Model::default().train(&[log(5000)]).unwrap();
    let model = Model::from_preset(&preset).unwrap();
    let file = write(model.clone(), [&content[..]]);
    assert_eq!(read(&file).unwrap(), content);
    let range = read_range(Cursor::new(&file), 50, 9).unwrap();
    assert_eq!(range, content[50..59]);

    assert_eq!(summary(&file).method, Method::Model(model));
    let untrained = write(Model::default(), [&content[..]]);
    assert!(summary(&file).shares[0].coded_len < summary(&untrained).shares[0].coded_len);
}

#[test]
fn every_cut_is_found() {
    let file = records(&log(300)).concat();
    assert_eq!(cause(read(b"")), Error::Empty);
    for len in 1..file.len() {
        let kind = read(&file[..len]).unwrap_err().kind();
        assert_eq!(kind, ErrorKind::UnexpectedEof);
        assert_eq!(cause(Summary::read(&file[..len])), Error::Truncated);
        let sought = cause(SeekableReader::new(Cursor::new(&file[..len])));
        assert!(matches!(sought, Error::Truncated | Error::NoTrailer));
    }
}

#[test]
fn every_flipped_bit_is_found_and_never_gives_wrong_bytes() {
    let content = log(300);
    let files = [
        records(&content).concat(),
        write(Model::history2(), lines(&content)),
    ];
    let flips = files
        .iter()
        .flat_map(|file| (0..file.len() * 8).map(move |bit| (file.clone(), bit)));
    for (mut file, bit) in flips {
        file[bit / 8] ^= 1 << (bit % 8);
        let mut found = Vec::new();
        let outcome = Reader::new(&file[..]).and_then(|mut reader| reader.read_to_end(&mut found));
        assert!(outcome.is_err() && content.starts_with(&found), "bit {bit}");
        for start in [0, 100, 299] {
            if let Ok(found) = read_range(Cursor::new(&file), start, 1) {
                assert_eq!(found, [content[start]], "bit {bit}");
            }
        }
    }
}

#[test]
fn a_dropped_repeated_reordered_or_foreign_block_is_found() {
    let [header, a, b, c, end] = records(&noise(300));
    let [_, _, foreign, ..] = records(&noise(301)[1..]);
    let orders: [&[&[u8]]; 7] = [
        &[&b, &c],
        &[&a, &c],
        &[&a, &b],
        &[&a, &b, &b, &c],
        &[&a, &b, &c, &c],
        &[&a, &c, &b],
        &[&a, &foreign, &c],
    ];
    for blocks in orders {
        let file = [&header[..], &blocks.concat(), &end].concat();
        assert!(matches!(cause(read(&file)), Error::Damaged { .. }));
    }
}

#[test]
fn good_blocks_come_before_the_error_which_then_stays() {
    let content = log(FULL_BLOCK).repeat(3);
    let [header, a, b, mut c, end] = records(&content);
    c[1000] ^= 1;
    let position = (header.len() + a.len() + b.len()) as u64;
    let file = [header, a, b, c, end].concat();
    for threads in [1, 3] {
        let (mut reader, mut found) = (Reader::new(&file[..]).unwrap().threads(threads), vec![]);
        let error = cause(reader.read_to_end(&mut found));
        assert!(matches!(error, Error::Damaged { position: at, .. } if at == position));
        assert!(found == content[..2 * FULL_BLOCK]);
        assert_eq!(cause(reader.read(&mut [0])), error);
    }
}

#[test]
fn a_damaged_block_spoils_only_the_ranges_that_touch_it() {
    let content = log(300);
    let [header, a, mut b, c, end] = records(&content);
    b[20] ^= 1;
    let file = Cursor::new([header, a, b, c, end].concat());
    assert_eq!(read_range(file.clone(), 0, 100).unwrap(), content[..100]);
    assert_eq!(read_range(file.clone(), 200, 100).unwrap(), content[200..]);
    let error = cause(read_range(file, 99, 2));
    assert!(matches!(error, Error::Damaged { .. }));
}

#[test]
fn what_is_not_a_file_is_named() {
    let others: [(&str, &[u8]); 3] = [
        ("gzip", b"\x1F\x8B\x08\0\0"),
        ("zstd", b"\x28\xB5\x2F\xFD\0"),
        ("xz", b"\xFD7zXZ\0"),
    ];
    for (expected, bytes) in others {
        let error = cause(read(bytes));
        assert!(matches!(error, Error::OtherFormat { name, .. } if name == expected));
        assert_eq!(cause(read_range(Cursor::new(bytes), 0, 1)), error);
    }
    assert_eq!(cause(read(b"plain text")), Error::NotHuffwire);
    let error = cause(read(b"\x89HWF\x02"));
    assert!(matches!(error, Error::Newer { version: 2, .. }));

    let file = write(Method::Auto, []);
    let error = cause(read(&[&file[..], b"\n"].concat()));
    assert!(
        matches!(error, Error::TrailingBytes { position, .. } if position == file.len() as u64)
    );
}

#[test]
fn a_writer_whose_output_failed_never_finishes() {
    let mut output = Probe::new(io::sink(), usize::MAX);
    output.limit = 50;
    let mut writer = Writer::new(output, Method::Auto).threads(2);
    writer.write_all(&noise(100)).unwrap();
    assert_eq!(writer.flush().unwrap_err().kind(), ErrorKind::TimedOut);
    assert!(writer.write(b"more").is_err());
    assert!(writer.finish().is_err());
}

#[test]
fn the_types_can_be_shared_between_threads() {
    fn printed(value: impl Send + Sync + std::fmt::Debug) -> String {
        format!("{value:?}")
    }
    let file = write(Method::Auto, []);
    assert!(printed(Writer::new(io::sink(), Method::Auto)).starts_with("Writer"));
    assert!(printed(Reader::new(&file[..]).unwrap()).starts_with("Reader"));
    assert!(printed(SeekableReader::new(Cursor::new(file)).unwrap()).starts_with("Seekable"));
}
