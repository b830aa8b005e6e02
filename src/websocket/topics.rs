//! Messages that are encoded once for many sockets.

use alloc::{boxed::Box, collections::BTreeMap, string::String, sync::Arc, vec::Vec};
use core::fmt;

use super::{MAX_TOPICS, Message, streams::for_sending, trailer::Label};
use crate::{Config, Error, broadcast::Encoders};

/// A server's topics, and the sockets that are subscribed to each. A socket is any number that the caller
/// gives it, and that no other open socket has. A set numbers each socket's channels from 1, so a socket
/// may have its config in only one set; in any other, subscribe it with `None`.
///
/// [`publish`](Self::publish) encodes a message at most four times for each config that its subscribers
/// use, however many they are. A newcomer learns nothing of earlier messages. Clients see ordinary
/// messages, and never a topic's name.
///
/// ```
/// use huffwire::{Config, websocket::{Answer, Message, Offer, Topics}};
///
/// # let offer = Offer::new(&[Config::new()], []);
/// # let header = offer.subprotocols().join(",");
/// # let (selected, mut connection) = Answer::new(&[Config::new()], [&*header]).accept(None);
/// # let mut client = offer.accept(selected.as_deref()).unwrap();
/// let mut topics = Topics::new();
/// topics.subscribe("prices", 7, connection.config())?;
///
/// for (socket, delivery) in topics.publish("prices", "EURUSD 1.0842".into())? {
///     assert_eq!(socket, 7);
///     let on_the_wire = connection.forward(&delivery, 0)?;
///     assert_eq!(client.unpack(on_the_wire)?, Message::from("EURUSD 1.0842"));
/// }
/// topics.remove(7); // when the socket closes
/// # Ok::<(), huffwire::Error>(())
/// ```
#[derive(Default)]
pub struct Topics {
    /// Each topic that has subscribers, grouped by their settings.
    topics: BTreeMap<String, Vec<Group>>,
    /// For each socket that has topics, the one on each of its channels, from channel 1 on.
    sockets: BTreeMap<u64, Vec<Option<String>>>,
}

/// The subscribers of a topic that have the same settings.
struct Group {
    /// `None` for plain connections.
    encoders: Option<Encoders>,
    /// Sorted by socket, and never empty.
    members: Vec<Member>,
}

struct Member {
    socket: u64,
    channel: usize,
    joined: u64,
}

/// A topic's message for one socket, to give to its [`forward`](super::Connection::forward).
///
/// It shares its bytes with the other sockets', and may wait in a queue. A socket's deliveries must all
/// be forwarded, in the order in which they were published. Whoever queues them must close the socket as
/// [too slow](Error::TooSlow) rather than hold more than [`MAX_BACKLOG`](super::MAX_BACKLOG) bytes.
#[derive(Clone)]
pub struct Delivery {
    publication: Arc<Publication>,
    /// Its label and which of the bodies it gets, unless its connection is plain.
    encoding: Option<(Label, usize)>,
}

struct Publication {
    message: Message<'static>,
    /// What each encoder made of the message.
    bodies: Vec<Box<[u8]>>,
}

impl Topics {
    /// Creates a set with no topics. A topic exists for as long as it has subscribers.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Subscribes `socket` to what is published on `topic` from now on, unless it is subscribed already.
    /// `config` is its connection's [`config`](super::Connection::config).
    ///
    /// # Errors
    ///
    /// [`Error::TooManyTopics`] if it has [`MAX_TOPICS`]. Nothing has changed then.
    pub fn subscribe(
        &mut self,
        topic: &str,
        socket: u64,
        config: Option<&Config>,
    ) -> Result<(), Error> {
        let channels = self.sockets.entry(socket).or_default();
        if channels.iter().flatten().any(|name| name == topic) {
            return Ok(());
        }
        // The lowest channels have the shortest trailers, and reusing one frees the client's receiver.
        let free = channels.iter().take_while(|name| name.is_some()).count();
        match channels.get_mut(free) {
            Some(name) => *name = Some(topic.into()),
            None if free < MAX_TOPICS => channels.push(Some(topic.into())),
            None => return Err(Error::TooManyTopics { limit: MAX_TOPICS }),
        }

        let config = config.map(for_sending);
        let groups = self.topics.entry(topic.into()).or_default();
        let found = groups
            .iter()
            .position(|all| all.config() == config.as_ref());
        let index = found.unwrap_or_else(|| {
            groups.push(Group {
                encoders: config.as_ref().map(Encoders::new),
                members: Vec::new(),
            });
            groups.len() - 1
        });
        groups[index].add(socket, free + 1);
        Ok(())
    }

