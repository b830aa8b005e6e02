// Each contender makes the two ends of a link: functions from a message to a frame, and back. Both
// return arrays that the caller owns.

import { Receiver, Sender } from "huffwire";
import * as pako from "pako";

export const huffwire = {
  encoder() {
    const sender = new Sender();
    return { code: (message) => sender.pack(message), free: () => sender.free() };
  },
  decoder() {
    const receiver = new Receiver();
    return { code: (frame) => receiver.unpackFrame(frame), free: () => receiver.free() };
  },
};

/** What a sync flush ends with. WebSocket leaves it off the wire. */
const TAIL = Uint8Array.of(0, 0, 0xff, 0xff);

/** Longer than any message of the corpus, and than its frame. */
const BUFFER_LEN = 1 << 20;
const [input, output] = [new Uint8Array(BUFFER_LEN), new Uint8Array(BUFFER_LEN)];

/**
 * Raw deflate at level 6, flushed after each message. It uses pako's lowest layer and one buffer,
 * since the `Deflate` and `Inflate` classes allocate a chunk at each flush, which is slower.
 */
export const deflate = {
  encoder() {
    const stream = new pako.ZStream();
    pako.zlibDeflateInit2(stream, 6, 8, -15, 8, pako.Z_DEFAULT_STRATEGY);
    const code = (message) =>
      output.slice(0, flush(pako.zlibDeflate, stream, message, message.length) - TAIL.length);
    return { code, free: () => pako.zlibDeflateEnd(stream) };
  },
  decoder() {
    const stream = new pako.ZStream();
    pako.zlibInflateInit2(stream, -15);
    function code(frame) {
      input.set(frame);
      input.set(TAIL, frame.length);
      return output.slice(0, flush(pako.zlibInflate, stream, input, frame.length + TAIL.length));
    }
    return { code, free: () => pako.zlibInflateEnd(stream) };
  },
};

/** Passes the first `len` of `bytes` through `stream`, and returns how much of `output` that fills. */
function flush(step, stream, bytes, len) {
  stream.input = bytes;
  stream.next_in = 0;
  stream.avail_in = len;
  stream.output = output;
  stream.next_out = 0;
  stream.avail_out = output.length;
  step(stream, pako.Z_SYNC_FLUSH);
  return stream.next_out;
}
