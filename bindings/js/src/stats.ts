/** What has passed in one direction. Only whole messages count. */
export class Stats {
  constructor(
    /** Messages sent, or delivered. */
    readonly messages: number,
    /** Their bytes. */
    readonly plainBytes: number,
    /** The bytes that they took on the wire. */
    readonly wireBytes: number,
    /** How many of them were stored, in whole or in part. */
    readonly stored: number,
    /** How many of them began with a reset. */
    readonly resets: number,
    /** The present length of the window in which repeats are found. */
    readonly windowBytes: number,
  ) {}
}

/**
 * What has passed in one direction of a WebSocket. `wireBytes` leaves out WebSocket's own headers,
 * and what permessage-deflate saves on a plain socket.
 */
export type SocketStats = Pick<Stats, "messages" | "plainBytes" | "wireBytes">;