    /// Unsubscribes `socket` from `topic`, if it is subscribed.
    pub fn unsubscribe(&mut self, topic: &str, socket: u64) {
        let Some(channels) = self.sockets.get_mut(&socket) else {
            return;
        };
        for name in &mut *channels {
            name.take_if(|name| name == topic);
        }
        if channels.iter().all(Option::is_none) {
            self.sockets.remove(&socket);
        }
        self.leave(topic, socket);
    }

    /// Unsubscribes `socket` from all its topics. Call this when it closes.
    pub fn remove(&mut self, socket: u64) {
        let channels = self.sockets.remove(&socket).unwrap_or_default();
        for topic in channels.iter().flatten() {
            self.leave(topic, socket);
        }
    }

    /// How many sockets are subscribed to `topic`.
    #[must_use]
    pub fn subscribers(&self, topic: &str) -> usize {
        let groups = self.topics.get(topic).into_iter().flatten();
        groups.map(|group| group.members.len()).sum()
    }

    /// Encodes `message`, and returns a delivery for each socket that is subscribed to `topic`.
    ///
    /// # Errors
    ///
    /// On a 32-bit target, [`Error::MessageTooLong`] from 256 MiB on. Nothing has changed then.
    pub fn publish(
        &mut self,
        topic: &str,
        message: Message<'_>,
    ) -> Result<Vec<(u64, Delivery)>, Error> {
        let Some(groups) = self.topics.get_mut(topic) else {
            return Ok(Vec::new());
        };
        let (mut bodies, mut addressed) = (Vec::new(), Vec::new());
        for Group { encoders, members } in groups {
            let Some(encoders) = encoders else {
                addressed.extend(members.iter().map(|member| (member.socket, None)));
                continue;
            };
            let position = encoders.position();
            let running = encoders.advance(message.as_bytes().len())?;
            addressed.extend(members.iter().map(|member| {
                let own = running.partition_point(|encoder| encoder.start < member.joined);
                let label = Label {
                    channel: member.channel,
                    kind: message.kind(),
                    is_first: running[own].start == position,
                };
                (member.socket, Some((label, bodies.len() + own)))
            }));
            for encoder in running {
                bodies.push(encoder.sender.pack_to_vec(message.as_bytes())?.into());
            }
        }

        let message = message.into_owned();
        let shared = Arc::new(Publication { message, bodies });
        let delivery = |encoding| Delivery {
            publication: shared.clone(),
            encoding,
        };
        let deliveries = addressed.into_iter().map(|(to, how)| (to, delivery(how)));
        Ok(deliveries.collect())
    }

    fn leave(&mut self, topic: &str, socket: u64) {
        let Some(groups) = self.topics.get_mut(topic) else {
            return;
        };
        groups.retain_mut(|group| {
            if let Ok(index) = group.find(socket) {
                group.members.remove(index);
            }
            !group.members.is_empty()
        });
        if groups.is_empty() {
            self.topics.remove(topic);
        }
    }
}

impl Group {
    fn config(&self) -> Option<&Config> {
        Some(self.encoders.as_ref()?.oldest().config())
    }

    fn add(&mut self, socket: u64, channel: usize) {
        let member = Member {
            socket,
            channel,
            joined: self.encoders.as_mut().map_or(0, Encoders::join),
        };
        let (Ok(index) | Err(index)) = self.find(socket);
        self.members.insert(index, member);
    }

    fn find(&self, socket: u64) -> Result<usize, usize> {
        (self.members).binary_search_by_key(&socket, |member| member.socket)
    }
}

impl Delivery {
    /// The message as it was published.
    #[must_use]
    pub fn message(&self) -> Message<'_> {
        self.publication.message.borrowed()
    }

    pub(super) fn encoded(&self) -> Option<(Label, &[u8])> {
        let (label, body) = self.encoding?;
        Some((label, &self.publication.bodies[body]))
    }
}

/// Gives counts only, since a topic's name may be a secret.
impl fmt::Debug for Topics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Topics")
            .field("topics", &self.topics.len())
            .field("sockets", &self.sockets.len())
            .finish()
    }
}

impl fmt::Debug for Delivery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Delivery").field(&self.message()).finish()
    }
}
