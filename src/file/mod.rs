//! The `.hw` block file.
