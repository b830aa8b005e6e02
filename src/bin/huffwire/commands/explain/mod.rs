//! `huffwire explain`: a text coded the textbook way, with every step on show.

mod json;
mod lesson;
mod panels;
mod svg;
mod terminal;
mod words;

use std::{ffi::OsString, io::Read, path::PathBuf};

use anyhow::{Context, ensure};
use clap::ValueEnum;
use huffwire::study::{Arity, Coder, Naming};

use self::lesson::{Kind, Lesson};
use crate::{
    files::{Existing, Input, Output, is_dash},
    report,
};

/// The longest text for a static model, which must hold it to read it twice.
const MAX_STATIC_LEN: u64 = 32 << 20;

/// Show how a Huffman code treats a text: its steps, tree, codewords and totals
///
/// These are a textbook's bits, to check an exercise against. For the sizes on a real connection,
/// use `compare`.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The text to code [default: standard input]
    file: Option<PathBuf>,
    /// Code this text instead of a file
    #[arg(long, conflicts_with = "file", allow_hyphen_values = true)]
    text: Option<OsString>,
    /// How the tree is built [default: vitter, or static with --code]
    #[arg(long, value_name = "M")]
    model: Option<Method>,
    /// How an adaptive model names a new symbol [default: byte]
    #[arg(long, value_name = "HOW")]
    names: Option<Names>,
    /// Name a new symbol by its place among these, as Sayood does
    #[arg(
        long,
        value_name = "SYMBOLS",
        conflicts_with = "names",
        allow_hyphen_values = true
    )]
    alphabet: Option<OsString>,
    /// Use a prefix code of your own, such as T=10,E=00,A=010
    #[arg(long, value_name = "CODE", allow_hyphen_values = true)]
    code: Option<OsString>,
    /// Find the text that these bits stand for; a static model builds its code from FILE or --text
    #[arg(long, value_name = "BITS", allow_hyphen_values = true)]
    decode: Option<String>,
    /// Show at most this many steps, up to 10000; totals cover the whole text
    #[arg(long, value_name = "N", default_value_t = 100)]
    #[arg(value_parser = clap::value_parser!(u16).range(..=10_000))]
    steps: u16,
    /// Draw the tree after every step of an adaptive model, not only the last
    #[arg(long, conflicts_with = "json")]
    trees: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also draw the tree growing, to this SVG file; - prints the picture alone
    #[arg(long, value_name = "OUT")]
    svg: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    Vitter,
    Fgk,
    Static,
    TernaryVitter,
    TernaryFgk,
    TernaryStatic,
}

#[derive(Clone, Copy, ValueEnum)]
enum Names {
    /// By its eight bits
    Byte,
    /// With no bits, to compare paths alone
    None,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let svg_alone = args.svg.as_deref().is_some_and(is_dash);
    if svg_alone && args.json {
        return Err(report::usage(
            "--json and --svg - both want standard output; give --svg a file",
        ));
    }
    let coder = args.coder()?;
    let input = args.input(coder.is_some())?;
    let lesson = match &input {
        Some(input) => (args.lesson(coder, input)).map_err(|error| input.blame(error))?,
        None => {
            let text = args.text.as_deref().unwrap_or_default();
            args.lesson(coder, text.as_encoded_bytes())?
        }
    };

    if let Some(path) = &args.svg {
        let mut output = Output::create(path, Existing::Replace, input.as_ref())?;
        svg::write(&lesson, &mut output)?;
        output.finish()?;
    }
    let mut output = Output::stdout();
    if args.json {
        json::write(&lesson, &mut output)?;
    } else if !svg_alone {
        terminal::write(&lesson, args.trees, &mut output)?;
    }
    output.finish()
}

impl Args {
    fn method(&self) -> Method {
        self.model.unwrap_or(match self.code {
            Some(_) => Method::Static,
            None => Method::Vitter,
        })
    }

