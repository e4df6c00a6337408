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
  async run<T>(weight: number, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    await new Promise<void>((resolve, reject) => {
      signal.throwIfAborted();
      const leave = (): void => {
        this.#waiting.delete(waiter);
        this.#admit();
        reject(signal.reason);
      };
      const start = (): void => {
        signal.removeEventListener("abort", leave);
        resolve();
      };
      const waiter = { weight, start };
      signal.addEventListener("abort", leave);
      this.#waiting.add(waiter);
      this.#admit();
    });
    try {
      return await work();
    } finally {
      this.#used -= weight;
      this.#admit();
    }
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
