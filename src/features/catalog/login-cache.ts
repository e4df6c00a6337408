import NodeCache from "node-cache";

interface LoadOptions<Value> {
  /** Of the request on whose behalf the value is loaded. */
  signal?: AbortSignal;
  /** When the oldest part of the value was read, if that was before the load. */
  readAt?: (value: Value) => number;
}

/** Values that belong to one credential, and that are never used past their lifetime. */
export class LoginCache<Value> {
  readonly #entries: NodeCache;
  readonly #capacity: number;
  /** Counts the calls of `forget`, so that a value loaded before such a call is not stored after it. */
  #generation = 0;
  readonly #loading = new Map<string, { value: Promise<Value>; signal: AbortSignal | undefined }>();

  constructor(seconds: number, capacity: number) {
    this.#entries = new NodeCache({ stdTTL: seconds, checkperiod: seconds, useClones: false });
    this.#capacity = capacity;
  }

  get generation(): number {
    return this.#generation;
  }

  get(key: string): Value | undefined {
    return this.#entries.get<Value>(key);
  }

  /** The lifetime runs from `ageMs` ago, when the database was asked. */
  set(key: string, value: Value, ageMs: number = 0, generation: number = this.#generation): void {
    const seconds = (this.#entries.options.stdTTL ?? 0) - ageMs / 1000;
    if (seconds <= 0 || generation !== this.#generation) return;
    if (this.#entries.getStats().keys < this.#capacity) this.#entries.set(key, value, seconds);
  }

  has(key: string): boolean {
    return this.#loading.has(key) || this.get(key) !== undefined;
  }

  /** Requests that ask at the same time share one load. If its own request is given up, the next takes over. */
  async remember(key: string, load: () => Promise<Value>, options: LoadOptions<Value> = {}): Promise<Value> {
    const known = this.get(key);
    if (known !== undefined) return known;
    const running = this.#loading.get(key);
    if (running) {
      return running.value.catch((error: unknown): Promise<Value> => {
        if (running.signal?.aborted) return this.remember(key, load, options);
        throw error;
      });
    }
    const [started, generation] = [Date.now(), this.#generation];
    const own = { value: load(), signal: options.signal };
    this.#loading.set(key, own);
    try {
      const value = await own.value;
      const readAt = Math.min(started, options.readAt?.(value) ?? started);
      if (this.#loading.get(key) === own) this.set(key, value, Date.now() - readAt, generation);
      return value;
    } finally {
      if (this.#loading.get(key) === own) this.#loading.delete(key);
    }
  }

  delete(key: string): void {
    this.#loading.delete(key);
    this.#entries.del(key);
  }

  forget(): void {
    this.#generation++;
    this.#loading.clear();
    this.#entries.flushAll();
  }
}
