/** Where one request's time goes. */
export class Stopwatch {
  readonly #stages = new Map<string, number>();
  #last: number = performance.now();

  /** Adds the time since the last lap to this stage. */
  lap(stage: string): void {
    const now = performance.now();
    this.#stages.set(stage, (this.#stages.get(stage) ?? 0) + now - this.#last);
    this.#last = now;
  }

  /** As the value of a Server-Timing header. */
  toString(): string {
    return [...this.#stages].map(([stage, ms]) => `${stage};dur=${ms.toFixed(2)}`).join(", ");
  }
}
