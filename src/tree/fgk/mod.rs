//! The fgk tree.
