//! A lesson as a picture: panels laid out in rows, like the frames of a comic.

use std::io::{Result, Write};

use huffwire::study::{Label, Node};

use super::{
    lesson::{Kind, Lesson},
    panels::{self, Panel},
    words,
};

// Lengths are in pixels.
const PAGE_WIDTH: f64 = 920.0;
const MARGIN: f64 = 24.0;
const PAGE_HEAD: f64 = 112.0;
const GAP: f64 = 12.0;
const PADDING: f64 = 14.0;
const PANEL_HEAD: f64 = 62.0;
const PANEL_FOOT: f64 = 40.0;
const LEVEL_HEIGHT: f64 = 46.0;
const LEAF_SPACING: f64 = 42.0;
const RADIUS: f64 = 13.0;
/// Enough for a character of any text in a panel, all of which is of fixed width.
const CHAR_WIDTH: f64 = 7.9;

const STYLE: &str = "\
text{font:13px ui-monospace,'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1e293b}\
.page{fill:#f1f5f9}.panel{fill:#fff;stroke:#dbe2ea}\
.heading{font-size:20px;font-weight:bold}.title{font-weight:bold}.quiet{fill:#64748b}\
.path{fill:#1e293b;font-weight:bold}\
line{stroke:#b6c2d1;stroke-width:1.5}line.focus{stroke:#2563eb;stroke-width:2.5}\
.node{fill:#fff;stroke:#8495ab;stroke-width:1.5}.node.symbol{fill:#e2e8f0}\
.node.weightless{stroke-dasharray:3 2}.node.moved{fill:#fde9b8;stroke:#d97706}\
.node.focus{fill:#2563eb;stroke:#2563eb}.node.focus.moved{stroke:#f59e0b;stroke-width:3}\
text.focus{fill:#fff;font-weight:bold}.small{font-size:10px;fill:#64748b}";

pub(super) fn write(lesson: &Lesson, out: &mut impl Write) -> Result<()> {
    let panels = panels::of(lesson);
    let drawings: Vec<_> = panels.iter().map(Drawing::new).collect();
    let width = (drawings.iter().map(Drawing::width)).fold(PAGE_WIDTH, f64::max);
    let rows = rows(&drawings, width);
    let heights = rows.iter().map(|row| row_height(row) + GAP);
    let page_height = PAGE_HEAD + heights.sum::<f64>() - GAP + MARGIN;
    let page_width = width + 2.0 * MARGIN;

    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{page_width:.0}" height="{page_height:.0}" viewBox="0 0 {page_width:.0} {page_height:.0}">"#
    )?;
    writeln!(out, "<title>{}</title>", escape(&heading(lesson)))?;
    writeln!(out, "<style>{STYLE}</style>")?;
    rectangle("page", (0.0, 0.0), (page_width, page_height), out)?;
    write_head(lesson, out)?;

    let mut y = PAGE_HEAD;
    for row in rows {
        // The panels of a row share what is left over.
        let natural: f64 = row.iter().map(|drawing| drawing.width() + GAP).sum();
        let spare = (width + GAP - natural) / row.len() as f64;
        let mut x = MARGIN;
        for drawing in row {
            let size = (drawing.width() + spare, row_height(row));
            writeln!(out, r#"<g transform="translate({x:.1} {y:.1})">"#)?;
            drawing.write(size, out)?;
            writeln!(out, "</g>")?;
            x += size.0 + GAP;
        }
        y += row_height(row) + GAP;
    }
    writeln!(out, "</svg>")
}

fn heading(lesson: &Lesson) -> String {
    const MOST_CHARS: usize = 52;

    let text = words::text(&lesson.head);
    let is_whole = text.len() <= MOST_CHARS && lesson.steps_omitted() == 0;
    let more = if is_whole { "" } else { "…" };
    format!("{}: “{text:.MOST_CHARS$}{more}”", lesson.model)
}