    /// The coder, unless it has to be built from the text.
    fn coder(&self) -> anyhow::Result<Option<Coder>> {
        let (method, arity) = (self.method(), self.method().arity());
        let misuse = |message| Err(report::usage(message));
        match (method, &self.code) {
            (Method::Vitter | Method::TernaryVitter, None) => {
                Ok(Some(Coder::vitter(arity, self.naming()?)))
            }
            (Method::Fgk | Method::TernaryFgk, None) => Ok(Some(Coder::fgk(arity, self.naming()?))),
            _ if !method.is_static() => {
                misuse("--code never adapts; use it with --model static or ternary-static")
            }
            _ if self.names.is_some() || self.alphabet.is_some() => {
                misuse("a static code has no new symbols to name; drop --names and --alphabet")
            }
            (_, Some(code)) => given(arity, code.as_encoded_bytes())
                .map(Some)
                .map_err(|error| report::usage(format!("--code: {error}"))),
            (_, None) => Ok(None),
        }
    }

    fn naming(&self) -> anyhow::Result<Naming> {
        match (&self.alphabet, self.names) {
            (Some(alphabet), _) => Naming::alphabet(alphabet.as_encoded_bytes())
                .map_err(|error| report::usage(format!("--alphabet: {error}"))),
            (None, Some(Names::None)) => Ok(Naming::NONE),
            (None, Some(Names::Byte) | None) => Ok(Naming::BYTE),
        }
    }

    /// The file or stream to read, if the flags do not say all that is needed.
    fn input(&self, has_coder: bool) -> anyhow::Result<Option<Input>> {
        if self.decode.is_some() && has_coder {
            if self.file.is_some() || self.text.is_some() {
                return Err(report::usage(
                    "--decode finds the text itself; only a static model takes one as well",
                ));
            }
            return Ok(None);
        }
        if self.text.is_some() {
            return Ok(None);
        }
        let input = Input::open(self.file.as_deref())?;
        if self.file.is_none() && input.is_terminal() {
            return Err(report::usage(
                "there is no text; name a file, or try --text abracadabra",
            ));
        }
        Ok(Some(input))
    }

    fn lesson(&self, coder: Option<Coder>, mut text: impl Read) -> anyhow::Result<Lesson> {
        let method = self.method();
        let mut held = Vec::new();
        let (kind, coder) = match coder {
            Some(coder) if method.is_static() => (Kind::Given, coder),
            Some(coder) => (Kind::Adaptive, coder),
            None => {
                // Growing would hold the text twice, whereas room that is never used costs nothing.
                held.reserve_exact(MAX_STATIC_LEN as usize + 1);
                (&mut text)
                    .take(MAX_STATIC_LEN + 1)
                    .read_to_end(&mut held)?;
                ensure!(
                    held.len() as u64 <= MAX_STATIC_LEN,
                    "a static model takes up to {} MiB; use an adaptive one, or a part of the text",
                    MAX_STATIC_LEN >> 20,
                );
                (Kind::Static, Coder::huffman(method.arity(), &held))
            }
        };

        let mut lesson = Lesson::new(method.name(), kind, coder, self.steps.into());
        match &self.decode {
            Some(bits) => lesson.decode(bits).context("--decode")?,
            None if kind == Kind::Static => lesson.encode(&held[..])?,
            None => lesson.encode(text)?,
        }
        Ok(lesson)
    }
}

impl Method {
    fn arity(self) -> Arity {
        match self {
            Self::Vitter | Self::Fgk | Self::Static => Arity::Binary,
            Self::TernaryVitter | Self::TernaryFgk | Self::TernaryStatic => Arity::Ternary,
        }
    }

    fn is_static(self) -> bool {
        matches!(self, Self::Static | Self::TernaryStatic)
    }

    fn name(self) -> String {
        let value = self.to_possible_value().expect("no method is skipped");
        value.get_name().to_owned()
    }
}

/// Reads `T=10,E=00`. A symbol is any one byte, so a comma or an equals sign can be one.
fn given(arity: Arity, mut code: &[u8]) -> anyhow::Result<Coder> {
    const SYNTAX: &str = "write one-byte symbols and their bits, such as T=10,E=00,A=010";

    let mut codewords = Vec::new();
    while let &[symbol, b'=', ref rest @ ..] = code {
        let mut parts = rest.splitn(2, |&byte| byte == b',');
        let bits = str::from_utf8(parts.next().unwrap_or_default());
        codewords.push((symbol, bits.context(SYNTAX)?));
        code = parts.next().unwrap_or_default();
        // A space after the comma is layout, unless it is the next symbol.
        if let [b' ', _, b'=', ..] = code {
            code = &code[1..];
        }
    }
    ensure!(code.is_empty(), SYNTAX);
    Ok(Coder::given(arity, codewords)?)
}
