//! What text looks like, and whether its messages are lines or JSON values.

use anyhow::{Result, ensure};

use super::{json, source::Head};

/// The lines that are not blank, whichever way they end.
pub(super) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    text.split(|byte| matches!(byte, b'\n' | b'\r'))
        .filter(|line| !line.trim_ascii().is_empty())
}

/// Whether it may be text, in any encoding that keeps ASCII.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    let controls = bytes.iter().filter(|&&byte| is_control(byte)).count();
    controls <= bytes.len().div_ceil(100)
}

/// Whether it has more line ends than stray bytes.
pub(super) fn is_clean(bytes: &[u8]) -> bool {
    strays(bytes) + 1 < lines(bytes).count()
}

/// How many bytes are controls or not UTF-8, as most lengths between texts would be.
pub(super) fn strays(bytes: &[u8]) -> usize {
    let controls = bytes.iter().filter(|&&byte| is_control(byte)).count();
    let invalid = bytes.utf8_chunks().map(|chunk| chunk.invalid().len());
    controls + invalid.sum::<usize>()
}

/// Whether it begins with a byte order mark and ASCII. The mark alone is a usual audio sample.
pub(super) fn is_utf16(bytes: &[u8]) -> bool {
    let unit = match bytes {
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        _ => return false,
    };
    let mut units = bytes[2..].as_chunks().0.iter().map(|&pair| unit(pair));
    (0..3).all(|_| matches!(units.next(), Some(0x09..=0x7E)))
}

/// Logs have colour codes, and FIX has 0x01 between its fields.
fn is_control(byte: u8) -> bool {
    matches!(byte, 0 | 2..=8 | 14..=26)
}

/// Whether the text is meant as JSON whose values are not its lines, though it may not be valid.
pub(super) fn is_broken_json(head: &Head) -> bool {
    let lines = lines(head.text()).map(<[u8]>::trim_ascii);
    let is_a_document = |line: &[u8]| {
        matches!(line, [b'[' | b'{', b'[' | b'{' | b'"', ..])
            && line.len() > head.text().len() / 10 * 9
    };
    lines.clone().any(is_a_document)
        || 2 * lines.clone().filter(|line| is_part_of_json(line)).count() > lines.count()
}

fn is_part_of_json(line: &[u8]) -> bool {
    // A quoted field of CSV is followed by a comma, even where it holds JSON.
    let mut pieces = line.split(|&byte| byte == b'"');
    let is_member =
        pieces.next() == Some(b"") && matches!(pieces.nth(1), Some([b':', ..] | [b' ', b':', ..]));
    let is_element = matches!(line, [b'{', .., b'}', b','] | [b'[', .., b']', b',']);
    is_element || is_member || line.iter().all(|byte| b"[]{},".contains(byte))
}

/// Refuses a title, a comment or a code fence above lines of JSON, which would count as a message.
pub(super) fn check_first_line(head: &Head) -> Result<()> {
    let lines = lines(head.text());
    let others = lines.clone().skip(1);
    let objects = others.clone().filter(|line| line.starts_with(b"{")).count();
    // The last line may close a fence.
    let is_json = objects > 1 && objects + 1 >= others.count();
    ensure!(
        !is_json || lines.take(1).all(json::opens),
        "the first line is not JSON, though the rest are; take it out, or give --split lines to \
         count it as a message"
    );
    Ok(())
}
