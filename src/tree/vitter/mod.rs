//! The vitter tree.
