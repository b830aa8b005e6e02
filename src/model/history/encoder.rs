//! The encoder of `history`: a parser picks the tokens, and this module writes them.

use alloc::vec::Vec;

use super::{
    context::Context,
    exact,
    prices::HistoryPrices,
    token::{FIRST_LITERAL, MAX_MATCH, NO_MATCH, code_length, control_symbol},
    token_context::{Previous, TokenContext},
    trees::{Encoders, FIRST_TOKEN, distance_tree},
};
use crate::{
    bits::{BitWriter, Bits},
    cpu::with_cpu_features,
    model::{
        Control, Effort, Encoder, Ending, State,
        budget::{Budget, RecentNoise},
        clone_in_place,
        lz::{
            Room, Window,
            index::Chains,
            search::{Greedy, LOOKAHEAD, Lazy, LiteralCost, Match, Optimal, Parser, Search},
            window::MIN_ROOM,
        },
    },
    serial::{ByteReader, Malformed},
    tree::{Symbol, TreeEncoder},
};

const _: () = assert!(MAX_MATCH < LOOKAHEAD && LOOKAHEAD < MIN_ROOM);

pub(crate) struct HistoryEncoder {
    pub(super) context: Context,
    pub(super) trees: Encoders,
    pub(super) index: Chains,
    pub(super) literal_cost: LiteralCost,
    effort: Effort,
    recent_noise: RecentNoise,
}

clone_in_place!(HistoryEncoder {
    context,
    trees,
    index,
    literal_cost,
    effort,
    recent_noise
});

impl Encoder for HistoryEncoder {
    fn encode(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> Ending {
        let mut recent_noise = self.recent_noise;
        let mut budget = Budget::remembering(message, &mut recent_noise);
        let ending = self.encode_part(message, 0, &mut budget, out);
        self.recent_noise = recent_noise;
        ending
    }

    fn open_with(&mut self, control: Control, out: &mut BitWriter<'_>) {
        out.write(self.encode_first_token(control_symbol(control)));
    }
}

impl HistoryEncoder {
    pub(crate) fn new(window: usize, effort: Effort) -> Self {
        Self {
            context: Context::new(window),
            trees: Encoders::new(window),
            index: Chains::new(window, effort),
            literal_cost: LiteralCost::FIRST,
            effort,
            recent_noise: RecentNoise::default(),
        }
    }

    pub(crate) const fn heap_bytes(window: usize, effort: Effort) -> usize {
        Window::heap_bytes(window, Room::Eighth)
            + Encoders::HEAP_BYTES
            + Chains::heap_bytes(window, effort)
    }

    /// Codes `text` as a complete `history` message. `text` starts `offset` bytes into the larger message that
    /// `budget` was made for. The count in a returned `Ending::Stored` is from the start of `text`.
    pub(in crate::model) fn encode_part(
        &mut self,
        text: &[u8],
        offset: usize,
        budget: &mut Budget<'_>,
        out: &mut BitWriter<'_>,
    ) -> Ending {
        let ending = match self.effort.linked() {
            Effort::Fast => self.encode_with::<Greedy>(text, offset, budget, out),
            Effort::Balanced => self.encode_with::<Lazy>(text, offset, budget, out),
            Effort::Best => self.encode_with::<Optimal>(text, offset, budget, out),
        };
        if ending != Ending::Whole {
            self.index.retract(&self.context.window);
        }
        self.context.end_message();
        ending
    }

    /// Resets the state that only a sender has, and rebuilds the match index from the window.
    pub(super) fn restart_search(&mut self) {
        self.index.rebuild(&self.context.window);
        self.literal_cost = LiteralCost::FIRST;
        self.recent_noise = RecentNoise::default();
    }

    #[inline(never)] // Not inlined, so that only the parser in use takes up stack.
    fn encode_with<P: Parser>(
        &mut self,
        text: &[u8],
        offset: usize,
        budget: &mut Budget<'_>,
        out: &mut BitWriter<'_>,
    ) -> Ending {
        let mut parser = P::default();
        with_cpu_features!(this = self, out => this.write_tokens(&mut parser, text, offset, budget, out))
    }

