/** Turns the bytes that a socket has yet to write into those of the messages that they stand for. */
export class Backlog {
  #waiting: { plainLen: number; wireLen: number }[] = [];
  #plainLen = 0;
  #wireLen = 0;

  add(plainLen: number, wireLen: number): void {
    this.#waiting.push({ plainLen, wireLen });
    this.#plainLen += plainLen;
    this.#wireLen += wireLen;
  }

  /** Forgets the messages that have left, given that `unwritten` bytes have not. */
  plainLen(unwritten: number): number {
    let gone = 0;
    for (const { plainLen, wireLen } of this.#waiting) {
      if (this.#wireLen - wireLen < unwritten) break;
      this.#plainLen -= plainLen;
      this.#wireLen -= wireLen;
      gone += 1;
    }
    if (gone > 0) this.#waiting.splice(0, gone);
    return this.#plainLen;
  }
}
