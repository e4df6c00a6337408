import { isIPv6 } from "node:net";
import type { Limits } from "../base/config/limits.ts";
import { busy, hasCode, ServiceError } from "../base/errors.ts";
import { Semaphores } from "../base/semaphore.ts";
import type { Credentials } from "../db/credentials.ts";
import { LoginCache } from "../features/catalog/login-cache.ts";

const WINDOW_SECONDS = 60;
const KNOWN_SECONDS = 3600;
/** Untried passwords from one address at once. The rest wait, so a burst cannot outrun the count. */
const TRIALS_AT_ONCE = 4;

interface Failures {
  count: number;
  since: number;
}

/**
 * Slows the guessing of passwords, for each client address and for each name at that address. It never
 * counts a name alone, or anyone could lock a user out; and credentials that have worked from an address
 * go on working there.
 */
export class Throttle {
  readonly #limits: Limits;
  readonly #failures = new LoginCache<Failures>(WINDOW_SECONDS, 200_000);
  readonly #known = new LoginCache<true>(KNOWN_SECONDS, 200_000);
  readonly #trials = new Semaphores(TRIALS_AT_ONCE);

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  async attempt<T>(
    address: string,
    credentials: Credentials,
    signal: AbortSignal,
    logIn: () => Promise<T>,
  ): Promise<T> {
    const network = networkOf(address);
    const pair = `${network} ${credentials.key}`;
    const counters: [key: string, most: number][] = [
      // By the hash, since a refused name may be a password typed in the wrong field.
      [`${network} ${credentials.nameKey}`, this.#limits.failedLoginsPerName],
      [network, this.#limits.failedLoginsPerAddress],
    ];
    const counted = async (): Promise<T> => {
      try {
        const outcome = await logIn();
        this.#known.set(pair, true);
        return outcome;
      } catch (error) {
        if (hasCode(error, "Unauthorized")) this.#recordFailure(pair, counters);
        throw error;
      }
    };
    if (this.#known.get(pair)) return counted();

    this.#refuseIfSpent(counters);
    if (this.#trials.waiting(network) >= this.#limits.queuedRequests) throw busy();
    const endTrial = await this.#trials.acquire(network, 1, signal);
    try {
      if (!this.#known.get(pair)) {
        this.#refuseIfSpent(counters);
        return await counted();
      }
    } finally {
      endTrial();
    }
    // Proved while it waited, so it is no guess, and must not hold up those that are.
    return counted();
  }

  #recordFailure(pair: string, counters: readonly [string, number][]): void {
    this.#known.delete(pair);
    for (const [key] of counters) {
      const failures = this.#failures.get(key);
      if (failures) failures.count++;
      else this.#failures.set(key, { count: 1, since: Date.now() });
    }
  }

  #refuseIfSpent(counters: readonly [string, number][]): void {
    for (const [key, most] of counters) {
      const { count = 0, since = 0 } = this.#failures.get(key) ?? {};
      if (count < most) continue;
      const retryAfterSeconds = Math.max(1, Math.ceil(WINDOW_SECONDS - (Date.now() - since) / 1000));
      const message = `Too many wrong passwords. Try again in ${retryAfterSeconds} seconds.`;
      throw new ServiceError("TooManyRequests", message, { retryAfterSeconds });
    }
  }
}

/** One IPv6 client has a whole /64 to choose from. */
function networkOf(address: string): string {
  if (!isIPv6(address)) return address;
  const [head = [], tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill("0"), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(":");
}
