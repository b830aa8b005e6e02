//! Tells the parsers how many bits each of `history`'s tokens would take.

use super::{
    context::Context,
    token::{END, FIRST_LITERAL, MAX_MATCH, NO_MATCH, code_length},
    token_context::{Previous, TokenContext},
    trees::{Encoders, FIRST_TOKEN, distance_tree},
};
use crate::{
    model::lz::{
        Point,
        index::Chains,
        search::{LiteralCost, Prices},
        token::{Coded, Length},
    },
    tree::Symbol,
};

/// The assumed cost, in bits, of a symbol that has no codeword in its tree yet.
const UNSEEN_TOKEN_BITS: u32 = 8;
const UNSEEN_DISTANCE_BITS: u32 = 5;

pub(super) struct HistoryPrices<'a> {
    pub(super) context: &'a Context,
    pub(super) trees: &'a Encoders,
    pub(super) literal_cost: LiteralCost,
}

impl Prices for HistoryPrices<'_> {
    type Index = Chains;

    /// The index of the token tree, or `None` for the tree of a message's first token.
    type Context = Option<usize>;

    #[inline(always)]
    fn longest_match(&self) -> usize {
        MAX_MATCH
    }

    #[inline(always)]
    fn context(&self, point: Point) -> Option<usize> {
        (!point.is_first).then(|| self.token_context(point).token_tree())
    }

    #[inline(always)]
    fn lead_in_bits(&self, point: Point) -> u32 {
        self.token_context(point).has_end_bit().into()
    }

    #[inline(always)]
    fn literal_bits(&self, point: Point) -> u32 {
        let context = self.token_context(point);
        let value = context.literal_value(self.context.window.bytes()[point.position]);
        let handover = if point.is_first {
            self.symbol_bits(None, NO_MATCH)
        } else {
            0
        };
        let symbol = FIRST_LITERAL + Symbol::from(value);
        handover + self.symbol_bits(Some(context.token_tree()), symbol)
    }

    #[inline(always)]
    fn literal_cost(&self) -> LiteralCost {
        self.literal_cost
    }

    #[inline(always)]
    fn length_bits(&self, tree: Option<usize>, length: Length, has_distance: bool) -> u32 {
        let Coded { symbol, extra } = code_length(length, has_distance);
        self.symbol_bits(tree, symbol) + extra.len
    }

    #[inline(always)]
    fn distance_bits(&self, point: Point, Coded { symbol, extra }: Coded) -> u32 {
        let tree = &self.trees.narrow[distance_tree(Previous::at(point))];
        tree.code_len(symbol).unwrap_or(UNSEEN_DISTANCE_BITS) + extra.len
    }

    #[inline(always)]
    fn end_bits(&self, point: Point) -> u32 {
        if self.token_context(point).has_end_bit() {
            1
        } else {
            self.symbol_bits(self.context(point), END)
        }
    }
}

impl HistoryPrices<'_> {
    #[inline(always)]
    fn token_context(&self, point: Point) -> TokenContext {
        self.context.token_context_at(point, Previous::at(point))
    }

    #[inline(always)]
    fn symbol_bits(&self, tree: Option<usize>, symbol: Symbol) -> u32 {
        match tree {
            Some(tree) => self.trees.wide[tree].code_len(symbol),
            None => self.trees.narrow[FIRST_TOKEN].code_len(symbol),
        }
        .unwrap_or(UNSEEN_TOKEN_BITS)
    }
}
