//! The [`State`] of fields as presets and snapshots hold it: one string of bits.

use alloc::vec::Vec;

use super::{
    number::Difference,
    places::{MAX_EDIT, Place},
    sites::{SLOTS, Site},
    state::{JUMPS, REVIEW_PERIOD, SharedTree, State, reach},
    step::{MAX_EXTRA_BITS, Part, Step, VALUES, range_of, size_of},
};
use crate::{
    bits::{BitReader, BitWriter, Bits, golomb, put_bits, read_golomb, take_bits},
    model::lz::{Window, token::MAX_BACK},
    serial::{ByteReader, Malformed},
    tree::{batched::Side, small::SmallFgk},
};

const LEN_BITS: u32 = MAX_EDIT.ilog2() + 1;

/// The order of the Golomb code for a count of fields.
const COUNT_ORDER: u32 = 1;

/// The bits that hold `resume`, which are enough for any distance.
const RESUME_BITS: u32 = 20;

const OUT_OF_RANGE: Malformed = Malformed("a number is out of range");

impl<S: Side> State<S> {
    pub(super) fn save(&self, window: &Window, out: &mut Vec<u8>) {
        let sites = self.sites.all();
        let most_bytes = 5 * (2 + JUMPS + VALUES)
            + Part::TREES * SharedTree::<S>::MOST_EXACT_BYTES
            + sites.len() * (2 * SmallFgk::MOST_SAVED_BYTES);
        put_bits(out, most_bytes, |out| {
            out.write(golomb(self.back as u16 - 1, 0));
            out.write(golomb(u16::from(self.until_review) - 1, 0));
            out.write(Bits::new(self.resume as u64, RESUME_BITS));
            self.shared.iter().for_each(|tree| tree.save_exact(out));
            for &place in self.jumps.iter().chain(&self.values).chain([&self.latest]) {
                out.write(self.name_place(window, place));
            }
            out.write(golomb(sites.len() as u16 - 1, 0));
            for (index, site) in sites.iter().enumerate() {
                out.write(Bits::new(self.sites.slot(index) as u64, SLOTS.ilog2()));
                out.write(self.name_place(window, site.last));
                save_difference(site.difference, out);
                site.tree.save(out, name_step);
            }
        });
    }

    /// Reads what `save` wrote. The state must be clear beforehand.
    pub(super) fn load(
        &mut self,
        window: &Window,
        saved: &mut ByteReader<'_>,
    ) -> Result<(), Malformed> {
        let clock = self.clock;
        let read_place = |saved: &mut BitReader<'_>| {
            if saved.read(1)? == 0 {
                return Ok(Place::NONE);
            }
            let distance = saved.read(window.len().ilog2())? as usize;
            let len = saved.read(LEN_BITS)? as usize;
            if distance > reach(window) || len > distance {
                return Err(Malformed("a field is outside the window"));
            }
            Ok(clock.place(window, -(distance as isize), len))
        };
        take_bits(saved, |saved| {
            self.back = 1 + usize::from(read_golomb(saved, 0, MAX_BACK as u16 - 1)?);
            self.until_review = 1 + read_golomb(saved, 0, u16::from(REVIEW_PERIOD) - 1)? as u8;
            self.resume = saved.read(RESUME_BITS)? as usize;
            for tree in self.shared.iter_mut() {
                tree.load_exact(self.until_review.into(), saved)?;
            }
            for place in self
                .jumps
                .iter_mut()
                .chain(&mut self.values)
                .chain([&mut self.latest])
            {
                *place = read_place(saved)?;
            }
            for _ in 0..=read_golomb(saved, 0, self.sites.most as u16 - 1)? {
                let slot = saved.read(SLOTS.ilog2())? as usize;
                if self.sites.has(slot) {
                    return Err(Malformed("two sites have one slot"));
                }
                let id = self.sites.add(slot);
                self.sites[id] = Site {
                    last: read_place(saved)?,
                    difference: load_difference(saved)?,
                    tree: SmallFgk::load(saved, read_step)?,
                };
            }
            Ok(())
        })
    }

    fn name_place(&self, window: &Window, place: Place) -> Bits {
        // A place at distance 0 is saved too: it is not yet in reach, but will be.
        let distance = self.clock.distance(window, place);
        if distance > reach(window) {
            return Bits::new(0, 1);
        }
        Bits::new(1, 1)
            .then(Bits::new(distance as u64, window.len().ilog2()))
            .then(Bits::new(place.len() as u64, LEN_BITS))
    }
}

