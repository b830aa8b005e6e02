/**
 * A message, stream, packet, model, preset or snapshot was refused. An argument of the wrong type or
 * range is a `TypeError` or a `RangeError` instead.
 */
export class HuffwireError extends Error {
  override readonly name = "HuffwireError";

  constructor(
    /** The cause, such as `"CheckFailed"`. It never changes, though the wording of `message` may. */
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}
