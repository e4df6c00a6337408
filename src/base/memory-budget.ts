import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { type Release, Semaphore, Semaphores } from "./semaphore.ts";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc") as () => void;

/** Limits the memory that one kind of heavy work takes in this process. One login gets at most half of it. */
export class MemoryBudget {
  readonly #capacity: number;
  readonly #all: Semaphore;
  readonly #byLogin: Semaphores;
  /** The total weight of the work that has ended since the last garbage collection. */
  #uncollected = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
    this.#all = new Semaphore(capacity);
    this.#byLogin = new Semaphores(capacity / 2);
  }

  async reserve(login: string, weight: number, signal: AbortSignal): Promise<Release> {
    const releaseLogin = await this.#byLogin.acquire(login, weight, signal);
    const releaseAll = await this.#all.acquire(weight, signal).catch((error: unknown): never => {
      releaseLogin();
      throw error;
    });
    // Wait for the work that just ended to return, or its memory would still be referenced and not collected.
    await new Promise(setImmediate);
    // Left to itself, V8 lets several times the budget pile up, and it does not count a canvas's native
    // memory.
    if (this.#uncollected >= this.#capacity) {
      this.#uncollected = 0;
      collectGarbage();
      await new Promise(setImmediate);
    }
    return (): void => {
      this.#uncollected += weight;
      releaseAll();
      releaseLogin();
    };
  }
}
