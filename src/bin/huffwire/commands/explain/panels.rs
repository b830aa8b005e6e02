//! What a picture shows: one panel for each moment of a tree's growth.

use std::{cmp::Reverse, iter};

use huffwire::study::{Label, Move, Node, Step, Tree};

use super::{
    lesson::{Kind, Lesson},
    words,
};

/// Past this many steps, a picture skips to the last tree.
const MAX_PANELS: usize = 48;

pub(super) struct Panel {
    pub(super) title: String,
    /// The path that was sent, and the name after it.
    pub(super) sent: Option<(String, String)>,
    pub(super) tree: Tree,
    /// The tops of the subtrees to draw, from left to right.
    pub(super) roots: Vec<Node>,
    /// The path of the node that this step is about.
    pub(super) focus: Option<String>,
    /// The paths at which the nodes that moved have come to rest.
    pub(super) moved: Vec<String>,
}

pub(super) fn of(lesson: &Lesson) -> Vec<Panel> {
    let tree = lesson.tree();
    let (mut panels, steps): (Vec<_>, _) = match lesson.kind {
        Kind::Adaptive => {
            let steps = (1..).zip(lesson.steps_and_trees()).take(MAX_PANELS);
            let panels = steps.map(|(number, (step, tree))| update(number, &step, tree));
            (panels.collect(), lesson.totals().symbols)
        }
        Kind::Static => {
            let merges = merges(&tree);
            // Every panel holds every leaf, so a part of a long series would be large and say little.
            let shown = if merges.len() <= MAX_PANELS {
                merges.len()
            } else {
                0
            };
            let panels = (1..=shown).map(|len| forest(&tree, &merges[..len]));
            (panels.collect(), merges.len() as u64)
        }
        Kind::Given => (Vec::new(), 0),
    };
    match steps - panels.len() as u64 {
        0 if panels.is_empty() => panels.push(whole("the code".to_owned(), tree)),
        0 => {}
        skipped => {
            let title = format!("the last tree; {} not drawn", words::count(skipped, "step"));
            panels.push(whole(title, tree));
        }
    }
    panels
}

fn whole(title: String, tree: Tree) -> Panel {
    Panel {
        title,
        sent: None,
        roots: vec![tree.root()],
        tree,
        focus: None,
        moved: Vec::new(),
    }
}

fn update(number: usize, step: &Step, tree: Tree) -> Panel {
    let label = Label::Symbol(step.symbol);
    let leaf = tree.nodes().find(|node| node.label == label);
    let name = step.name.unwrap_or_default().to_string();
    Panel {
        sent: Some((words::bits(step.path), name)),
        focus: leaf.map(|leaf| leaf.path.to_string()),
        moved: resting_places(&step.moves),
        ..whole(format!("{number}. {}", words::symbol(step.symbol)), tree)
    }
}

/// Follows each node that moves through the later moves, which may carry it along.
fn resting_places(moves: &[Move]) -> Vec<String> {
    let mut places: Vec<String> = Vec::new();
    for change in moves {
        // Each node of the ring takes the place of the one before it.
        let ring: Vec<&Node> = match change {
            Move::Swap { node, with, .. } => vec![node, with],
            Move::Slide { node, past, .. } => iter::once(node).chain(past).collect(),
            _ => continue,
        };
        let ring: Vec<String> = ring.iter().map(|node| node.path.to_string()).collect();
        for place in &mut places {
            if let Some(at) = ring.iter().position(|top| place.starts_with(top)) {
                let new_top = &ring[(at + ring.len() - 1) % ring.len()];
                place.replace_range(..ring[at].len(), new_top);
            }
        }
        places.extend(ring);
    }
    places
}

/// The branches of a static tree, in the order in which Huffman's method makes them.
fn merges(tree: &Tree) -> Vec<Node> {
    let branches = tree.nodes().filter(|node| node.label == Label::Branch);
    let mut branches: Vec<Node> = branches.collect();
    branches.sort_by_key(merge_order);
    branches
}

fn merge_order(node: &Node) -> impl Ord + use<> {
    (node.weight, Reverse(node.path.len()), node.path)
}

/// The subtrees that stand after the `done` merges, lightest first.
fn forest(tree: &Tree, done: &[Node]) -> Panel {
    let merged: Vec<Node> = done.iter().flat_map(|&node| tree.children(node)).collect();
    let made = tree.leaves().chain(done.iter().copied());
    let mut roots: Vec<Node> = made.filter(|node| !merged.contains(node)).collect();
    roots.sort_by_key(merge_order);

    let latest = done[done.len() - 1];
    let weights = tree.children(latest).map(|child| child.weight.to_string());
    let sum = weights.collect::<Vec<_>>().join(" + ");
    Panel {
        roots,
        focus: Some(latest.path.to_string()),
        ..whole(format!("{}. merge {sum}", done.len()), tree.clone())
    }
}
