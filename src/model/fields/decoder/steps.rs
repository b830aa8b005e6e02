//! The inner loop, which decodes steps into the window.
//!
//! A step is read whole before any tree is updated, and the bytes that it spells out are read one at a time.
//! So the loop can stop wherever the input is cut.
//!
//! To *stage* bytes is to write them just after the window. They become part of it once their field is whole.

use crate::{
    bits::{BitReader, MAX_BITS, leading},
    cpu::{Lanes, run_with_lanes},
    error::{Error, Halt},
    model::{
        Output,
        coder::assert_token_fits,
        fields::{
            MAX_IDLE,
            number::{Difference, TAIL, spell},
            places::{MAX_EDIT, Place},
            scan::{Field, MARGIN, Scan, look},
            state::{Edit, SharedTree, State, reach},
            step::{Kind, MAX_EXTRA_BITS, Step, range_of},
            text::{HexDigits, extent, literal_rule},
        },
        history2::{Context, Decoders, History2Decoder},
        lz::{token::MAX_BACK, window::chunk_at},
    },
    tree::{
        batched::Lookup,
        small::{self, ESCAPE},
    },
};

const INVALID: Halt = Halt::Failed(Error::InvalidToken);

/// How far the steps of a message have come.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    /// An edit whose text was interrupted by the end of the input, and how many of its bytes are staged.
    cut: Option<(Edit, usize)>,
    /// How many steps in a row have yielded no bytes.
    idle: u8,
}

impl Progress {
    pub(super) const START: Self = Self { cut: None, idle: 0 };
}

/// Why there are no more steps.
pub(super) enum Exit {
    End,
    Leave { forgets: bool },
}

#[inline(always)]
pub(super) fn read(
    progress: &mut Progress,
    state: &mut State<Lookup>,
    base: &mut History2Decoder,
    input: &mut BitReader<'_>,
    out: &mut Output,
) -> Result<Exit, Halt> {
    const {
        assert!(MAX_EXTRA_BITS <= MAX_BITS);
        assert_token_fits(small::MAX_LEN + 4 * SharedTree::<Lookup>::MAX_BITS + MAX_EXTRA_BITS);
    };
    run_with_lanes(
        base,
        #[inline(always)]
        |base, lanes| {
            let mut reader = Reader {
                lanes,
                delivered: base.context.window.position(),
                context: &mut base.context,
                trees: &mut base.trees,
                state,
                progress,
                out,
            };
            let exit = input.locally(
                #[inline(always)]
                |input| reader.read_steps(input),
            );
            reader.deliver()?;
            exit
        },
    )
}

struct Reader<'a> {
    lanes: Lanes,
    context: &'a mut Context,
    trees: &'a mut Decoders,
    state: &'a mut State<Lookup>,
    progress: &'a mut Progress,
    out: &'a mut Output,
    /// The position up to which `out` has the window's bytes.
    delivered: usize,
}

