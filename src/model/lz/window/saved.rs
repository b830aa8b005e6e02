//! A window as presets and snapshots hold it.
//!
//! A preset has the window's messages as they are. A snapshot has them *packed*: compressed by an encoder that has the
//! same trees and an empty window. Those trees already suit the messages, so this is both smaller and quicker than
//! compressing them from scratch.

use alloc::vec::Vec;

use super::Window;
use crate::{
    bits::{put_bits, take_bits},
    error::Halt,
    model::{Control, Decoder, Encoder, Ending, Output, lz::token::MAX_BACK, max_encoded_len},
    serial::{ByteReader, Malformed, put_bytes, put_number},
};

impl Window {
    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        put_number(out, self.pieces().count() as u64 - 1);
        self.pieces().for_each(|piece| put_bytes(out, piece));
    }

    /// Becomes a window of `len` bytes that holds what [`save`](Self::save) wrote.
    pub(crate) fn load(&mut self, len: usize, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.restart(len);
        (0..=saved.size(len)?).try_for_each(|index| self.add_piece(index, saved.bytes(len)?))
    }

    /// As [`save`](Self::save), but `packer` compresses each piece as one message.
    pub(crate) fn pack(&self, packer: &mut dyn Encoder, out: &mut Vec<u8>) {
        put_number(out, self.pieces().count() as u64 - 1);
        for piece in self.pieces() {
            let most_bytes = max_encoded_len(piece.len());
            let ending = put_bits(out, most_bytes, |bits| packer.encode(piece, bits));
            if let Ending::Stored { coded } = ending {
                put_bytes(out, &piece[coded..]);
            }
        }
    }

    /// As [`load`](Self::load), for what [`pack`](Self::pack) wrote.
    pub(crate) fn unpack(
        &mut self,
        len: usize,
        unpacker: &mut dyn Decoder,
        saved: &mut ByteReader<'_>,
    ) -> Result<(), Malformed> {
        const USUAL_LEN: usize = 512;

        self.restart(len);
        let mut piece = Output::new(USUAL_LEN.min(len), len);
        for index in 0..=saved.size(len)? {
            piece.clear();
            match take_bits(saved, |bits| Ok(unpacker.decode(bits, &mut piece)?))? {
                Control::End => {}
                Control::Stored => piece.extend(saved.bytes(len)?).map_err(Halt::from)?,
                Control::Reset => return Err(Malformed("the window holds a reset")),
            }
            self.add_piece(index, piece.as_slice())?;
        }
        Ok(())
    }

    /// Whether the window begins with the end of a message whose start has left it.
    pub(crate) fn has_remnant(&self) -> bool {
        !self.is_start(self.position - self.held())
    }

    /// Writes what matters only if the window is later resized, up to `cap`: the count that `fresh` returns, and the
    /// starts of messages before the window, which it can come to reach if it grows within a message.
    pub(crate) fn save_for_resize(&self, cap: usize, out: &mut Vec<u8>) {
        put_number(out, self.fresh().min(self.len) as u64);

        let distances = (1..=MAX_BACK).map(|back| self.distance_back(back));
        let earlier = distances.filter(|distance| (self.held() + 1..=cap).contains(distance));
        put_number(out, earlier.clone().count() as u64);
        let mut nearer = self.held();
        for distance in earlier {
            put_number(out, (distance - nearer - 1) as u64);
            nearer = distance;
        }
    }

    /// Adds what [`save_for_resize`](Self::save_for_resize) wrote to a window that has just been loaded.
    pub(crate) fn load_for_resize(
        &mut self,
        cap: usize,
        saved: &mut ByteReader<'_>,
    ) -> Result<(), Malformed> {
        self.sized_at = self.position - saved.size(self.held())?;

        let is_held = |&back: &usize| self.distance_back(back) <= self.held();
        let known = (1..=MAX_BACK).take_while(is_held).count();
        let mut distance = self.held();
        for back in known + 1..=known + saved.size(MAX_BACK - known)? {
            distance += 1 + saved.size(cap)?;
            if distance > cap {
                return Err(Malformed("a message starts beyond the largest window"));
            }
            self.starts.set(back, distance);
        }
        Ok(())
    }

    /// The window's bytes, cut where messages begin. The first piece, which may be empty, is the
    /// end of a message whose start has left the window.
    fn pieces(&self) -> impl Iterator<Item = &[u8]> {
        let mut from = self.position - self.held();
        let mut next_len = if self.has_remnant() {
            self.rest_of_message(from, self.len)
        } else {
            Some(0)
        };
        core::iter::from_fn(move || {
            let piece = &self.bytes[from..][..next_len?];
            from += piece.len();
            next_len = self.rest_of_message(from, self.len);
            Some(piece)
        })
    }

    /// Appends `piece`, which has this `index` among the [`pieces`](Self::pieces).
    fn add_piece(&mut self, index: usize, piece: &[u8]) -> Result<(), Malformed> {
        if piece.len() > self.len - self.held() {
            return Err(Malformed("the window holds more than its length"));
        }
        if piece.is_empty() && index > 0 {
            return Err(Malformed("the window holds an empty message"));
        }
        self.append(piece);
        if index == 0 {
            self.marks.clear(); // This one's message began before the window.
            self.begin_message();
        } else {
            self.end_message();
        }
        self.sized_at = self.position;
        Ok(())
    }
}
