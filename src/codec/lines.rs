//! Text messages.

/// A codec with `String` items.
#[derive(Debug)]
pub struct LinesCodec(());
