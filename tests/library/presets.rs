//! Training and loading presets, under every model.

use huffwire::{Config, Model, PresetError};
use huffwire_testkit::*;

fn preset(model: &Model) -> Vec<u8> {
    model.train(&json(20)).unwrap()
}

#[test]
fn training_is_deterministic_and_both_loaders_give_the_same_model() {
    for model in Model::examples() {
        let bytes = preset(&model);
        assert_eq!(bytes, preset(&model));

        let shared = Model::from_preset(&bytes).unwrap();
        assert_eq!(shared.preset(), Some(&bytes[..]));
        let address = |model: &Model| model.preset().unwrap().as_ptr();
        assert_eq!(address(&shared.clone()), address(&shared));
        assert!(shared.to_string().starts_with(&format!("{model}+")));
        assert_ne!(shared, model);
        assert_eq!(model.with_static_preset(bytes.leak()), Ok(shared));
    }
}

#[test]
fn a_preset_for_history_is_a_few_kib_however_many_samples_there_are() {
    assert!(Model::history().train(&assorted(2000)).unwrap().len() <= 10 << 10);
}

#[test]
fn a_preset_shrinks_a_short_connection_of_data_that_suits_its_model() {
    for model in Model::examples() {
        let is_for_numbers = model.to_string().starts_with("samples");
        let kind = if is_for_numbers { Kind::Pcm } else { Kind::Csv };
        let messages: Vec<_> = Feed::new(kind, 1).take(5).collect();
        let [with, without] = [trained(&model, kind), model.clone()].map(|model| {
            let config = Config::new().model(model);
            let wire = packed(&config, &messages);
            assert_eq!(receive(&config, &wire), (messages.clone(), Ok(())));
            wire.len()
        });
        assert!(with < without, "{model}: {with} against {without} bytes");
    }
}

#[test]
fn a_preset_that_is_cut_or_changed_anywhere_is_refused() {
    const HEADER_LEN: usize = 9;

    for model in Model::examples() {
        let bytes = preset(&model);
        for at in 1..bytes.len() {
            let cut = Model::from_preset(&bytes[..at]);
            assert_eq!(cut, Err(PresetError::Truncated));
            let mut changed = bytes.clone();
            changed[at] ^= 1 << (at % 8);
            let error = Model::from_preset(&changed).unwrap_err();
            assert!(at < HEADER_LEN || error == PresetError::Damaged, "{error}");
        }
    }
}

#[test]
fn each_refusal_names_its_cause() {
    let bytes = preset(&Model::vitter());
    let refusal = |bytes: &[u8]| Model::from_preset(bytes).unwrap_err();

    assert_eq!(refusal(b""), PresetError::NotAPreset);
    assert_eq!(refusal(b"{\"model\":1}"), PresetError::NotAPreset);
    assert_eq!(refusal(&[&bytes[..], b"\n"].concat()), PresetError::Damaged);
    let newer = refusal(&[b"HWPS\x02", &bytes[5..]].concat());
    assert!(matches!(newer, PresetError::Newer { version: 2, .. }));
    let oversize = refusal(&[bytes.clone(), vec![0; 1 << 20]].concat());
    assert!(matches!(oversize, PresetError::TooLarge { .. }));

    let other = Model::fgk().with_static_preset(bytes.leak());
    assert!(matches!(other, Err(PresetError::OtherModel { name, .. }) if name == "vitter"));
    assert_eq!(Model::fgk().train(&[b""; 3]), Err(PresetError::NoSamples));
    assert_eq!(Model::fgk().train(&[b""; 0]), Err(PresetError::NoSamples));
}
