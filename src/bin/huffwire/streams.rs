//! Finding the settings of a stream that was stored or captured.

use huffwire::{Check, Config, Model, Receiver};

/// The settings that a stream may have.
pub(crate) struct Candidates {
    /// The likeliest first.
    pub(crate) configs: Vec<Config>,
    /// The model or preset that the user named.
    pub(crate) named: Option<Model>,
}

impl Candidates {
    /// `config`, and if it names no model but has a check to show which is right, the same with the
    /// other models that are meant for any messages.
    pub(crate) fn new(config: Config, named: Option<Model>) -> Self {
        let mut configs = vec![config.clone()];
        if named.is_none() && config != config.clone().check(Check::None) {
            let others = [Model::history(), Model::history2()].map(|it| config.clone().model(it));
            configs.extend(others.into_iter().filter(|other| *other != config));
        }
        Self { configs, named }
    }
}

/// Which of `configs` made the stream that opens with `head`, by its tag or by the 32-bit check of
/// its first message. If that is not certain, the error has those that may still have.
pub(crate) fn recognise(configs: &[Config], head: &[u8]) -> Result<Config, Vec<Config>> {
    if let Some(config) = configs.iter().find(|it| head.starts_with(&it.tag())) {
        return Ok(config.clone().announce(true));
    }
    let mut possible = Vec::new();
    for config in configs {
        match Receiver::new(config).unpack(&mut &head[..]) {
            _ if config.tag().starts_with(head) => {
                possible.extend([true, false].map(|it| config.clone().announce(it)));
            }
            Ok(Some(_)) => return Ok(config.clone()),
            Ok(None) => possible.push(config.clone()),
            Err(_) => {}
        }
    }
    Err(possible)
}
