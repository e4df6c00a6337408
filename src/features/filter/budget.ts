import type { Limits } from "../../base/config/limits.ts";
import { ServiceError } from "../../base/errors.ts";
import type { Sliced } from "../../base/slices.ts";

type FilterLimits = Pick<Limits, "filterDepth" | "filterTerms" | "vertices">;

/**
 * Counts the depth, terms and vertices of one request or style, so that reading stops as soon as a limit is
 * passed.
 */
export class FilterBudget {
  readonly #limits: FilterLimits;
  #depth = 0;
  #terms = 0;
  #vertices = 0;

  constructor(limits: FilterLimits) {
    this.#limits = limits;
  }

  /** Reads one term, one level deeper than the term that holds it. */
  nested<T>(read: () => T): T {
    this.#enter();
    try {
      return read();
    } finally {
      this.#depth--;
    }
  }

  *nestedSliced<T>(read: Sliced<T>): Sliced<T> {
    this.#enter();
    try {
      return yield* read;
    } finally {
      this.#depth--;
    }
  }

  #enter(): void {
    const { filterDepth, filterTerms } = this.#limits;
    if (++this.#terms > filterTerms) throw exceeded(`The filter has more than ${filterTerms} terms.`);
    if (this.#depth >= filterDepth)
      throw exceeded(`The filter is nested more than ${filterDepth} levels deep.`);
    this.#depth++;
  }

  spendVertices(count: number): void {
    this.#vertices += count;
    const { vertices } = this.#limits;
    if (this.#vertices > vertices) throw exceeded(`The request has more than ${vertices} vertices.`);
  }
}

function exceeded(message: string): ServiceError {
  return new ServiceError("LimitExceeded", message);
}