fn save_difference(difference: Difference, out: &mut BitWriter<'_>) {
    let (format, number) = difference.to_step();
    let (size, extra) = size_of(number);
    out.write(golomb(format as u16, 0).then(golomb(size as u16, 0)));
    out.write(extra);
}

fn load_difference(saved: &mut BitReader<'_>) -> Result<Difference, Malformed> {
    let format = read_golomb(saved, 0, 2 * u16::from(Difference::MAX_SKIPPED) + 1)?;
    let (first, extra_len) = range_of(read_golomb(saved, 0, 63)?.into());
    if extra_len > MAX_EXTRA_BITS {
        return Err(OUT_OF_RANGE);
    }
    Ok(Difference::of_step(
        format.into(),
        first + saved.read(extra_len)?,
    ))
}

/// The bits that save a step: its count of fields in a Golomb code, and each other part at a fixed width.
fn name_step(symbol: u32) -> Bits {
    let named = Step(symbol).parts().map(|(part, byte)| match part.tree {
        0 => golomb(byte.into(), COUNT_ORDER),
        _ => Bits::new(byte.into(), width(part)),
    });
    named.fold(Bits::EMPTY, Bits::then)
}

fn read_step(saved: &mut BitReader<'_>) -> Result<u32, Malformed> {
    let step = Step::assemble::<Malformed>(|part| match part.tree {
        0 => Ok(read_golomb(saved, COUNT_ORDER, u8::MAX.into())? as u8),
        _ => Ok(saved.read(width(part))? as u8),
    })?;
    Ok(step.ok_or(OUT_OF_RANGE)?.0)
}

fn width(part: Part) -> u32 {
    part.values.next_power_of_two().ilog2()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        cpu::run_with_lanes,
        model::{fields::step::Kind, history2::Context, lz::window::Room},
        tree::batched::Codewords,
    };

    #[test]
    fn a_state_with_every_table_full_and_every_place_at_the_limit_comes_back() {
        let mut context = Context::new(1 << 20, Room::Eighth);
        context.window.resize(1 << 20);
        context.window.append(&[0; 1000]);
        let (window, lanes) = (&context.window, run_with_lanes(&mut (), |(), lanes| lanes));

        let mut state = State::<Codewords<256>>::new(&context);
        let furthest = (state.clock).place(window, -reach(window).cast_signed(), MAX_EDIT);
        (state.jumps, state.values) = ([furthest; JUMPS], [furthest; VALUES]);
        for tree in state.shared.iter_mut() {
            (0..256).for_each(|symbol| _ = tree.encode(symbol));
        }
        for slot in 0..state.sites.most {
            let id = state.sites.add(slot);
            for count in 200..240 {
                let step = Step::new(Kind::FarJump, 0, 0).after_copying(count);
                let tree = &mut state.sites[id].tree;
                tree.count(lanes, tree.find(lanes, step.0));
                tree.add(lanes, step.0);
            }
        }

        let (mut saved, mut again) = (Vec::new(), Vec::new());
        state.save(window, &mut saved);
        let mut loaded = State::<Codewords<256>>::new(&context);
        loaded.load(window, &mut ByteReader(&saved)).unwrap();
        loaded.save(window, &mut again);
        assert!(saved == again && loaded.values == state.values);
    }
}
