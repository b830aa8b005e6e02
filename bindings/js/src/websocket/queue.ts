interface Turn {
  act(): void;
  isReady: boolean;
  next?: Turn;
}

/**
 * Keeps a socket's sends, and its close, in the order of the calls. They wait only behind a `Blob`,
 * whose bytes take time to read.
 */
export class SendQueue {
  /** The bytes of the messages that are waiting. */
  length = 0;

  #first: Turn | undefined;
  #last: Turn | undefined;

  /** Calls `act` in its turn. It stands for `length` bytes until then. */
  run(act: () => void, length = 0): void {
    if (this.#first === undefined) act();
    else this.#add(act, length).isReady = true;
  }

  /** Calls `write` in its turn with the bytes that `data` has now, or `fail` if that goes wrong. */
  send(
    data: Uint8Array | Blob,
    write: (bytes: Uint8Array) => void,
    fail: (error: Error) => void,
  ): void {
    const isBytes = ArrayBuffer.isView(data);
    if (isBytes && this.#first === undefined) return write(data);

    let read: () => Uint8Array;
    const act = () => {
      try {
        write(read());
      } catch (error) {
        fail(error as Error);
      }
    };
    if (isBytes) {
      const copy = new Uint8Array(data);
      read = () => copy;
      return this.run(act, copy.length);
    }
    const turn = this.#add(act, data.size);
    void data
      .arrayBuffer()
      .then(
        (buffer) => (read = () => new Uint8Array(buffer)),
        (error: Error) =>
          (read = () => {
            throw error;
          }),
      )
      .then(() => {
        turn.isReady = true;
        this.#advance();
      });
  }

  #add(act: () => void, length: number): Turn {
    this.length += length;
    const turn: Turn = {
      isReady: false,
      act: () => {
        this.length -= length;
        act();
      },
    };
    if (this.#last === undefined) this.#first = turn;
    else this.#last.next = turn;
    return (this.#last = turn);
  }

  #advance(): void {
    while (this.#first?.isReady) {
      const turn = this.#first;
      this.#first = turn.next;
      if (this.#first === undefined) this.#last = undefined;
      turn.act();
    }
  }
}
