"""The keyword arguments that follow a model."""

from typing import Literal, TypedDict

Effort = Literal["fast", "balanced", "best"]


class Options(TypedDict, total=False):
    """The settings of an end. Both ends must agree on the model, `check` and `announce`.

    check: The bits of each message's check: 0, 8, 16 (the default) or 32.
    effort: How hard a sender searches: "fast", "balanced" (the default) or "best".
    max_message_len: The longest message, in decoded bytes. The default is 8 MiB.
    announce: Whether a stream opens with four bytes by which ends that differ fail at once.
    """

    check: int
    effort: Effort
    max_message_len: int
    announce: bool
