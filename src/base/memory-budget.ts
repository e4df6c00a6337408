import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { type Release, Semaphore, Semaphores } from "./semaphore.ts";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc") as () => void;

/** Left to itself, V8 lets its heap grow to four times what is in use before it collects the garbage. */
const TIGHT_HEAP_GROWTH_PERCENT = 20;
/** The work's data outlives its reservation, and a collection in that time would set the limit by it. */
const STAY_TIGHT_MS = 10_000;
let tightHeapHolders = 0;

/** Makes V8 collect sooner, in its usual short steps, until released. A forced collection is one long pause. */
function keepHeapTight(): Release {
  if (tightHeapHolders++ === 0) setFlagsFromString(`--heap-growing-percent=${TIGHT_HEAP_GROWTH_PERCENT}`);
  const loosen = (): void => {
    if (--tightHeapHolders === 0) setFlagsFromString("--heap-growing-percent=0");
  };
  return (): void => void setTimeout(loosen, STAY_TIGHT_MS).unref();
}

/** Where the work's memory is. V8 does not count native memory, such as that of a canvas. */
type MemoryKind = "heap" | "native";

/** Limits the memory that one kind of heavy work takes in this process. One login gets at most half of it. */
export class MemoryBudget {
  readonly #capacity: number;
  readonly #kind: MemoryKind;
  readonly #all: Semaphore;
  readonly #byLogin: Semaphores;
  /** The total weight of the work that has ended since the last garbage collection. */
  #uncollected = 0;

  constructor(capacity: number, kind: MemoryKind = "native") {
    this.#kind = kind;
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
    const releaseHeap = this.#kind === "heap" ? keepHeapTight() : undefined;
    const release = (): void => {
      releaseHeap?.();
      releaseAll();
      releaseLogin();
    };
    return this.#kind === "heap" ? release : (): void => void this.#collectIfDue(weight).then(release);
  }

  /** Frees the native memory of ended work at once, since the next heavy work may be of another kind. */
  async #collectIfDue(weight: number): Promise<void> {
    this.#uncollected += weight;
    // Wait for the work that just ended to return, or its memory would still be referenced and not collected.
    await new Promise(setImmediate);
    if (this.#uncollected < this.#capacity) return;
    this.#uncollected = 0;
    collectGarbage();
    await new Promise(setImmediate);
  }
}