    #[inline(always)]
    fn write_tokens(
        &mut self,
        parser: &mut impl Parser,
        text: &[u8],
        offset: usize,
        budget: &mut Budget<'_>,
        out: &mut BitWriter<'_>,
    ) -> Ending {
        let (mut coded, mut staged) = (0, 0);
        let ending = loop {
            if coded == text.len() {
                break Ending::Whole;
            }
            if budget.is_spent(out, offset + coded) {
                break Ending::Stored { coded };
            }
            if staged < text.len().min(coded + LOOKAHEAD) {
                let window = &mut self.context.window;
                staged = coded + window.stage(&text[coded..], |by| self.index.slide(by));
            }

            let end = self.context.window.position() + (staged - coded);
            let mut search = Search {
                window: &self.context.window,
                prices: HistoryPrices {
                    context: &self.context,
                    trees: &self.trees,
                    literal_cost: self.literal_cost,
                },
                index: &mut self.index,
                end,
                ends_message: staged == text.len(),
            };
            match parser.next(&mut search, self.context.here()) {
                None => {
                    self.write_literal(text[coded], out);
                    coded += 1;
                }
                Some(found) => {
                    self.write_match(found, out);
                    if found.ends_message {
                        return Ending::Whole;
                    }
                    coded += found.len;
                }
            }
        };
        self.write_ending(ending, out);
        ending
    }

    #[inline(always)]
    fn write_literal(&mut self, byte: u8, out: &mut BitWriter<'_>) {
        if self.context.previous == Previous::None {
            out.write(self.encode_first_token(NO_MATCH));
        }
        let context = self.context.token_context();
        let bits = self.encode_token(
            context,
            FIRST_LITERAL + Symbol::from(context.literal_value(byte)),
        );
        self.literal_cost.note(bits.len);
        out.write(bits);
        self.context.pass_literal(context, byte);
    }

    #[inline(always)]
    fn write_match(&mut self, found: Match, out: &mut BitWriter<'_>) {
        let length = code_length(found.length(), found.sent_as.is_some());
        out.write(self.encode_any(length.symbol).then(length.extra));
        if let Some(distance) = found.sent_as {
            let tree = &mut self.trees.narrow[distance_tree(self.context.previous)];
            out.write(tree.encode(distance.symbol).then(distance.extra));
        }
        self.context.pass_match(found.distance, found.len);
    }

    #[inline(always)]
    fn write_ending(&mut self, ending: Ending, out: &mut BitWriter<'_>) {
        out.write(match ending {
            Ending::Whole if self.context.token_context().has_end_bit() => Bits::new(1, 1),
            _ => self.encode_any(control_symbol(ending.control())),
        });
    }

    /// Codes a match or control symbol. These may open a message, and then use the first token's tree.
    #[inline(always)]
    fn encode_any(&mut self, symbol: Symbol) -> Bits {
        if self.context.previous == Previous::None {
            self.encode_first_token(symbol)
        } else {
            self.encode_token(self.context.token_context(), symbol)
        }
    }

    #[inline(always)]
    fn encode_first_token(&mut self, symbol: Symbol) -> Bits {
        self.trees.narrow[FIRST_TOKEN].encode(symbol)
    }

    #[inline(always)]
    fn encode_token(&mut self, context: TokenContext, symbol: Symbol) -> Bits {
        let goes_on = Bits::new(0, context.has_end_bit().into());
        goes_on.then(self.trees.wide[context.token_tree()].encode(symbol))
    }
}

impl State for HistoryEncoder {
    fn clear(&mut self) {
        self.context.clear();
        self.trees.clear();
        self.restart_search();
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.context.save(out);
        self.trees.save(out);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.context.load(saved)?;
        self.restart_search();
        self.trees.load(saved)
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        exact::save(&self.context, &self.trees, out);
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        exact::load(&mut self.context, &mut self.trees, saved)?;
        self.restart_search();
        Ok(())
    }

    fn window_len(&self) -> usize {
        self.context.window.len()
    }
}
