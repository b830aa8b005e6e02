//! Bytes against memory, as SVG.

use std::fmt::Write;

use anyhow::Result;

use crate::{contest::Figures, grid::Grid};

const WIDTH: f64 = 820.0;
const HEIGHT: f64 = 480.0;
const PLOT: Rect = Rect {
    left: 64.0,
    top: 88.0,
    right: 792.0,
    bottom: 414.0,
};

/// The ends of the memory axis, as powers of two of KiB, and its marks.
const OCTAVES: (f64, f64) = (2.5, 17.5);
const MEMORY_MARKS: [(f64, &str); 5] = [
    (10.0, "10 KiB"),
    (100.0, "100 KiB"),
    (1024.0, "1 MiB"),
    (10_240.0, "10 MiB"),
    (102_400.0, "100 MiB"),
];

/// The chart is a card with its own background, so it reads on a page of either shade even where
/// that is not the shade that the browser prefers.
const STYLE: &str = "
text{font:13px system-ui,-apple-system,'Segoe UI',Helvetica,Arial,sans-serif;fill:#59636e}
.card{fill:#fff;stroke:#d1d9e0}.rule{stroke:#e9edf1}
.title{font-size:19px;font-weight:600;fill:#1f2328}
.ours{fill:#0b62d6}.peer{fill:#6e7781}.main{font-weight:700}
@media(prefers-color-scheme:dark){
text{fill:#9fa8b2}.card{fill:#0d1117;stroke:#3d444d}.rule{stroke:#21262d}.title{fill:#f0f6fc}
.ours{fill:#58a6ff}.peer{fill:#9fa8b2}}
";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Recommended,
    Ours,
    Peer,
}

/// Each point's row and label. Earlier labels get the better places.
const POINTS: [(&str, &str, Kind); 13] = [
    ("history2, no check", "history2", Kind::Recommended),
    ("history2", "with its default check", Kind::Ours),
    ("history2:1m, no check", "history2:1m", Kind::Ours),
    ("history:64k, no check", "history:64k", Kind::Ours),
    ("vitter, no check", "vitter", Kind::Ours),
    ("deflate 6", "deflate 6", Kind::Peer),
    ("deflate 1", "deflate 1", Kind::Peer),
    ("lean deflate", "lean deflate", Kind::Peer),
    ("zstd 1", "zstd 1", Kind::Peer),
    ("zstd 3", "zstd 3", Kind::Peer),
    ("zstd 19", "zstd 19", Kind::Peer),
    ("brotli 9", "brotli 9", Kind::Peer),
    ("ahuff", "ahuff", Kind::Peer),
];

struct Point {
    label: &'static str,
    kind: Kind,
    x: f64,
    y: f64,
}

pub fn draw(grid: &Grid) -> Result<String> {
    let shown = || {
        POINTS
            .iter()
            .filter_map(|&(name, label, kind)| Some((grid.row(name)?, label, kind)))
    };
    let highest = shown()
        .map(|(row, ..)| row.mean(Figures::share))
        .fold(0.0, f64::max);
    let top_tenths = (highest * 10.0 + 0.3).ceil();
    let y_of = |share: f64| PLOT.bottom - share * 10.0 / top_tenths * (PLOT.bottom - PLOT.top);
    let points: Vec<_> = shown()
        .map(|(row, label, kind)| Point {
            label,
            kind,
            x: x_of(row.mean(Figures::memory)),
            y: y_of(row.mean(Figures::share)),
        })
        .collect();

    let mut svg = String::new();
    write_card(
        &mut svg,
        grid.rows.first().map_or(0, |row| row.figures.len()),
    )?;
    write_axes(&mut svg, top_tenths as u32, y_of)?;
    write_points(&mut svg, &points)?;
    Ok(svg + "</svg>\n")
}

fn x_of(kib: f64) -> f64 {
    PLOT.left + (kib.log2() - OCTAVES.0) / (OCTAVES.1 - OCTAVES.0) * (PLOT.right - PLOT.left)
}

fn write_card(svg: &mut String, streams: usize) -> Result<()> {
    let title = "Bytes on the wire against memory per connection";
    let (width, height) = (WIDTH - 1.0, HEIGHT - 1.0);
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" role="img">
<title>{title}</title>
<style>{STYLE}</style>
<rect class="card" x=".5" y=".5" width="{width}" height="{height}" rx="10"/>
<text class="title" x="26" y="38">{title}</text>
<text x="26" y="60">Share of the payload sent, flushed after each message: the geomean of {streams} streams. No check unless marked.</text>
<circle class="ours" cx="660" cy="33" r="5"/><text class="ours" x="670" y="37.5">huffwire</text>
<circle class="peer" cx="746" cy="33" r="5"/><text class="peer" x="756" y="37.5">others</text>"#
    )?;
    Ok(())
}

fn write_axes(svg: &mut String, top_tenths: u32, y_of: impl Fn(f64) -> f64) -> Result<()> {
    let Rect {
        left,
        top,
        right,
        bottom,
    } = PLOT;
    for tenths in 0..=top_tenths {
        let y = y_of(f64::from(tenths) / 10.0);
        writeln!(svg, r#"<path class="rule" d="M{left} {y:.1}H{right}"/>"#)?;
        write_text(
            svg,
            "",
            (left - 10.0, y + 4.5),
            "end",
            &format!("{}%", tenths * 10),
        )?;
    }
    for (kib, label) in MEMORY_MARKS {
        let x = x_of(kib);
        writeln!(svg, r#"<path class="rule" d="M{x:.1} {top}V{bottom}"/>"#)?;
        write_text(svg, "", (x, bottom + 20.0), "middle", label)?;
    }
    let caption = "memory of a sender and a receiver (log scale)";
    write_text(
        svg,
        "",
        ((left + right) / 2.0, bottom + 46.0),
        "middle",
        caption,
    )?;
    write_text(svg, "", (left + 8.0, bottom - 10.0), "start", "↙ better")
}

fn write_points(svg: &mut String, points: &[Point]) -> Result<()> {
    let mut taken: Vec<_> = points
        .iter()
        .map(|point| Rect::around(point.x, point.y, 6.0, 6.0))
        .collect();
    for point in points {
        let Point { x, y, .. } = point;
        let (class, radius) = match point.kind {
            Kind::Recommended => ("ours main", 7),
            Kind::Ours => ("ours", 5),
            Kind::Peer => ("peer", 5),
        };
        writeln!(
            svg,
            r#"<circle class="{class}" cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#
        )?;
        let (place, anchor) = place_label(point, &mut taken);
        write_text(svg, class, place, anchor, point.label)?;
    }
    Ok(())
}

/// Takes the first free place beside the point. Returns where the text goes, and its anchor.
fn place_label(point: &Point, taken: &mut Vec<Rect>) -> ((f64, f64), &'static str) {
    let half_width = 3.5 * point.label.len() as f64;
    let right = (11.0, 0.0, "start");
    let (left, above, below) = (
        (-11.0, 0.0, "end"),
        (0.0, -16.0, "middle"),
        (0.0, 20.0, "middle"),
    );
    // The line between the windows runs sideways.
    let places = match point.kind {
        Kind::Recommended => [below, above, right, left],
        _ => [right, left, above, below],
    };
    let area = |(dx, dy, _): (f64, f64, &str)| {
        let shift = if dx == 0.0 {
            0.0
        } else {
            dx + half_width.copysign(dx)
        };
        Rect::around(point.x + shift, point.y + dy, half_width, 7.0)
    };
    let is_free = |area: Rect| {
        area.left > PLOT.left
            && area.right < PLOT.right
            && !taken.iter().any(|other| area.meets(other))
    };
    let place @ (dx, dy, anchor) = places
        .into_iter()
        .find(|&place| is_free(area(place)))
        .unwrap_or(above);
    taken.push(area(place));
    ((point.x + dx, point.y + dy + 4.5), anchor)
}

/// `text` is the chart's own, and needs no escaping.
fn write_text(
    svg: &mut String,
    class: &str,
    (x, y): (f64, f64),
    anchor: &str,
    text: &str,
) -> Result<()> {
    writeln!(
        svg,
        r#"<text class="{class}" x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{text}</text>"#
    )?;
    Ok(())
}

struct Rect {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

impl Rect {
    fn around(x: f64, y: f64, half_width: f64, half_height: f64) -> Self {
        Self {
            left: x - half_width,
            top: y - half_height,
            right: x + half_width,
            bottom: y + half_height,
        }
    }

    fn meets(&self, other: &Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }
}
