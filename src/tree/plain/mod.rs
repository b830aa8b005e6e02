//! The plain tree.
