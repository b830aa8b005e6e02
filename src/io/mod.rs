//! Byte-stream adapters.
