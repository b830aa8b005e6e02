//! `--port`.

use std::str::FromStr;

#[derive(Clone, Copy)]
pub(super) enum Port {
    Either(u16),
    From(u16),
    To(u16),
}

impl Port {
    /// Takes the ports that a flow is from and to.
    pub(super) fn admits(self, ports: [u16; 2]) -> bool {
        match self {
            Self::Either(port) => ports.contains(&port),
            Self::From(port) => ports[0] == port,
            Self::To(port) => ports[1] == port,
        }
    }
}

impl FromStr for Port {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const SYNTAX: &str = "write a port as 443, from:443 or to:443";

        let port = match text.split_once(':') {
            None => text.parse().map(Self::Either),
            Some(("from", port)) => port.parse().map(Self::From),
            Some(("to", port)) => port.parse().map(Self::To),
            Some(_) => return Err(SYNTAX),
        };
        port.or(Err(SYNTAX))
    }
}
