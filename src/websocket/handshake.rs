//! Agreeing on settings through subprotocols, the only part of a handshake that a page can both set
//! and read.

use alloc::{format, string::String, vec::Vec};

use super::{Connection, connection::Side};
use crate::{Check, Config, Model};

/// Begins every subprotocol that is not the application's.
pub(super) const OURS: &str = "huffwire.";

/// Begins the name of settings.
const VERSION: &str = "huffwire.v2.";

/// Stands between the name of settings and the application's subprotocol.
const JOINT: char = '~';

/// Comes first if the application has no subprotocol. So a server that picks the first offer, whatever it
/// is, never agrees to compress.
const PLAIN: &str = "huffwire.plain";

/// Comes last, and does the same for a server that picks the last.
const LAST: &str = "huffwire.none";

/// A client's part of the handshake. The [module](super) has an example.
#[derive(Clone, Debug)]
pub struct Offer {
    configs: Vec<Config>,
    protocols: Vec<String>,
}

impl Offer {
    /// Offers each of `configs`, and the application's own `protocols`. Of a config, the model, the
    /// preset and the check must be the server's; `announce` and `preallocate` play no part.
    #[must_use]
    pub fn new<'a>(configs: &[Config], protocols: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            configs: configs.iter().map(for_websocket).collect(),
            protocols: protocols.into_iter().map(String::from).collect(),
        }
    }

    /// The subprotocols to connect with, in order.
    #[must_use]
    pub fn subprotocols(&self) -> Vec<String> {
        let mut all = self.protocols.clone();
        let mut add = |name: String| {
            // Browsers refuse a list that repeats a name.
            if !all.contains(&name) {
                all.push(name);
            }
        };
        if self.protocols.is_empty() {
            add(PLAIN.into());
        }
        for (config, protocol) in self.compressed_answers() {
            add(name(config, protocol));
        }
        add(LAST.into());
        all
    }

    /// The connection that follows from the subprotocol that the server `selected`. An empty one counts
    /// as none.
    ///
    /// `None` means that the server's answer is of no use. Close the socket, and connect again without
    /// the offer.
    #[must_use]
    pub fn accept(&self, selected: Option<&str>) -> Option<Connection> {
        match selected.unwrap_or_default() {
            "" => Some(Connection::unanswered()),
            PLAIN | LAST if self.protocols.is_empty() => Some(Connection::plain(None)),
            own if self.protocols.iter().any(|name| name == own) => {
                Some(Connection::plain(Some(own)))
            }
            other => self
                .compressed_answers()
                .find(|&(config, protocol)| name(config, protocol) == other)
                .map(|(config, protocol)| Connection::new(Side::Client, Some(config), protocol)),
        }
    }

    /// Each config, with each of the application's subprotocols and with none.
    fn compressed_answers(&self) -> impl Iterator<Item = (&Config, Option<&str>)> {
        self.configs.iter().flat_map(|config| {
            let protocols = self.protocols.iter().map(|name| Some(name.as_str()));
            protocols.chain([None]).map(move |name| (config, name))
        })
    }
}

/// A server's part of the handshake. The [module](super) has an example.
#[derive(Clone, Debug)]
pub struct Answer {
    config: Option<Config>,
    protocols: Vec<String>,
    was_offered_plain: bool,
}

impl Answer {
    /// Picks the first of `configs` that the client has `offered`. To roll out a preset, put its config
    /// ahead of those that older clients have.
    ///
    /// `offered` has the client's subprotocols, or the values of its `Sec-WebSocket-Protocol` headers.
    #[must_use]
    pub fn new<'a>(configs: &[Config], offered: impl IntoIterator<Item = &'a str>) -> Self {
        let offered = offered.into_iter().flat_map(|list| list.split(','));
        let offered: Vec<_> = offered.map(str::trim_ascii).collect();
        let is_offered = |config: &&Config| offered.contains(&name(config, None).as_str());
        let is_applications = |name: &&&str| !name.is_empty() && !name.starts_with(OURS);
        Self {
            config: configs.iter().find(is_offered).map(for_websocket),
            protocols: (offered
                .iter()
                .filter(is_applications)
                .map(|&name| name.into()))
            .collect(),
            was_offered_plain: offered.contains(&PLAIN),
        }
    }

    /// Whether the connection will be compressed. If so, the server must decline permessage-deflate.
    #[must_use]
    pub fn is_compressed(&self) -> bool {
        self.config.is_some()
    }

    /// The subprotocols that the client's application offered, in order. Show the server's application
    /// only these.
    #[must_use]
    pub fn protocols(&self) -> &[String] {
        &self.protocols
    }

    /// Takes the `protocol` that the application picked. Returns the subprotocol to reply with, and the
    /// connection.
    #[must_use]
    pub fn accept(&self, protocol: Option<&str>) -> (Option<String>, Connection) {
        let connection = Connection::new(Side::Server, self.config.as_ref(), protocol);
        let selected = match (&self.config, connection.protocol()) {
            (Some(config), protocol) => Some(name(config, protocol)),
            (None, Some(protocol)) => Some(protocol.into()),
            (None, None) => self.was_offered_plain.then(|| PLAIN.into()),
        };
        (selected, connection)
    }
}

impl Connection {
    /// A connection that only reads one direction of recorded traffic, on which the server had `selected`
    /// this subprotocol. It links every model, and takes messages of up to `max_message_len` bytes.
    ///
    /// `None` means that the traffic needs a preset that is not among `presets`, or an unknown model.
    #[must_use]
    pub fn observer(selected: &str, presets: &[Model], max_message_len: usize) -> Option<Self> {
        let Some(settings) = selected.strip_prefix(VERSION) else {
            let protocol = Some(selected).filter(|name| !name.starts_with(OURS));
            return Some(Self::plain(protocol));
        };
        let protocol = settings.split_once(JOINT).map(|(_, protocol)| protocol);
        let (model, _) = settings.split_once(".check")?;
        let with_colon = (model.rsplit_once('-')).map(|(kind, detail)| format!("{kind}:{detail}"));
        let named = model.parse().ok().or_else(|| with_colon?.parse().ok());

        let checks = [Check::None, Check::Bits8, Check::Bits16, Check::Bits32];
        let config = (named.iter().chain(presets))
            .flat_map(|model| checks.map(|check| Config::new().model(model.clone()).check(check)))
            .find(|config| name(config, protocol) == selected)?
            .max_message_len(max_message_len);
        Some(Self::new(Side::Client, Some(&config), protocol))
    }
}

/// The subprotocol that stands for `config`, and for the application's `protocol`.
fn name(config: &Config, protocol: Option<&str>) -> String {
    // A subprotocol is an HTTP token, which may not hold a colon.
    let model = format!("{}", config.model).replace(':', "-");
    let mut name = format!("{VERSION}{model}.check{}", config.check.bits());
    if let Some(protocol) = protocol {
        name.push(JOINT);
        name.push_str(protocol);
    }
    name
}

/// `config` without the settings that a name leaves out, and without preallocation for every topic.
fn for_websocket(config: &Config) -> Config {
    Config {
        announce: false,
        preallocate: None,
        is_byte_stream: false,
        ..config.clone()
    }
}
