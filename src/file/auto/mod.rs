//! `auto`: cuts a block where its content changes kind, and gives each part the coding that does
//! best on a sample of it. Parts name their coding, so none of this is format.

mod counts;
mod far;

use std::{ops::Range, vec::Vec};

use self::counts::Counts;
use super::part::{self, Coding};
use crate::{Effort, Model, model::sample_layouts};

/// Regions and samples start on multiples of this, which samples of any width divide.
const STEP: usize = 3840;

/// A shorter region would not pay for its trials, nor for a model that starts afresh.
const MIN_REGION_LEN: usize = 4 * STEP;

/// Appends the parts of a block.
pub(super) fn encode(content: &[u8], effort: Effort, parts: &mut Vec<u8>) {
    let choices: Vec<_> = regions(content)
        .into_iter()
        .map(|region| (Choice::new(sample(&content[region.clone()])), region))
        .collect();
    for alike in choices.chunk_by(|(one, _), (next, _)| one.plan == next.plan) {
        let ((_, first), (_, last)) = (&alike[0], &alike[alike.len() - 1]);
        let part = &content[first.start..last.end];
        let longest = alike.iter().max_by_key(|(_, region)| region.len());
        let (choice, _) = longest.expect("a part has a region");
        let challenger = choice.challenger(part);
        let plan = challenger.as_ref().or(choice.plan.as_ref());
        encode_part(part, plan, effort, parts);
    }
}

/// The model for an open block, which must be chosen when only its `first` message is known.
pub(super) fn model_for_messages(first: &[u8]) -> Model {
    /// Fewer bytes than this say little about what follows.
    const MIN_TRIAL_LEN: usize = 256;

    let choice = (first.len() >= MIN_TRIAL_LEN).then(|| Choice::new(sample(first)));
    let plan = choice.and_then(|choice| choice.plan);
    let samples = plan.filter(|plan| plan.messages == Messages::Pieces);
    samples.map_or_else(Model::default, |plan| plan.model)
}

/// Cuts `content` wherever the frequencies of its bytes change.
fn regions(content: &[u8]) -> Vec<Range<usize>> {
    /// One kind of data stays well under this many bits a byte, and two kinds differ by more.
    const NEW_KIND: f32 = 0.6;

    let mut regions = Vec::new();
    let (mut start, mut counts) = (0, Counts::of(&[]));
    for (at, step) in (0..).step_by(STEP).zip(content.chunks(STEP)) {
        let step = Counts::of(step);
        let has_room = at - start >= MIN_REGION_LEN && content.len() - at >= MIN_REGION_LEN / 2;
        if has_room && counts.cost_of_joining(&step) > NEW_KIND * STEP as f32 {
            regions.push(start..at);
            (start, counts) = (at, step);
        } else {
            counts.add(&step);
        }
    }
    regions.push(start..content.len());
    regions
}

/// A quarter of the region, within bounds, from its middle.
fn sample(region: &[u8]) -> &[u8] {
    let len = (region.len() / 4)
        .clamp(2 * STEP, 8 * STEP)
        .min(region.len());
    &region[(region.len() - len) / 2 / STEP * STEP..][..len]
}

/// The plan that codes a sample in the fewest bytes, unless none is worth its time.
struct Choice<'a> {
    plan: Option<Plan>,
    sample: &'a [u8],
    coded_len: usize,
}

impl<'a> Choice<'a> {
    fn new(sample: &'a [u8]) -> Self {
        let (mut best, mut best_len) = (None, sample.len());
        for plan in candidates(sample) {
            // A sample cannot judge a close race, so that goes to the earlier and simpler plan.
            let len = plan.encode(sample, Effort::Balanced).len();
            // `table` learns sooner than `fields`, so it must win by more.
            let margin = best_len / if plan.model == Model::table() { 16 } else { 64 };
            if len < best_len - margin {
                (best, best_len) = (Some(plan), len);
            }
        }
        Self {
            plan: best,
            sample,
            coded_len: best_len,
        }
    }

