//! The coders whose tree changes after every symbol.

use alloc::vec::Vec;

use super::{Arity, Error, Move, Naming, Node, Step, Tree, bit_string::Input};
use crate::tree::plain::{self, Kind, PlainTree, ROOT, Update};

#[derive(Clone, Debug)]
pub(super) struct Adaptive {
    tree: PlainTree,
    arity: Arity,
    naming: Naming,
}

impl Adaptive {
    pub(super) fn new(update: Update, arity: Arity, naming: Naming) -> Self {
        Self {
            tree: PlainTree::new(arity.plain(), update, 256),
            arity,
            naming,
        }
    }

    pub(super) fn tree(&self) -> Tree {
        Tree::of_plain(&self.tree, self.arity)
    }

    /// Leaves the step's moves out unless `with_moves`, because listing them takes most of the time.
    pub(super) fn encode(&mut self, symbol: u8, with_moves: bool) -> Result<Step, Error> {
        let leaf = self.tree.leaf_for(symbol.into());
        let path = Node::of_plain(&self.tree, self.arity, leaf).path;
        let name = self.is_new(symbol).then(|| self.naming.name(symbol));
        let name = name.transpose()?;

        let mut moves = Vec::new();
        let mut record = |tree: &PlainTree, change| {
            if with_moves {
                moves.push(describe(tree, self.arity, change));
            }
        };
        self.tree.update_observed(symbol.into(), &mut record);
        Ok(Step {
            symbol,
            path,
            name,
            moves,
        })
    }

    pub(super) fn decode(mut self, input: &mut Input) -> Result<Vec<u8>, Error> {
        if self.naming == Naming::NONE {
            return Err(Error::Unnamed);
        }
        let mut text = Vec::new();
        while input.remaining() > 0 {
            let symbol = self.read(input)?;
            self.tree.update(symbol.into());
            text.push(symbol);
        }
        Ok(text)
    }

    fn read(&self, input: &mut Input) -> Result<u8, Error> {
        let at = input.position();
        let mut place = ROOT;
        loop {
            match self.tree.nodes()[place].kind {
                Kind::Branch { .. } => {
                    place = self.tree.children(place).end - 1 - input.read_edge(self.arity, at)?;
                }
                Kind::Symbol(symbol) => return Ok(symbol as u8),
                Kind::Dummy => return Err(Error::NoSuchCodeword { at }),
                Kind::Escape => break,
            }
        }
        match self.naming.read(input) {
            Some(symbol) if self.is_new(symbol) => Ok(symbol),
            Some(symbol) => Err(Error::NotNew { at, symbol }),
            None => Err(Error::Truncated { at }),
        }
    }

    fn is_new(&self, symbol: u8) -> bool {
        self.tree.nodes()[self.tree.leaf_for(symbol.into())].kind == Kind::Escape
    }
}

fn describe(tree: &PlainTree, arity: Arity, change: plain::Move) -> Move {
    let node = |place| Node::of_plain(tree, arity, place);
    match change {
        plain::Move::Swap { from, to } => Move::Swap {
            node: node(from),
            with: node(to),
        },
        plain::Move::Slide { from, to } => Move::Slide {
            node: node(from),
            past: (to..from).rev().map(node).collect(),
        },
    }
}
