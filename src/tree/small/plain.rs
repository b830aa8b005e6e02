//! The plain twin of a small tree, written to be read beside `docs/format.md`. Its nodes have links, and it
//! reads a bit at a time.

use alloc::{collections::VecDeque, vec, vec::Vec};

use crate::{bits::BitReader, error::Halt};

#[derive(Clone, Copy, PartialEq)]
enum Node {
    Escape,
    Leaf([u8; 4]),
    /// The number of its first child.
    Branch(usize),
}

pub(crate) struct PlainSmall {
    /// Each with its weight.
    nodes: Vec<(usize, Node)>,
}

impl PlainSmall {
    pub(crate) fn new() -> Self {
        let nodes = vec![(1, Node::Escape)];
        Self { nodes }
    }

    /// Reads a codeword and counts its leaf. The escape gives `None`.
    pub(crate) fn read(&mut self, input: &mut BitReader<'_>) -> Result<Option<[u8; 4]>, Halt> {
        let mut at = 0;
        let symbol = loop {
            match self.nodes[at].1 {
                Node::Branch(first) => at = first + input.read(1)? as usize,
                Node::Leaf(symbol) => break Some(symbol),
                Node::Escape => break None,
            }
        };
        self.count(at);
        Ok(symbol)
    }

    pub(crate) fn add(&mut self, symbol: [u8; 4]) {
        let mut at = self.nodes.len() - 1;
        if self.nodes.len() < 63 {
            self.nodes.extend([self.nodes[at], (0, Node::Leaf(symbol))]);
            self.nodes[at].1 = Node::Branch(at + 1);
            at += 2;
        }
        while !matches!(self.nodes[at].1, Node::Leaf(_)) {
            at -= 1;
        }
        self.nodes[at].1 = Node::Leaf(symbol);
        self.count(at);
    }

    fn count(&mut self, mut at: usize) {
        let (nodes, mut path) = (&mut self.nodes, vec![0]);
        while at > 0 {
            let leader = (1..at).find(|&other| nodes[other].0 == nodes[at].0);
            let leader = leader.unwrap_or(at);
            nodes.swap(at, leader);
            path.push(leader);
            let parent = Node::Branch(leader - 1 + leader % 2);
            at = nodes.iter().position(|node| node.1 == parent).unwrap();
        }
        path.into_iter().for_each(|at| nodes[at].0 += 1);
        assert!(nodes.is_sorted_by(|one, next| one.0 >= next.0));
        if nodes.get(1).is_some_and(|node| node.0 == 255) {
            self.halve();
        }
    }

    fn halve(&mut self) {
        let mut queue: VecDeque<_> = (self.nodes.iter().rev())
            .filter(|(_, node)| !matches!(node, Node::Branch(_)))
            .map(|&(weight, leaf)| (weight.div_ceil(2), leaf))
            .collect();
        for at in (0..self.nodes.len()).rev() {
            self.nodes[at] = queue.pop_front().unwrap();
            if at % 2 == 1 {
                // One queue does for two, if a branch goes behind all that weigh the same.
                let weight = self.nodes[at].0 + self.nodes[at + 1].0;
                let place = queue.partition_point(|node| node.0 <= weight);
                queue.insert(place, (weight, Node::Branch(at)));
            }
        }
    }
}
