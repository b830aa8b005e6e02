//! Textbook traces of Huffman coding.
