//! The ternary tree.
