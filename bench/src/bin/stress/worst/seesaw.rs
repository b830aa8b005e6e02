//! What no sender writes under `history2`: a window that grows to its cap, and then shrinks and grows
//! as often as the format allows. This follows docs/format.md as far as runs of zeros need.

use std::{cmp::Reverse, collections::VecDeque};

use super::inputs::{Input, Start};
use crate::models::longest_match;

/// In each half. That is enough for the first to reach any cap.
const MESSAGES: usize = 16;

pub const END: usize = 16 * 95;
const GROW: usize = 1539;
const SHRINK: usize = 1540;
const NAME_BITS: usize = 11;

/// The input and its two halves on the wire, with no check. Each message ends with a resize.
pub fn forged(cap: usize) -> (Input, [Vec<u8>; 2]) {
    let (mut forger, mut window) = (Forger::new(), cap.min(4 << 10));
    let (mut messages, mut wire) = (Vec::new(), [Vec::new(), Vec::new()]);
    for index in 0..2 * MESSAGES {
        let (longest, slot, extra_bits) = longest_match(window);
        let mut len = 0;
        while len < window / 4 {
            // The stream opens with a literal, whose 8 bits name a zero, for the matches to copy.
            let run = usize::from(index == 0 && len == 0);
            forger.command(len == 0, 32 * slot + run, run);
            forger.bits += &("0".repeat(8 * run) + &"1".repeat(extra_bits));
            len += run + longest;
        }
        let (signal, next) = if window < cap {
            (GROW, 2 * window)
        } else {
            (SHRINK, window / 2)
        };
        forger.command(false, signal, 0);
        forger.command(false, END, 0);
        window = next;
        wire[index / MESSAGES].extend(forger.take_bytes());
        messages.push(vec![0; len]);
    }
    (Input::new("forged resizes", messages, Start::GoesOn), wire)
}

pub struct Forger {
    pub bits: String,
    /// For the command that opens a message, and for those after it.
    trees: [Tree; 2],
    period: usize,
    left: usize,
}

impl Forger {
    pub fn new() -> Self {
        Self {
            bits: String::new(),
            trees: [Tree::new(), Tree::new()],
            period: 8,
            left: 8,
        }
    }

    pub fn command(&mut self, is_opening: bool, symbol: usize, run: usize) {
        self.bits += &self.trees[usize::from(!is_opening)].encode(symbol);
        self.left = self.left.saturating_sub(1 + run);
        if self.left == 0 {
            self.trees.iter_mut().for_each(Tree::review);
            self.period = (self.period + self.period / 4).min(1024);
            self.left = self.period;
        }
    }

    pub fn take_bytes(&mut self) -> Vec<u8> {
        let bits = std::mem::take(&mut self.bits);
        let byte = |at| u8::from_str_radix(&format!("{:0<8.8}", &bits[at..]), 2);
        (0..bits.len()).step_by(8).flat_map(byte).collect()
    }
}

/// A batched tree that never fills.
struct Tree {
    leaves: Vec<Leaf>,
    escape: String,
    due: usize,
}

struct Leaf {
    symbol: usize,
    weight: usize,
    codeword: Option<String>,
}

impl Tree {
    fn new() -> Self {
        Self {
            leaves: Vec::new(),
            escape: String::new(),
            due: 2,
        }
    }

    fn encode(&mut self, symbol: usize) -> String {
        if let Some(leaf) = self.leaves.iter_mut().find(|leaf| leaf.symbol == symbol) {
            leaf.weight += 1;
            match &leaf.codeword {
                Some(codeword) => return codeword.clone(),
                None => self.due = self.due.saturating_sub(64),
            }
        } else {
            self.leaves.push(Leaf {
                symbol,
                weight: 1,
                codeword: None,
            });
        }
        format!("{}{symbol:0NAME_BITS$b}", self.escape)
    }

    fn review(&mut self) {
        if self.weight() < self.due {
            return;
        }
        let mut seen_once = self.leaves.iter().filter(|leaf| leaf.weight == 1).count();
        if self.weight() >= self.halving_weight() {
            seen_once /= 2;
            self.leaves.iter_mut().for_each(|leaf| leaf.weight /= 2);
            self.leaves.retain(|leaf| leaf.weight > 0);
        }
        self.leaves
            .sort_by_key(|leaf| Reverse((leaf.weight, leaf.symbol)));
        self.give_codewords(seen_once.max(1));
        let (weight, most) = (self.weight(), self.halving_weight());
        self.due = if 3 * weight < most {
            2 * weight + 2
        } else {
            most
        };
    }

    fn give_codewords(&mut self, escape_weight: usize) {
        let mut weights: Vec<_> = self.leaves.iter().map(|leaf| leaf.weight).collect();
        let escape = weights.partition_point(|&weight| weight >= escape_weight);
        weights.insert(escape, escape_weight);
        let lens = code_lens(&weights);
        let mut order: Vec<_> = (0..lens.len()).collect();
        order.sort_by_key(|&place| (lens[place], place == escape));

        let (mut code, mut len) = (0_u32, 0);
        for place in order {
            (code, len) = (code << (lens[place] - len), lens[place]);
            let codeword = format!("{code:0len$b}");
            if place == escape {
                self.escape = codeword;
            } else {
                self.leaves[place - usize::from(place > escape)].codeword = Some(codeword);
            }
            code += 1;
        }
    }

    fn weight(&self) -> usize {
        self.leaves.iter().map(|leaf| leaf.weight).sum()
    }

    fn halving_weight(&self) -> usize {
        64 * (self.leaves.len() + 20)
    }
}

/// Huffman's lengths for two or more `weights`, heaviest first. A leaf wins a tie with a branch.
fn code_lens(weights: &[usize]) -> Vec<usize> {
    let mut lens = vec![0; weights.len()];
    let leaves = weights.iter().enumerate().rev();
    let mut queue: VecDeque<_> = leaves
        .map(|(place, &weight)| (weight, vec![place]))
        .collect();
    while let (Some(one), Some(other)) = (queue.pop_front(), queue.pop_front()) {
        let (weight, places) = (one.0 + other.0, [one.1, other.1].concat());
        places.iter().for_each(|&place| lens[place] += 1);
        queue.insert(
            queue.partition_point(|node| node.0 <= weight),
            (weight, places),
        );
    }
    lens
}
