//! A text that has been coded, and the figures that every view of it shows.

use std::io::{BufRead, BufReader, Read};

use huffwire::study::{Arity, Coder, Label, Node, Step, Totals, Tree};

/// Where the code comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Adaptive,
    Static,
    Given,
}

/// Keeps only the start of the text, from which the steps are played again.
pub(super) struct Lesson {
    pub(super) model: String,
    pub(super) kind: Kind,
    /// The symbols whose steps are shown.
    pub(super) head: Vec<u8>,
    /// The text, if it was found from bits.
    pub(super) decoded: Option<Vec<u8>>,
    max_steps: usize,
    start: Coder,
    end: Coder,
    counts: [u64; 256],
}

impl Lesson {
    pub(super) fn new(model: String, kind: Kind, start: Coder, max_steps: usize) -> Self {
        Self {
            model,
            kind,
            head: Vec::new(),
            decoded: None,
            max_steps,
            end: start.clone(),
            start,
            counts: [0; 256],
        }
    }

    pub(super) fn encode(&mut self, text: impl Read) -> anyhow::Result<()> {
        let mut text = BufReader::new(text);
        while let piece @ [_, ..] = text.fill_buf()? {
            self.end.encode_all(piece)?;
            let room = self.max_steps - self.head.len();
            self.head.extend(piece.iter().take(room));
            for &symbol in piece {
                self.counts[usize::from(symbol)] += 1;
            }
            let len = piece.len();
            text.consume(len);
        }
        Ok(())
    }

    pub(super) fn decode(&mut self, bits: &str) -> anyhow::Result<()> {
        let text = self.start.decode(bits)?;
        self.encode(&text[..])?;
        self.decoded = Some(text);
        Ok(())
    }

    /// The steps that are shown.
    pub(super) fn steps(&self) -> impl Iterator<Item = Step> {
        self.replay(|step, _| step)
    }

    /// The steps that are shown, each with the tree that it left.
    pub(super) fn steps_and_trees(&self) -> impl Iterator<Item = (Step, Tree)> {
        self.replay(|step, coder| (step, coder.tree()))
    }

    pub(super) fn steps_omitted(&self) -> u64 {
        self.totals().symbols - self.head.len() as u64
    }

    /// The last tree.
    pub(super) fn tree(&self) -> Tree {
        self.end.tree()
    }

    pub(super) fn totals(&self) -> Totals {
        self.end.totals()
    }

    /// The number of ternary digits in the paths, if they are ternary.
    pub(super) fn code_digits(&self) -> Option<u64> {
        (self.tree().arity() == Arity::Ternary).then(|| self.totals().path_bits / 2)
    }

    pub(super) fn distinct(&self) -> usize {
        self.counts.iter().filter(|&&count| count > 0).count()
    }

    pub(super) fn ascii_bits(&self) -> u64 {
        8 * self.totals().symbols
    }

    /// The bits of a symbol in the shortest code whose words are all of one length.
    pub(super) fn fixed_width(&self) -> u64 {
        self.distinct().next_power_of_two().ilog2().into()
    }

    pub(super) fn fixed_width_bits(&self) -> u64 {
        self.fixed_width() * self.totals().symbols
    }

    /// The least that a code which never changes could take, if bits came in fractions.
    pub(super) fn entropy_bits(&self) -> f64 {
        let symbols = self.totals().symbols as f64;
        let counts = self.counts.iter().filter(|&&count| count > 0);
        let bits = counts.map(|&count| count as f64 * (symbols / count as f64).log2());
        // An empty `sum` is minus zero.
        bits.fold(0.0, |sum, bits| sum + bits)
    }

    /// The leaves from left to right, with their spans and counts, if the code is static and ternary.
    pub(super) fn spans(&self) -> Option<Vec<Span>> {
        let tree = self.tree();
        if self.kind == Kind::Adaptive || tree.arity() != Arity::Ternary {
            return None;
        }
        let height = tree.height();
        let leaves = tree.nodes().filter(|node| node.label != Label::Branch);
        Some(leaves.map(|leaf| Span::new(leaf, height)).collect())
    }

    fn replay<T>(&self, show: impl Fn(Step, &Coder) -> T) -> impl Iterator<Item = T> {
        let mut coder = self.start.clone();
        self.head.iter().map(move |&symbol| {
            let step = coder.encode(symbol).expect("it was coded once before");
            show(step, &coder)
        })
    }
}

/// A leaf's place along the bottom of a full ternary tree, by which Algorithms A and B decode.
pub(super) struct Span {
    pub(super) leaf: Node,
    /// How many positions it covers.
    pub(super) span: u64,
    /// The last of them, counted from 1.
    pub(super) count: u64,
}

impl Span {
    fn new(leaf: Node, height: usize) -> Self {
        let bits: Vec<u64> = leaf.path.iter().map(u64::from).collect();
        let digits = bits.chunks(2).map(|pair| 2 * pair[0] + pair[1]);
        let span = 3u64.pow((height - digits.len()) as u32);
        let count = (digits.fold(0, |number, digit| 3 * number + digit) + 1) * span;
        Self { leaf, span, count }
    }
}

/// The size of a tree.
#[derive(serde::Serialize)]
pub(super) struct Shape {
    pub(super) height: usize,
    pub(super) branches: usize,
    pub(super) nodes: usize,
    /// The sum over its leaves of weight times codeword length.
    pub(super) cost_bits: u64,
}

impl Shape {
    pub(super) fn of(tree: &Tree) -> Self {
        let nodes = tree.nodes().count();
        let costs = (tree.leaves()).map(|leaf| leaf.weight * leaf.path.len() as u64);
        Self {
            height: tree.height(),
            branches: nodes - tree.leaves().count(),
            nodes,
            cost_bits: costs.sum(),
        }
    }
}