    /// `fields`, if it lost on the sample but should win on `part` by repeats that lie far apart.
    fn challenger(&self, part: &[u8]) -> Option<Plan> {
        // Any other plan is `fields` already, or `table`, which gains more still from a long part.
        if matches!(&self.plan, Some(plan) if plan.messages != Messages::Pieces) {
            return None;
        }
        let saving = far::saving(part, self.coded_len as f32 / self.sample.len() as f32);
        let plan = Plan::fields(Messages::One);
        let len = plan.encode(self.sample, Effort::Balanced).len() as f32;
        (len * (1.0 - saving) < self.coded_len as f32).then_some(plan)
    }
}

/// `fields`, which suits anything, and whatever else the look of `sample` suggests.
fn candidates(sample: &[u8]) -> Vec<Plan> {
    let mut plans = Vec::from([Plan::fields(Messages::One)]);
    let counts = Counts::of(sample);
    if !is_utf8_text(sample, &counts) {
        plans.extend(sample_models(sample).map(|model| Plan::new(model, Messages::Pieces)));
    }
    if counts.is_text() && counts.has_lines() {
        plans.push(Plan::fields(Messages::Lines));
        plans.push(Plan::new(Model::table(), Messages::One));
    }
    plans
}

/// Unsigned samples lie about the middle of their range, and so can have the counts of text too.
fn is_utf8_text(bytes: &[u8], counts: &Counts) -> bool {
    let invalid = bytes.utf8_chunks().map(|chunk| chunk.invalid().len());
    counts.is_text() && invalid.sum::<usize>() <= bytes.len() / 16
}

/// The few `samples` models that are worth a trial.
fn sample_models(sample: &[u8]) -> impl Iterator<Item = Model> {
    const TRIALS: usize = 3;
    const MOST_CHANNELS: usize = 16;
    const NOISE_BITS: f32 = 7.2;

    let layouts = sample_layouts(sample, MOST_CHANNELS).into_iter();
    layouts
        .take(TRIALS)
        .filter(|layout| layout.bits_per_byte < NOISE_BITS)
        .filter_map(|layout| Model::samples(layout.format, layout.channels).ok())
}

/// Appends `content` as one part: by `plan`, unless a static code or storing it is shorter.
fn encode_part(content: &[u8], plan: Option<&Plan>, effort: Effort, parts: &mut Vec<u8>) {
    let (mut coding, mut coded) = match plan {
        Some(plan) => (
            Coding::Model(plan.model.clone()),
            plan.encode(content, effort),
        ),
        None => (Coding::Stored, content.to_vec()),
    };
    // No static code beats the entropy, so most parts need not try one.
    if Counts::of(content).entropy_bits() / 8.0 < 0.998 * coded.len() as f32 {
        let by_static = Coding::Static.encode(content, effort);
        if by_static.len() < coded.len() {
            (coding, coded) = (Coding::Static, by_static);
        }
    }
    part::put(&coding, content, &coded, parts);
}

/// A model, and how to feed it.
#[derive(PartialEq)]
struct Plan {
    model: Model,
    messages: Messages,
}

/// Where content is cut into messages.
#[derive(Clone, Copy, PartialEq)]
enum Messages {
    One,
    /// After each line feed, so that the model can line a record up with earlier ones.
    Lines,
    /// Every so often, since `samples` looks for the start of a sample once in each message.
    Pieces,
}

impl Plan {
    fn new(model: Model, messages: Messages) -> Self {
        Self { model, messages }
    }

    /// With a window that spans a block.
    fn fields(messages: Messages) -> Self {
        let model = Model::fields_with_max_window(1 << 20).expect("the cap is a valid one");
        Self::new(model, messages)
    }

    fn encode(&self, content: &[u8], effort: Effort) -> Vec<u8> {
        match self.messages {
            Messages::One => part::encode_messages(&self.model, effort, [content]),
            Messages::Lines => {
                let lines = content.split_inclusive(|&byte| byte == b'\n');
                part::encode_messages(&self.model, effort, lines)
            }
            Messages::Pieces => {
                part::encode_messages(&self.model, effort, content.chunks(MIN_REGION_LEN))
            }
        }
    }
}
