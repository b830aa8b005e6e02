import { type Bytes, tagOf } from "./arguments.js";
import type { Receiver } from "./receiver.js";
import { Sender } from "./sender.js";
import type { Subscriber } from "./subscriber.js";
import { Unpacker } from "./unpacker.js";

const NOTHING = new Uint8Array();

/** A transform stream that takes each chunk as one message, and gives its bytes for the wire. */
export class PackStream {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<Bytes>;

  // It does not extend `TransformStream`, so that the package loads where that is missing.
  constructor(sender: Sender) {
    if (!(sender instanceof Sender)) throw new TypeError(`expected a Sender, not ${tagOf(sender)}`);
    const { readable, writable } = new TransformStream<Bytes, Uint8Array<ArrayBuffer>>({
      transform: (message, controller) => controller.enqueue(sender.pack(message)),
    });
    this.readable = readable;
    this.writable = writable;
  }
}

/**
 * A transform stream that takes bytes from the wire, cut anywhere, and gives each message as one
 * chunk. It fails at a fault, or if its input ends inside a message.
 */
export class UnpackStream {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<Bytes>;

  // A `TransformStream` would queue all the messages of a chunk, however long, and at a fault drop
  // the good ones in its queue. So each message is decoded only when it is read.
  constructor(receiver: Receiver | Subscriber) {
    if (!(receiver instanceof Unpacker)) {
      throw new TypeError(`expected a Receiver or a Subscriber, not ${tagOf(receiver)}`);
    }
    const input = new TransformStream<Bytes, Bytes>();
    const chunks = input.readable.getReader();

    async function nextMessage(): Promise<Uint8Array<ArrayBuffer> | undefined> {
      let [message] = receiver.unpack(NOTHING, 1);
      while (message === undefined) {
        const chunk = await chunks.read();
        if (chunk.done) {
          receiver.finish();
          break;
        }
        [message] = receiver.unpack(chunk.value, 1);
      }
      return message;
    }

    this.writable = input.writable;
    this.readable = new ReadableStream(
      {
        async pull(controller) {
          try {
            const message = await nextMessage();
            if (message === undefined) controller.close();
            else controller.enqueue(message);
          } catch (error) {
            controller.error(error);
            await chunks.cancel(error);
          }
        },
        cancel: (reason) => chunks.cancel(reason),
      },
      { highWaterMark: 0 },
    );
  }
}
