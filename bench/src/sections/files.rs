//! The command on files, beside gzip, zstd and xz.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, Write},
    path::PathBuf,
    time::Duration,
};

use anyhow::{Result, ensure};
use tempfile::TempDir;

use crate::{
    Bench,
    contest::speed,
    data::Data,
    grid::best_time,
    programs::{self, command, filter, is_installed},
    report::{Table, count, figure, heading, pair, paragraph, percent, size},
    summary::Summary,
};

pub fn run(bench: &mut Bench) -> Result<()> {
    let files = named_files(&bench.data);
    let joined = files.iter().flat_map(|(_, bytes)| bytes).copied().collect();
    let shop = Shop {
        huffwire: programs::huffwire(bench.options.huffwire.as_deref())?,
        folder: tempfile::tempdir()?,
        rounds: bench.rounds.min(2),
        joined,
    };
    heading("Files");
    shop.beside_peers(&files)?;

    let large = (bench.options.scale as usize) << 20;
    shop.fill("small", large / 10)?;
    shop.fill("large", large)?;
    let two_threads = shop.threads(large / 10, &mut bench.summary)?;
    shop.growth(large, two_threads, &mut bench.summary)?;
    shop.ranges(large, &mut bench.summary)
}

/// Every file and table, and the streams with a length before each message.
fn named_files(data: &Data) -> Vec<(&str, Vec<u8>)> {
    let files = data.files.iter().chain(&data.tables);
    let messages = data.streams.iter().flat_map(|stream| &stream.messages);
    let records =
        messages.flat_map(|message| [&(message.len() as u32).to_be_bytes()[..], message].concat());
    let files = files.map(|file| (&*file.name, file.messages.concat()));
    files.chain([("the streams", records.collect())]).collect()
}

/// The command, and a folder for it to work in.
struct Shop {
    huffwire: PathBuf,
    folder: TempDir,
    rounds: usize,
    /// All the data, end to end.
    joined: Vec<u8>,
}

impl Shop {
    fn beside_peers(&self, files: &[(&str, Vec<u8>)]) -> Result<()> {
        let ours = |name, flags| {
            (
                name,
                self.huffwire.clone(),
                format!("compress --threads 1 {flags}"),
                "decompress --threads 1",
            )
        };
        let mut packers = vec![
            ours("huffwire", ""),
            ours("huffwire `static`", "--model static"),
        ];
        for (name, program, flags) in [
            ("gzip -6", "gzip", "-6"),
            ("zstd -3", "zstd", "-3 --single-thread"),
            ("xz -6", "xz", "-6 -T1"),
        ] {
            if is_installed(program) {
                packers.push((name, program.into(), format!("-c {flags}"), "-c -d"));
            } else {
                paragraph(format_args!("{program} is not installed."));
            }
        }

        paragraph(
            "Sizes in % of each file, then of all joined into one, with speeds on that for one thread:",
        );
        let mut table = Table::new(
            "file",
            ["bytes"]
                .into_iter()
                .chain(packers.iter().map(|packer| packer.0)),
        );
        let mut speeds = Vec::new();
        let inputs = files.iter().map(|(name, bytes)| (*name, bytes));
        for (name, bytes) in inputs.chain([("all joined", &self.joined)]) {
            let mut cells = vec![count(bytes.len())];
            speeds = vec![String::new()];
            for (packer, program, pack, unpack) in &packers {
                let (packed, pack_time) = filter(command(program, pack), bytes)?;
                let (unpacked, unpack_time) = filter(command(program, unpack), &packed)?;
                ensure!(unpacked == *bytes, "{packer} changed {name:?}");
                cells.push(percent(packed.len() as f64 / bytes.len() as f64));
                speeds.push(pair(
                    [pack_time, unpack_time].map(|time| speed(bytes.len(), time)),
                ));
            }
            table.row(name, cells);
        }
        table.row("MB/s, to pack / to unpack", speeds);
        table.print();
        Ok(())
    }

    /// Returns the times to compress and to decompress the small file with two threads.
    fn threads(&self, len: usize, summary: &mut Summary) -> Result<[Duration; 2]> {
        let mut times = [[Duration::MAX; 2]; 2];
        for _ in 0..self.rounds.max(1) {
            for (threads, best) in (1..).zip(&mut times) {
                for (arguments, best) in round_trip("small", threads).iter().zip(best) {
                    *best = self.time(arguments, 1)?.min(*best);
                }
                self.verify("small")?;
            }
        }
        paragraph(format_args!(
            "That file, repeated to {}, in MB/s:",
            size(len)
        ));
        let mut table = Table::new("command", ["one thread", "two threads", "ratio"]);
        for (step, name) in ["compress", "decompress"].into_iter().enumerate() {
            let [one, two] = times.map(|steps| speed(len, steps[step]));
            table.row(name, [one, two, two / one].map(figure));
            summary.add(&format!("speed: `{name}`, two threads over one"), two / one);
        }
        table.print();
        Ok(times[1])
    }

