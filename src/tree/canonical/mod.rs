//! The canonical tree.
