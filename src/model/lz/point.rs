//! A position in a message, with the state that the tokens before it leave.

/// The last two distances, latest first. They carry over from one message to the next.
pub(crate) type Recent = [usize; 2];

/// A point in the present message. A sender also looks at points that it has yet to reach.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub(crate) position: usize,
    pub(crate) recent: Recent,
    /// How many literals lie directly before it.
    pub(crate) run: usize,
    /// Whether no byte of the message lies before it.
    pub(crate) is_first: bool,
}

impl Point {
    /// The distances at the start of a stream.
    pub(crate) const FIRST_RECENT: Recent = [1, 2];

    #[inline(always)]
    pub(crate) fn after_literals(self, count: usize) -> Self {
        Self {
            position: self.position + count,
            run: self.run + count,
            is_first: false,
            ..self
        }
    }

    #[inline(always)]
    pub(crate) fn after_match(self, distance: usize, len: usize) -> Self {
        let [last, before_last] = self.recent;
        Self {
            position: self.position + len,
            recent: [distance, if distance == last { before_last } else { last }],
            run: 0,
            is_first: false,
        }
    }
}
