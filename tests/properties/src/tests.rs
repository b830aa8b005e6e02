//! Every property on seeded input, for every model.

use std::iter;

use huffwire::{Check, Config, Model};
use huffwire_testkit::{Feed, Kind};

use crate::{
    Choices, MODELS, datagram, feed, garbage, preset,
    records::Records,
    script::{EFFORTS, Step},
    snapshot::{self, assert_resumes},
    sync::{self, assert_in_step},
    websocket,
};

/// Says which case it was, if it is dropped by a panic.
struct Case<T: std::fmt::Debug>(T);

impl<T: std::fmt::Debug> Drop for Case<T> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("failed on {:?}", self.0);
        }
    }
}

fn noise(len: usize, seed: u64) -> Vec<u8> {
    Feed::new(Kind::Noise, seed).bytes(len)
}

/// Runs `check` for every model, on `count` inputs of `len` bytes.
fn try_seeds(count: u64, len: usize, check: fn(&Model, &mut Choices<'_>)) {
    for (model, first) in MODELS.iter().zip((0..).step_by(1000)) {
        for seed in first..first + count {
            let _case = Case((model, seed));
            check(model, &mut Choices::new(&noise(len, seed)));
        }
    }
}

/// Sends what `messages` takes from each kind of feed, under every model. Efforts and cuts rotate.
fn try_feeds(messages: impl Fn(Feed) -> Vec<Vec<u8>>) {
    for (turn, kind) in Kind::ALL.into_iter().enumerate() {
        let messages = messages(Feed::new(kind, 1));
        let steps: Vec<_> = messages.into_iter().map(Step::plain).collect();
        for (model, turn) in MODELS.iter().zip(turn..) {
            let config = Config::new().model(model.clone()).effort(EFFORTS[turn % 3]);
            let _case = Case((&config, kind));
            assert_in_step(
                model,
                &config,
                &steps,
                iter::repeat([1, 7, 41, 5000][turn % 4]),
            );
        }
    }
}

#[test]
fn ends_stay_in_step_under_any_settings_controls_and_cuts() {
    try_seeds(16, 600, sync::check);
}

#[test]
fn ends_stay_in_step_on_streams_of_every_kind() {
    try_feeds(|feed| feed.take(50).collect());
}

#[test]
fn messages_far_longer_than_a_window_come_back() {
    try_feeds(|mut feed| [30, 12_000, 0, 30].map(|len| feed.bytes(len)).into());
}

#[test]
fn ends_stay_in_step_across_halvings_as_the_data_drifts() {
    let kinds = [Kind::Skewed, Kind::Text, Kind::Pcm, Kind::Csv];
    let steps = kinds.map(|kind| Step::plain(Feed::new(kind, 2).bytes(36_000)));
    for model in &*MODELS {
        let config = Config::new().model(model.clone());
        assert_in_step(model, &config, &steps, iter::repeat(1400));
    }
}

#[test]
fn every_length_from_zero_up_comes_back_with_nothing_from_its_padding() {
    let mut feeds = [Kind::Json, Kind::Runs, Kind::Noise].map(|kind| Feed::new(kind, 3));
    let steps: Vec<_> = (0..=300)
        .map(|len| Step::plain(feeds[len % 3].bytes(len)))
        .collect();
    for model in &*MODELS {
        let config = Config::new().model(model.clone()).check(Check::None);
        assert_in_step(model, &config, &steps, iter::repeat(3));
    }
}

#[test]
fn hundreds_of_empty_and_tiny_messages_come_back() {
    let steps: Vec<_> = (0..700)
        .map(|at| Step::plain(vec![at as u8; usize::from(at % 300 > 280)]))
        .collect();
    for model in &*MODELS {
        let config = Config::new().model(model.clone()).check(Check::None);
        assert_in_step(model, &config, &steps, iter::repeat(64));
    }
}

#[test]
fn fast_trees_of_any_shape_match_the_plain_ones() {
    for seed in 0..40 {
        let _case = Case(seed);
        super::twins(&noise(200, seed));
    }
}

#[test]
fn the_fast_decoder_of_history2_matches_the_plain_one_on_any_bits() {
    for seed in 0..300 {
        let _case = Case(seed);
        super::twins::check_history2(&mut Choices::new(&noise(600, seed)));
    }
}

/// It also shows that scripts reach steps, on which the other properties rely.
#[test]
fn the_fast_decoder_of_fields_matches_the_plain_one_on_every_kind_of_step() {
    let check = |seed| {
        let _case = Case(seed);
        super::twins::check_fields(&mut Choices::new(&noise(600, seed)))
    };
    let kinds: Vec<_> = (0..200).map(check).filter(|&kinds| kinds != 0).collect();
    assert!(kinds.len() > 70, "only {} cases have steps", kinds.len());
    assert_eq!(
        kinds.iter().fold(0, |all, kinds| all | kinds),
        (1 << 20) - 1
    );
}

#[test]
fn garbage_has_one_outcome_however_it_is_cut() {
    try_seeds(60, 700, garbage::check);
}

#[test]
fn whatever_loads_as_a_preset_is_a_valid_state() {
    try_seeds(60, 300, preset::check);
}

#[test]
fn one_end_resumes_under_any_settings_and_controls() {
    try_seeds(10, 500, snapshot::check_resuming);
}

#[test]
fn one_end_resumes_in_long_streams_of_every_kind() {
    for (turn, kind) in Kind::ALL.into_iter().enumerate() {
        let steps: Vec<_> = Feed::new(kind, 1).take(400).map(Step::plain).collect();
        for model in MODELS.iter().skip(turn % 2).step_by(2) {
            let _case = Case((model, kind));
            let pauses = (0..).map(|at| if at % 31 == 0 { 1 + at / 31 % 4 } else { 0 });
            assert_resumes(&Config::new().model(model.clone()), &steps, pauses);
        }
    }
}

/// Steps take thousands of records to reach their rare cases, which is more than a script has.
#[test]
fn one_end_resumes_in_long_streams_of_records_alone_and_in_batches() {
    for seed in 0..48 {
        let (mut records, mut rng) = (Records::new(seed), fastrand::Rng::with_seed(seed.into()));
        let model = Model::fields_with_max_window(1024 << rng.u8(..8)).unwrap();
        let config = Config::new().model(model).effort(EFFORTS[rng.usize(..3)]);
        let batch_len = [1, 3, 40][rng.usize(..3)];
        let mut batch = || records.by_ref().take(batch_len).collect::<Vec<_>>();
        let steps: Vec<_> = (0..1200 / batch_len)
            .map(|_| Step::plain(batch().join(&b'\n')))
            .collect();
        let _case = Case(seed);
        assert_resumes(&config, &steps, iter::repeat_with(|| rng.usize(..100)));
    }
}

#[test]
fn whatever_is_restored_is_a_valid_end() {
    try_seeds(60, 400, snapshot::check_altered);
}

#[test]
fn a_subscriber_gets_what_was_published_and_takes_any_bytes() {
    try_seeds(15, 400, feed::check);
}

#[test]
fn a_websocket_gets_its_messages_and_topics_and_takes_any_bytes() {
    try_seeds(15, 600, websocket::check);
}

#[test]
fn no_packet_has_a_bearing_on_another() {
    try_seeds(12, 600, datagram::check);
}

#[test]
fn the_adapters_keep_their_promises_under_any_calls() {
    for seed in 0..400 {
        let _case = Case(seed);
        let mut rng = fastrand::Rng::with_seed(seed);
        let len = rng.usize(..if seed % 40 == 0 { 50_000 } else { 400 });
        let highest = rng.u8(..);
        let data: Vec<u8> = (0..len).map(|_| rng.u8(..=highest)).collect();
        super::adapters(&data);
    }
}

#[test]
fn altered_files_keep_the_readers_promises() {
    for seed in 0..600 {
        let _case = Case(seed);
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut data = noise(12, seed);
        let alphabet = rng.u8(1..20);
        data.extend((0..rng.usize(..600)).map(|_| b'a' + rng.u8(..alphabet)));
        super::file(&data);
    }
}

#[test]
fn every_property_takes_input_that_runs_out() {
    let data = noise(12, 4);
    for len in 0..=data.len() {
        for property in [
            super::sync,
            super::twins,
            super::garbage,
            super::preset,
            super::resume,
            super::snapshot,
            super::feed,
            super::websocket,
            super::datagram,
            super::adapters,
            super::file,
        ] {
            property(&data[..len]);
        }
    }
}
