/// <reference lib="esnext.disposable" preserve="true" />

/** The owner of an object in WebAssembly's memory. */
export abstract class Handle<Core extends { free(): void }> {
  #core: Core | undefined;

  protected constructor(core: Core) {
    this.#core = core;
  }

  /**
   * Gives its memory back at once, after which it cannot be used. Otherwise the garbage collector
   * does so, some time after it is dropped.
   */
  free(): void {
    this.#core?.free();
    this.#core = undefined;
  }

  /** Calls {@link free} at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.free();
  }

  /** @internal */
  get core(): Core {
    if (this.#core === undefined) throw new TypeError("this huffwire object has been freed");
    return this.#core;
  }
}