fn write_head(lesson: &Lesson, out: &mut impl Write) -> Result<()> {
    let totals = lesson.totals();
    let names = match totals.name_bits {
        0 => String::new(),
        bits => format!(" and {bits} of names"),
    };
    let summary = format!(
        "{} in {} of paths{names}; ASCII takes {}",
        words::count(totals.symbols, "symbol"),
        words::count(totals.path_bits, "bit"),
        lesson.ascii_bits(),
    );
    text("heading", (MARGIN, 40.0), &heading(lesson), out)?;
    text("quiet", (MARGIN, 63.0), &summary, out)?;

    let legend: &[_] = match lesson.kind {
        Kind::Adaptive => &[
            ("node focus", "the symbol, after the update"),
            ("node moved", "moved by the update"),
            ("node weightless", "escape (esc) or dummy (–)"),
        ],
        Kind::Static => &[("node focus", "the lightest subtrees, just merged")],
        Kind::Given => &[("node symbol", "a symbol, above its frequency")],
    };
    let mut x = MARGIN;
    for (class, meaning) in legend {
        rectangle(class, (x, 80.0), (16.0, 16.0), out)?;
        text("quiet", (x + 24.0, 92.5), meaning, out)?;
        x += text_width(meaning) + 48.0;
    }
    Ok(())
}