    fn growth(&self, len: usize, small_times: [Duration; 2], summary: &mut Summary) -> Result<()> {
        paragraph(format_args!(
            "Repeated to {}, with two threads where there is a choice:",
            size(len)
        ));
        if !is_installed("time") {
            paragraph("GNU time is not installed, so resident memory is not measured.");
        }
        let mut table = Table::new(
            "command",
            [
                "seconds",
                "peak resident MiB",
                "time a byte over that at a tenth",
            ],
        );
        let [compress, decompress] = round_trip("large", 2);
        let steps = [
            ("compress", &*compress, Some(small_times[0])),
            ("decompress", &decompress, Some(small_times[1])),
            (
                "compress --raw, `periodic`",
                "compress large -o raw --raw --model periodic",
                None,
            ),
            (
                "decompress --raw, `periodic`",
                "decompress raw -o back --raw --model periodic",
                None,
            ),
            ("info", "info large.hw", None),
            ("train", "train large -o preset --split none", None),
            ("compare", "compare large --split none", None),
        ];
        let (mut peaks, mut growths) = (Vec::new(), Vec::new());
        for (name, arguments, small_time) in steps {
            let (mut time, peak) = self.time_and_peak(arguments)?;
            // The smaller file's time is the best of several runs, so this one's is too.
            if small_time.is_some() {
                time = time.min(self.time(arguments, 2)?);
            }
            if name.starts_with("decompress") {
                self.verify("large")?;
            }
            let growth = small_time.map(|small| time.div_duration_f64(small) / 10.0);
            table.row(
                name,
                [Some(time.as_secs_f64()), peak, growth]
                    .map(|cell| cell.map(figure).unwrap_or_default()),
            );
            peaks.extend(peak);
            growths.extend(growth);
        }
        table.print();

        let [peak, growth] = [peaks, growths].map(|values| values.into_iter().reduce(f64::max));
        summary.add(
            &format!("memory: any command on {}, resident MiB", size(len)),
            peak,
        );
        summary.add("files: time a byte as the file grows tenfold", growth);
        Ok(())
    }

    /// Reads the same 100 bytes of the data from deep in each file, so that like blocks are decoded.
    fn ranges(&self, large: usize, summary: &mut Summary) -> Result<()> {
        const RANGE_LEN: usize = 100;
        const PLACES: usize = 8;

        let mut table = Table::new("file", ["ms"]);
        let mut means = Vec::new();
        for (name, len) in [("small", large / 10), ("large", large)] {
            let period = self.joined.len().min(large / 10);
            let mut total = Duration::ZERO;
            for place in 0..PLACES {
                let offset = place * period.saturating_sub(RANGE_LEN) / PLACES;
                let start = (len - period) / self.joined.len() * self.joined.len() + offset;
                let expected = self.joined.iter().cycle().skip(offset).take(RANGE_LEN);
                let arguments = format!(
                    "decompress {name}.hw -o - --range {start}..{}",
                    start + RANGE_LEN
                );
                ensure!(
                    self.run(&arguments)?.iter().eq(expected),
                    "{arguments} gave other bytes"
                );
                total += self.time(&arguments, 3)?;
            }
            let mean = total.as_secs_f64() * 1e3 / PLACES as f64;
            table.row(size(len), [figure(mean)]);
            means.push(mean);
        }
        paragraph("The mean time to read 100 bytes by `--range`, starting the process included:");
        table.print();
        summary.add(
            "files: time of `--range` as the file grows tenfold",
            means[1] / means[0],
        );
        Ok(())
    }

    fn fill(&self, name: &str, mut len: usize) -> Result<()> {
        let mut file = File::create(self.folder.path().join(name))?;
        while len > 0 {
            let part = &self.joined[..len.min(self.joined.len())];
            file.write_all(part)?;
            len -= part.len();
        }
        Ok(())
    }

    /// Fails unless the file `back` is the same as the file `name`. Removes it.
    fn verify(&self, name: &str) -> Result<()> {
        let open = |name| File::open(self.folder.path().join(name)).map(BufReader::new);
        let (mut original, mut back) = (open(name)?, open("back")?);
        loop {
            let (expected, found) = (original.fill_buf()?, back.fill_buf()?);
            let len = expected.len().min(found.len());
            let is_same =
                expected[..len] == found[..len] && expected.is_empty() == found.is_empty();
            ensure!(is_same, "the {name} file did not come back as it was");
            if len == 0 {
                return Ok(fs::remove_file(self.folder.path().join("back"))?);
            }
            original.consume(len);
            back.consume(len);
        }
    }

    fn run(&self, arguments: &str) -> Result<Vec<u8>> {
        programs::run(command(&self.huffwire, arguments).current_dir(&self.folder))
    }

    fn time(&self, arguments: &str, rounds: usize) -> Result<Duration> {
        let mut best = Duration::MAX;
        for _ in 0..rounds {
            self.remove_output(arguments)?;
            best = best.min(best_time(1, || self.run(arguments).map(drop))?);
        }
        Ok(best)
    }

    /// Every run writes a new file. Freeing an old one would be timed in some runs and not others.
    fn remove_output(&self, arguments: &str) -> Result<()> {
        let name = arguments.split(' ').skip_while(|&word| word != "-o").nth(1);
        if let Some(output) = name.map(|name| self.folder.path().join(name))
            && output.exists()
        {
            fs::remove_file(output)?;
        }
        Ok(())
    }

    /// The peak is in MiB. It comes through GNU time because Linux starts a child's peak at its
    /// parent's, and this process is large.
    fn time_and_peak(&self, arguments: &str) -> Result<(Duration, Option<f64>)> {
        if !is_installed("time") {
            return Ok((self.time(arguments, 1)?, None));
        }
        self.remove_output(arguments)?;
        let mut watched = command("time", "--format %M --output peak");
        watched
            .arg(&self.huffwire)
            .args(arguments.split(' '))
            .current_dir(&self.folder);
        let time = best_time(1, || programs::run(&mut watched).map(drop))?;
        let kib: f64 = fs::read_to_string(self.folder.path().join("peak"))?
            .trim()
            .parse()?;
        Ok((time, Some(kib / 1024.0)))
    }
}

/// The arguments that compress the file `name`, and those that decompress it to `back`.
fn round_trip(name: &str, threads: usize) -> [String; 2] {
    [
        format!("compress {name} -o {name}.hw --threads {threads}"),
        format!("decompress {name}.hw -o back --threads {threads}"),
    ]
}
