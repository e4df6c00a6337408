import NodeCache from "node-cache";

/** Values that belong to one credential, and that are never used past their lifetime. */
export class LoginCache<Value> {
  readonly #entries: NodeCache;
  readonly #capacity: number;
  /** Counts the calls of `forget`, so that a value loaded before such a call is not stored after it. */
  #generation = 0;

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

  async remember(key: string, load: () => Promise<Value>): Promise<Value> {
    const known = this.get(key);
    if (known !== undefined) return known;
    const [started, generation] = [Date.now(), this.#generation];
    const value = await load();
    this.set(key, value, Date.now() - started, generation);
    return value;
  }

  delete(key: string): void {
    this.#entries.del(key);
  }

  forget(): void {
    this.#generation++;
    this.#entries.flushAll();
  }
}