fn rows<'a>(drawings: &'a [Drawing<'a>], width: f64) -> Vec<&'a [Drawing<'a>]> {
    let (mut rows, mut rest) = (Vec::new(), drawings);
    while !rest.is_empty() {
        let mut used = 0.0;
        let fitting = rest.iter().take_while(|drawing| {
            used += drawing.width() + GAP;
            used <= width + GAP
        });
        let (row, later) = rest.split_at(fitting.count().max(1));
        rows.push(row);
        rest = later;
    }
    rows
}

fn row_height(row: &[Drawing<'_>]) -> f64 {
    row.iter().map(Drawing::height).fold(0.0, f64::max)
}

type Point = (f64, f64);

/// A panel whose nodes have places: leaves side by side, and each branch midway above its children.
struct Drawing<'a> {
    panel: &'a Panel,
    nodes: Vec<(Node, Point)>,
    /// A parent and its child, as indices of `nodes`.
    edges: Vec<(usize, usize)>,
    tree_width: f64,
}

impl<'a> Drawing<'a> {
    fn new(panel: &'a Panel) -> Self {
        let mut drawing = Self {
            panel,
            nodes: Vec::new(),
            edges: Vec::new(),
            tree_width: 0.0,
        };
        for &root in &panel.roots {
            drawing.place(root, PANEL_HEAD);
        }
        drawing
    }

    fn place(&mut self, node: Node, y: f64) -> usize {
        let children = self.panel.tree.children(node);
        let children: Vec<_> = children
            .map(|child| self.place(child, y + LEVEL_HEIGHT))
            .collect();
        let x_of = |index: usize| self.nodes[index].1.0;
        let x = match children[..] {
            [] => {
                let spacing = LEAF_SPACING.max(text_width(&node.weight.to_string()) + GAP);
                self.tree_width += spacing;
                self.tree_width - spacing / 2.0
            }
            [only] => x_of(only),
            [first, .., last] => x_of(first).midpoint(x_of(last)),
        };
        let index = self.nodes.len();
        self.nodes.push((node, (x, y)));
        self.edges
            .extend(children.iter().map(|&child| (index, child)));
        index
    }

    fn width(&self) -> f64 {
        let sent = self.panel.sent.as_ref();
        let sent = sent.map_or(0.0, |(path, name)| {
            text_width(&format!("  sent {path} {name}"))
        });
        self.tree_width.max(text_width(&self.panel.title) + sent) + 2.0 * PADDING
    }

    fn height(&self) -> f64 {
        let lowest = self.nodes.iter().map(|&(_, (_, y))| y).fold(0.0, f64::max);
        lowest + PANEL_FOOT
    }

    fn write(&self, size: Point, out: &mut impl Write) -> Result<()> {
        rectangle("panel", (0.0, 0.0), size, out)?;
        text("title", (PADDING, 25.0), &self.panel.title, out)?;
        if let Some((path, name)) = &self.panel.sent {
            let x = size.0 - PADDING;
            let name = format!(" {name}");
            let name = name.trim_end();
            writeln!(
                out,
                r#"<text class="quiet" x="{x:.1}" y="25" text-anchor="end" xml:space="preserve">sent <tspan class="path">{path}</tspan>{name}</text>"#
            )?;
        }
        let left = (size.0 - self.tree_width) / 2.0;
        writeln!(
            out,
            r#"<g transform="translate({left:.1})" text-anchor="middle">"#
        )?;
        for &(parent, child) in &self.edges {
            self.write_edge(self.nodes[parent], self.nodes[child], out)?;
        }
        for &(node, centre) in &self.nodes {
            self.write_node(node, centre, out)?;
        }
        writeln!(out, "</g>")
    }

    fn write_edge(
        &self,
        (parent, (x1, y1)): (Node, Point),
        (child, (x2, y2)): (Node, Point),
        out: &mut impl Write,
    ) -> Result<()> {
        let path = child.path.to_string();
        let is_lit = (self.panel.focus.as_ref())
            .is_some_and(|focus| focus.starts_with(&path) || *focus == parent.path.to_string());
        let class = if is_lit { "focus" } else { "" };
        writeln!(
            out,
            r#"<line class="{class}" x1="{x1:.1}" y1="{y1}" x2="{x2:.1}" y2="{y2}"/>"#
        )?;

        // The label stands off the edge at a right angle, on its upper side.
        let label = &path[parent.path.len()..];
        let (run, rise) = (x2 - x1, y2 - y1);
        let offset = (5.0 + 3.0 * label.len() as f64) / run.hypot(rise);
        let x = x1.midpoint(x2) + (offset * rise).copysign(run);
        let y = y1.midpoint(y2) - offset * run.abs() + 4.0;
        text("small", (x, y), label, out)
    }

    fn write_node(&self, node: Node, (x, y): Point, out: &mut impl Write) -> Result<()> {
        let (kind, label) = match node.label {
            Label::Symbol(symbol) => ("symbol", words::symbol(symbol)),
            Label::Escape => ("weightless", "esc".to_owned()),
            Label::Dummy => ("weightless", "–".to_owned()),
            _ => ("branch", node.weight.to_string()),
        };
        let path = node.path.to_string();
        let mark = |class, applies| if applies { class } else { "" };
        let focus = mark("focus", self.panel.focus.as_ref() == Some(&path));
        let moved = mark("moved", self.panel.moved.contains(&path));

        let width = (text_width(&label) + 8.0).max(2.0 * RADIUS);
        let (left, top, height) = (x - width / 2.0, y - RADIUS, 2.0 * RADIUS);
        let corner = if kind == "branch" { RADIUS } else { 5.0 };
        writeln!(
            out,
            r#"<rect class="node {kind} {focus} {moved}" x="{left:.1}" y="{top}" width="{width:.1}" height="{height}" rx="{corner}"/>"#
        )?;
        text(focus, (x, y + 4.5), &label, out)?;
        if kind == "symbol" {
            let weight = format!("×{}", node.weight);
            text("small", (x, y + RADIUS + 13.0), &weight, out)?;
        }
        Ok(())
    }
}

fn rectangle(class: &str, (x, y): Point, size: Point, out: &mut impl Write) -> Result<()> {
    let (width, height) = size;
    let corner = (height / 4.0).min(10.0);
    writeln!(
        out,
        r#"<rect class="{class}" x="{x:.1}" y="{y}" width="{width:.1}" height="{height}" rx="{corner}"/>"#
    )
}

fn text(class: &str, (x, y): Point, text: &str, out: &mut impl Write) -> Result<()> {
    let text = escape(text);
    writeln!(
        out,
        r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{text}</text>"#
    )
}

fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * CHAR_WIDTH
}

/// For the content of an element. No attribute holds a user's text.
fn escape(text: &str) -> String {
    let text = text.replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}