impl Reader<'_> {
    #[inline(always)]
    fn read_steps(&mut self, input: &mut BitReader<'_>) -> Result<Exit, Halt> {
        if let Some((edit, staged)) = self.progress.cut.take() {
            self.read_text(edit, staged, input)?;
            self.state.pass(edit, 0, self.context);
            if edit.step.finishes() {
                return self.finish();
            }
        }
        loop {
            self.make_room(0)?;
            let (step, number) = self.read_step(input)?;
            if step.count() > 0 {
                self.copy_fields(step.count())?;
            }
            match step.kind() {
                Kind::Copy => self.check_idle(step)?,
                Kind::Back | Kind::Jump | Kind::FarJump => {
                    self.check_idle(step)?;
                    self.jump(step, number as usize)?;
                }
                Kind::End | Kind::Leave | Kind::Forget if step.finishes() => return Err(INVALID),
                Kind::End => {
                    self.copy(step.first())?;
                    self.state.end(self.context);
                    return Ok(Exit::End);
                }
                Kind::Leave => return Ok(Exit::Leave { forgets: false }),
                Kind::Forget => return Ok(Exit::Leave { forgets: true }),
                _ => self.edit(step, number, input)?,
            }
            if step.finishes() {
                return self.finish();
            }
        }
    }

    /// Returns a step, and its number if it has one.
    #[inline(always)]
    fn read_step(&mut self, input: &mut BitReader<'_>) -> Result<(Step, u64), Halt> {
        let State {
            sites,
            next,
            shared,
            ..
        } = &mut *self.state;
        let tree = &mut sites[*next].tree;
        let leaf = tree.read(self.lanes, input.peek());
        input.skip(leaf.codeword.len)?;
        if leaf.symbol != ESCAPE {
            let step = Step(leaf.symbol);
            let number = read_number(step, input)?;
            tree.count(self.lanes, leaf);
            return Ok((step, number));
        }

        let (mut parts, mut count) = ([None; 4], 0);
        let step = Step::assemble(
            #[inline(always)]
            |part| {
                let found = shared[usize::from(part.tree)].find(input.peek());
                input.skip(found.len)?;
                parts[count % 4] = Some((part.tree, found));
                count += 1;
                Ok::<_, Halt>(found.symbol as u8)
            },
        )?
        .ok_or(INVALID)?;
        let number = read_number(step, input)?;
        for (tree, found) in parts.into_iter().flatten() {
            shared[usize::from(tree)].count(found);
        }
        tree.count(self.lanes, leaf);
        tree.add(self.lanes, step.0);
        self.state.pass_escape();
        Ok((step, number))
    }

    /// Copies `count` fields from the cursor. They must end at or before the window's position.
    #[inline(always)]
    fn copy_fields(&mut self, count: usize) -> Result<(), Halt> {
        let (window, distance) = (&self.context.window, self.context.cursor());
        let most = distance.min(self.context.longest_match());
        let (mut len, mut left) = (0, count as u32);
        loop {
            let scan = Scan::at(self.lanes, window, window.position() - distance + len);
            let scan = scan.ending_at(distance - len);
            let found = scan.ends().count_ones();
            let passed = match left <= found {
                true => self.lanes.select(scan.ends() | 1, left),
                false => 63,
            };
            self.state.column = scan.column_after(passed, self.state.column);
            len += passed;
            if len > most {
                return Err(INVALID);
            }
            if left <= found {
                return self.copy(len);
            }
            left -= found;
        }
    }

    #[inline(always)]
    fn copy(&mut self, len: usize) -> Result<(), Halt> {
        self.make_room(len)?;
        self.context.window.stage_copy(self.context.cursor(), len);
        self.context.window.advance(len);
        Ok(())
    }

    /// Copies the rest of the cursor's message.
    #[inline(always)]
    fn finish(&mut self) -> Result<Exit, Halt> {
        let (position, cursor) = (self.context.window.position(), self.context.cursor());
        self.copy(
            self.context
                .rest_to_finish(position, cursor)
                .ok_or(INVALID)?,
        )?;
        Ok(Exit::End)
    }

    #[inline(always)]
    fn check_idle(&mut self, step: Step) -> Result<(), Halt> {
        self.progress.idle = if step.count() == 0 {
            self.progress.idle + 1
        } else {
            0
        };
        if self.progress.idle > MAX_IDLE {
            return Err(INVALID);
        }
        Ok(())
    }

    #[inline(always)]
    fn jump(&mut self, step: Step, number: usize) -> Result<(), Halt> {
        let (window, slot) = (&self.context.window, step.first());
        if step.kind() == Kind::Back {
            let back = self.state.back_of(number as u64);
            if back > MAX_BACK || window.distance_back(back) > reach(window) {
                return Err(Error::MessageOutOfWindow { back }.into());
            }
            self.state.go_back(back, self.context);
        } else {
            let distance = match step.kind() {
                Kind::Jump => self.distance(self.state.jumps[slot])?,
                _ => self.check_distance(number)?,
            };
            self.state.jump(slot, distance, self.context);
        }
        Ok(())
    }

    /// Puts a field in place of the one at the cursor.
    #[inline(always)]
    fn edit(&mut self, step: Step, mut number: u64, input: &mut BitReader<'_>) -> Result<(), Halt> {
        let (window, cursor) = (&self.context.window, self.context.cursor());
        let (source, hash) = look(self.lanes, window, cursor, self.state.column);
        let site = self.state.sites.get_or_add(hash);
        let mut edit = Edit {
            step,
            site,
            source,
            len: source.len,
        };
        self.progress.idle = 0;

        self.stage(0, cursor);
        match step.kind() {
            Kind::Recall | Kind::RecallAndFollow => {
                let place = self.state.values[step.value_slot()];
                let origin = self.distance(place)?;
                (number, edit.len) = (origin as u64, check_len(place.len())?);
                self.stage(0, origin);
            }
            Kind::Far | Kind::FarAndFollow => {
                let origin = self.check_distance(number as usize)?;
                let window = &self.context.window;
                edit.len = Field::at(self.lanes, window, window.position() - origin, origin).len;
                self.stage(0, origin);
            }
            Kind::Number => {
                let (value, len) = spell(self.lanes, step.first(), number).ok_or(INVALID)?;
                self.put(source.separator, &value);
                edit.len = source.separator + len;
            }
            Kind::Hex | Kind::Spell | Kind::Patch => {
                let (kept, len) = extent(step, source);
                if kept > source.len {
                    return Err(INVALID);
                }
                edit.len = check_len(len)?;
                self.read_text(edit, kept, input)?;
            }
            _ => edit.len = self.add(edit, number)?,
        }
        self.state.pass(edit, number, self.context);
        Ok(())
    }

    /// Stages the value that an adding step gives, after the separator, and returns the field's length.
    #[inline(always)]
    fn add(
        &mut self,
        Edit {
            step, site, source, ..
        }: Edit,
        number: u64,
    ) -> Result<usize, Halt> {
        let known = &self.state.sites[site];
        let difference = match step.kind().has_difference() {
            true => Difference::of_step(step.first(), number),
            false => known.difference,
        };
        let (distance, len) = match step.kind() {
            Kind::AddToSource | Kind::AddAgainToSource => {
                (self.context.cursor() - source.separator, source.value_len())
            }
            kind => {
                let base = if kind == Kind::AddToLatest {
                    self.state.latest
                } else {
                    known.last
                };
                (self.distance(base)?, base.len())
            }
        };
        let (window, head) = (&self.context.window, len.saturating_sub(TAIL));
        let tail = chunk_at(window.bytes(), window.position() - distance + head);
        let tail = difference.add_to(self.lanes, tail, len - head);
        self.stage(source.separator, distance);
        self.put(source.separator + head, &tail);
        check_len(source.separator + len)
    }

    /// Reads and stages the bytes of `edit`'s field, of which the first `staged` are already in place.
    #[inline(always)]
    fn read_text(
        &mut self,
        edit: Edit,
        staged: usize,
        input: &mut BitReader<'_>,
    ) -> Result<(), Halt> {
        let cursor = self.context.cursor();
        let (source, target) = self.context.window.source_and_target(cursor, edit.len);
        let (kind, digits) = (edit.step.kind(), HexDigits::new(edit.step.second() == 1));
        let mut index = staged;
        if kind == Kind::Hex {
            while index < edit.len {
                let predicted = source[index].get();
                let is_digit = digits.contains(predicted);
                let digit = digits.digit(leading(input.peek(), HexDigits::BITS) as u8);
                if input.skip(HexDigits::BITS * u32::from(is_digit)).is_err() {
                    break;
                }
                target[index].set(if is_digit { digit } else { predicted });
                index += 1;
            }
        } else {
            while index < edit.len {
                let (tree, base) = literal_rule(kind == Kind::Patch, source[index].get());
                let tree = &mut self.trees.literals[tree];
                let literal = tree.find(input.peek());
                if input.skip(literal.len).is_err() {
                    break;
                }
                tree.count(literal);
                target[index].set(base.wrapping_add(literal.symbol as u8));
                index += 1;
            }
        }
        input.commit();
        if index < edit.len {
            self.progress.cut = Some((edit, index));
            return Err(Halt::NeedsInput);
        }
        if kind != Kind::Hex {
            self.trees.pass_command(edit.step.second());
            self.trees.review_if_due();
        }
        Ok(())
    }

    /// Stages 64 bytes from `distance` back, at `offset` after the window. That is enough for any edit, and a fixed
    /// length is quicker to copy than the exact one.
    #[inline(always)]
    fn stage(&mut self, offset: usize, distance: usize) {
        let window = &self.context.window;
        let bytes = *chunk_at::<64>(window.bytes(), window.position() - distance);
        self.put(offset % 64, &bytes);
    }

    #[inline(always)]
    fn put<const N: usize>(&mut self, offset: usize, bytes: &[u8; N]) {
        self.context.window.staged::<MARGIN>()[offset..][..N].copy_from_slice(bytes);
    }

    #[inline(always)]
    fn distance(&self, place: Place) -> Result<usize, Halt> {
        self.state
            .distance(&self.context.window, place)
            .ok_or(INVALID)
    }

    #[inline(always)]
    fn check_distance(&self, distance: usize) -> Result<usize, Halt> {
        match reach(&self.context.window) {
            _ if distance == 0 => Err(INVALID),
            available if distance > available => Err(Error::DistanceTooFar {
                distance,
                available,
            }
            .into()),
            _ => Ok(distance),
        }
    }

    /// Slides the window if needed, to leave room for `len` bytes and an edit.
    #[inline(always)]
    fn make_room(&mut self, len: usize) -> Result<(), Error> {
        if self.context.window.room() < len + MARGIN {
            self.deliver()?;
            self.context.window.slide();
            self.state.keep_time(&self.context.window);
            self.delivered = self.context.window.position();
        }
        Ok(())
    }

    /// Copies the window's new bytes to `out`, or fails before `out` grows if they would pass its limit.
    #[inline(always)]
    fn deliver(&mut self) -> Result<(), Error> {
        let window = &self.context.window;
        self.out
            .extend(&window.bytes()[self.delivered..window.position()])
    }
}

/// Reads the extra bits of `step`'s number, and commits the input, since the step has now been read whole.
#[inline(always)]
fn read_number(step: Step, input: &mut BitReader<'_>) -> Result<u64, Halt> {
    let (first, extra_len) = range_of(step.size());
    let number = first + input.read(extra_len)?;
    input.commit();
    Ok(number)
}

#[inline(always)]
fn check_len(len: usize) -> Result<usize, Halt> {
    (1..=MAX_EDIT).contains(&len).then_some(len).ok_or(INVALID)
}
