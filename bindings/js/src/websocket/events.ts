/** The standard's `CloseEvent`, which Node 20 lacks. */
export interface CloseEvent extends Event {
  readonly code: number;
  readonly reason: string;
  readonly wasClean: boolean;
}

/** The events of a WebSocket. */
export interface Events {
  open: Event;
  message: MessageEvent;
  /** Where the cause is known, the event has it as `error`. */
  error: Event & { readonly error?: unknown };
  close: CloseEvent;
}

export type Handler<Type extends keyof Events> = (event: Events[Type]) => unknown;

type Add = Parameters<EventTarget["addEventListener"]>;
type Remove = Parameters<EventTarget["removeEventListener"]>;

/** An `EventTarget` with a WebSocket's four `on…` properties. */
export class SocketEventTarget extends EventTarget {
  declare onopen: Handler<"open"> | null;
  declare onmessage: Handler<"message"> | null;
  declare onerror: Handler<"error"> | null;
  declare onclose: Handler<"close"> | null;

  readonly #handlers = new Map<string, (event: Event) => unknown>();
  readonly #callHandler = (event: Event) => void this.#handlers.get(event.type)?.call(this, event);

  static {
    for (const type of ["open", "message", "error", "close"]) {
      Object.defineProperty(this.prototype, `on${type}`, {
        configurable: true,
        enumerable: true,
        get(this: SocketEventTarget) {
          return this.#handlers.get(type) ?? null;
        },
        // A handler takes its place among the listeners when it is first set, and keeps it.
        set(this: SocketEventTarget, handler: unknown) {
          if (typeof handler === "function") {
            this.#handlers.set(type, handler as () => unknown);
            this.addEventListener(type, this.#callHandler);
          } else {
            this.#handlers.delete(type);
            this.removeEventListener(type, this.#callHandler);
          }
        },
      });
    }
  }

  override addEventListener<T extends keyof Events>(
    type: T,
    on: Handler<T>,
    options?: Add[2],
  ): void;
  override addEventListener(...rest: Add): void;
  override addEventListener(...rest: Add): void {
    super.addEventListener(...rest);
  }

  override removeEventListener<T extends keyof Events>(
    type: T,
    on: Handler<T>,
    options?: Remove[2],
  ): void;
  override removeEventListener(...rest: Remove): void;
  override removeEventListener(...rest: Remove): void {
    super.removeEventListener(...rest);
  }
}

export function closeEvent({ code, reason, wasClean }: CloseEvent): Event {
  const fields = { code, reason, wasClean };
  if (typeof CloseEvent === "function") return new CloseEvent("close", fields);
  return Object.assign(new Event("close"), fields);
}

export function errorEvent(error: Error | undefined): Event {
  return Object.assign(new Event("error"), error && { error, message: error.message });
}
