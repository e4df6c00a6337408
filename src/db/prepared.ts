/** Statements that PostgreSQL keeps parsed and planned, which is much of the cost of a small read. */

/** Each takes tens of kilobytes in its backend. */
const MAX_STATEMENTS = 64;
const MAX_TEXT_LENGTH = 20_000;
/** Up to this many rows, a scan of the index is the right plan whatever the values are. */
const MAX_SMALL_RESULT_ROWS = 2000;
const MAX_REMEMBERED_SIZES = 2000;

/** The prepared statements of one connection, least recently used first. */
export class PreparedStatements {
  readonly #names = new Map<string, string>();
  readonly #unwanted: string[] = [];
  #count = 0;

  /** Without `text`, PostgreSQL has the statement already. The empty name is for one that is not kept. */
  use(text: string): { name: string; text?: string } {
    if (text.length > MAX_TEXT_LENGTH) return { name: "", text };
    const known = this.#names.get(text);
    const name = known ?? `sightline_${this.#count++}`;
    this.#names.delete(text);
    this.#names.set(text, name);
    for (const [oldest, oldestName] of this.#names) {
      if (this.#names.size <= MAX_STATEMENTS) break;
      this.#names.delete(oldest);
      this.#unwanted.push(oldestName);
    }
    return known ? { name } : { name, text };
  }

  forget(): void {
    this.#unwanted.push(...this.#names.values());
    this.#names.clear();
  }

  /** The names to close before anything else is sent. */
  takeUnwanted(): string[] {
    return this.#unwanted.splice(0);
  }
}

const smallResults = new Set<string>();

/** A plan that is made without the values assumes few rows, so it is used only where the last result had few. */
export function expectsFewRows(kind: string): boolean {
  return smallResults.has(kind);
}

export function noteResultSize(kind: string, rows: number): void {
  if (rows > MAX_SMALL_RESULT_ROWS || kind.length > MAX_TEXT_LENGTH) smallResults.delete(kind);
  else {
    if (smallResults.size >= MAX_REMEMBERED_SIZES) smallResults.clear();
    smallResults.add(kind);
  }
}
