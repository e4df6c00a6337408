import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { type Release, Semaphore, Semaphores } from "./semaphore.ts";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc") as () => void;

/** Bounds the memory that one kind of heavy work takes in this process. Logins take turns at it. */
export class MemoryBudget {
  readonly #capacity: number;
  readonly #all: Semaphore;
  readonly #byLogin: Semaphores;
  /** The weight of the work that has ended since the last collection. */
  #litter = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
    this.#all = new Semaphore(capacity);
    this.#byLogin = new Semaphores(capacity / 2);
  }

  async reserve(login: string, weight: number, signal: AbortSignal): Promise<Release> {
    const endTurn = await this.#byLogin.acquire(login, weight, signal);
    const leave = await this.#all.acquire(weight, signal).catch((error: unknown): never => {
      endTurn();
      throw error;
    });
    // Those who have just left are still on the stack.
    await new Promise(setImmediate);
    // V8 would let several rooms' worth pile up first, and hardly sees what a canvas holds.
    if (this.#litter >= this.#capacity) {
      this.#litter = 0;
      collectGarbage();
      await new Promise(setImmediate);
    }
    return (): void => {
      this.#litter += weight;
      leave();
      endTurn();
    };
  }
}
