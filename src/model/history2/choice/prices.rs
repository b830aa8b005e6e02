//! What `history2`'s tokens cost, for the parsers.

use crate::{
    model::{
        history2::{
            command::{Action, COMMANDS, MAX_RUN, RUNS, Signal},
            trees::CommandTree,
            writer::Writer,
        },
        lz::{
            Point,
            index::Buckets,
            search::{LiteralCost, Prices},
            token::{Coded, Length},
        },
    },
    tree::{Symbol, batched::Codewords},
};

/// What a symbol with no codeword is taken to cost, in bits.
const UNSEEN_LITERAL_BITS: u32 = 8;
const UNSEEN_DISTANCE_BITS: u32 = 5;

/// The highest price given to a command. At its true price a rare command would be avoided and so stay rare, though the
/// command for a longer run that takes its place may be no cheaper.
const MOST_COMMAND_BITS: u32 = 7;

pub(crate) struct History2Prices<'a>(pub(crate) &'a Writer);

/// The commands that can follow one run of literals: their tree, and the slot of the run's length.
#[derive(Clone, Copy)]
pub(crate) struct Commands<'a> {
    tree: &'a CommandTree<Codewords<COMMANDS>>,
    slot: Symbol,
}

impl<'a> History2Prices<'a> {
    /// The commands that can follow a run of `len` literals, priced by the command tree whose number is `tree`.
    #[inline(always)]
    pub(super) fn run(&self, tree: usize, len: usize) -> Commands<'a> {
        Commands {
            tree: &self.0.trees.commands[tree],
            slot: RUNS.code(len + 1).symbol,
        }
    }
}

impl<'a> Prices for History2Prices<'a> {
    type Index = Buckets;
    type Context = Commands<'a>;

    #[inline(always)]
    fn longest_match(&self) -> usize {
        self.0.context.longest_match()
    }

    #[inline(always)]
    fn context(&self, point: Point) -> Commands<'a> {
        self.run(self.0.context.command_tree(point), point.run.min(MAX_RUN))
    }

    #[inline(always)]
    fn literal_bits(&self, point: Point) -> u32 {
        let (tree, value) = self.0.context.literal(point);
        self.0.trees.literals[tree]
            .code_len(value.into())
            .unwrap_or(UNSEEN_LITERAL_BITS)
    }

    #[inline(always)]
    fn literal_cost(&self) -> LiteralCost {
        self.0.literal_cost
    }

    #[inline(always)]
    fn length_bits(&self, run: Commands<'a>, length: Length, has_distance: bool) -> u32 {
        let (action, extra) = Action::of_match(length, has_distance);
        run.bits(action.after(run.slot)) + extra.len
    }

    #[inline(always)]
    fn distance_bits(&self, point: Point, Coded { symbol, extra }: Coded) -> u32 {
        let tree = &self.0.trees.distances[usize::from(point.is_first)];
        tree.code_len(symbol).unwrap_or(UNSEEN_DISTANCE_BITS) + extra.len
    }

    #[inline(always)]
    fn end_bits(&self, point: Point) -> u32 {
        let run = self.context(point);
        let to_end = self.0.context.run_to_end(point);
        if to_end == Some(point.run) {
            return run.bits(Signal::LiteralsToEnd.symbol());
        }
        run.bits(Action::END.after(run.slot))
    }
}

impl Commands<'_> {
    #[inline(always)]
    fn bits(self, command: Symbol) -> u32 {
        self.tree
            .code_len(command)
            .map_or(MOST_COMMAND_BITS, |bits| bits.min(MOST_COMMAND_BITS))
    }
}
