//! Holds the [`State`] of fields, which is allocated only while the stream uses steps, unless it is preallocated.

use alloc::{boxed::Box, vec::Vec};

use super::{
    places::Clock,
    state::{State, reach},
};
use crate::{
    model::history2::Context,
    serial::{ByteReader, Malformed, put_number},
    tree::batched::Side,
};

pub(super) struct Holder<S> {
    pub(super) state: Option<Box<State<S>>>,
    /// Whether the next message opens with a step, rather than a sequence.
    pub(super) opens: bool,
    is_preallocated: bool,
}

impl<S: Side> Clone for Holder<S> {
    fn clone(&self) -> Self {
        Self {
            state: self.state.clone(),
            ..*self
        }
    }

    /// Keeps memory that was preallocated, since a reset to a preset calls this.
    fn clone_from(&mut self, source: &Self) {
        match source.state {
            Some(_) => self.state.clone_from(&source.state),
            None => self.clear(),
        }
        self.opens = source.opens;
    }
}

impl<S: Side> Holder<S> {
    pub(super) const EMPTY: Self = Self {
        state: None,
        opens: false,
        is_preallocated: false,
    };

    /// Whether any step has been sent since the start, or since fields were last forgotten.
    pub(super) fn is_in_use(&self) -> bool {
        self.state
            .as_ref()
            .is_some_and(|state| !state.sites.all().is_empty())
    }

    /// Moves from sequences to steps, after a pause. The window's [`reach`] must be above 0.
    #[cold]
    pub(super) fn enter(&mut self, context: &mut Context) {
        self.opens |= context.here().is_first;
        self.get_or_add(context).begin(context);
    }

    /// Moves from steps to sequences, after a `Kind::Leave` or, if `forgets`, a `Kind::Forget`.
    #[inline]
    pub(super) fn leave(&mut self, forgets: bool, context: &Context) {
        self.opens &= !context.here().is_first;
        if forgets {
            self.clear();
        }
    }

    #[cold]
    pub(super) fn clear(&mut self) {
        self.opens = false;
        match &mut self.state {
            Some(state) if self.is_preallocated => state.clear(),
            state => *state = None,
        }
    }

    pub(super) fn preallocate(&mut self, context: &Context) {
        self.get_or_add(context).sites.preallocate();
        self.is_preallocated = true;
    }

    /// Writes 0 if the state is unused. Otherwise writes 2 if messages open with steps or 1 if not, and then the state.
    pub(super) fn save(&self, context: &Context, out: &mut Vec<u8>) {
        match self.state.as_ref().filter(|_| self.is_in_use()) {
            Some(state) => {
                put_number(out, 1 + u64::from(self.opens));
                state.save(&context.window, out);
            }
            None => put_number(out, 0),
        }
    }

    pub(super) fn load(
        &mut self,
        context: &Context,
        saved: &mut ByteReader<'_>,
    ) -> Result<(), Malformed> {
        self.clear();
        let Some(opens) = saved.size(2)?.checked_sub(1) else {
            return Ok(());
        };
        if reach(&context.window) == 0 {
            return Err(Malformed("fields are in use before the window holds any"));
        }
        self.opens = opens == 1;
        self.get_or_add(context).load(&context.window, saved)
    }

    fn get_or_add(&mut self, context: &Context) -> &mut State<S> {
        let is_unused = !self.is_in_use();
        let state = self.state.get_or_insert_with(|| State::new(context));
        if is_unused {
            // The window may have been replaced since the state was cleared.
            state.clock = Clock::new(&context.window);
        }
        state
    }
}
