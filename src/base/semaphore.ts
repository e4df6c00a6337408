/** To be called once. */
export type Release = () => void;

/** Lets work through in order, so long as its weights together stay within a capacity. */
export class Semaphore {
  readonly #capacity: number;
  readonly #waiting = new Set<{ weight: number; start: () => void }>();
  #used = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get waiting(): number {
    return this.#waiting.size;
  }

  get idle(): boolean {
    return this.#used === 0 && this.#waiting.size === 0;
  }

  /** Work that outweighs the capacity runs alone. */
  acquire(weight: number, signal: AbortSignal): Promise<Release> {
    return new Promise<Release>((resolve, reject) => {
      signal.throwIfAborted();
      const onAbort = (): void => {
        this.#waiting.delete(waiter);
        this.#admit();
        reject(signal.reason);
      };
      const start = (): void => {
        signal.removeEventListener("abort", onAbort);
        resolve((): void => {
          this.#used -= weight;
          this.#admit();
        });
      };
      const waiter = { weight, start };
      signal.addEventListener("abort", onAbort);
      this.#waiting.add(waiter);
      this.#admit();
    });
  }

  #admit(): void {
    for (const waiter of this.#waiting) {
      if (this.#used > 0 && this.#used + waiter.weight > this.#capacity) return;
      this.#waiting.delete(waiter);
      this.#used += waiter.weight;
      waiter.start();
    }
  }
}

/** One semaphore for each key, for as long as it is in use. */
export class Semaphores {
  readonly #capacity: number;
  readonly #byKey = new Map<string, Semaphore>();

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  waiting(key: string): number {
    return this.#byKey.get(key)?.waiting ?? 0;
  }

  async acquire(key: string, weight: number, signal: AbortSignal): Promise<Release> {
    signal.throwIfAborted();
    const semaphore = this.#byKey.get(key) ?? new Semaphore(this.#capacity);
    this.#byKey.set(key, semaphore);
    const release = await semaphore.acquire(weight, signal);
    return (): void => {
      release();
      if (semaphore.idle) this.#byKey.delete(key);
    };
  }
}
