/** One page of one query: its rows, its counts, and the bookmark of the next page. */
import type { Row } from "../../db/connection.ts";
import type { Transaction } from "../../db/session.ts";
import type { Sql } from "../../db/sql.ts";
import { type Bookmark, digestOf, type Keyset } from "./bookmark.ts";
import { countSql, EVERYTHING, type FeatureQuery, featuresSql, orderOf } from "./feature-query.ts";

export interface PageRequest {
  offset: number;
  limit: number | undefined;
  bookmark?: Bookmark;
}

export interface Counts {
  matched: number;
  returned: number;
  /** Features follow this page. */
  more: boolean;
  /** Where they start, if the layer has a key. */
  bookmark?: Bookmark;
}

/** A larger result is counted for its first page only, or counting would be most of the cost of reading it. */
const RECOUNT_UP_TO = 100_000;

export class Pager {
  readonly #transaction: Transaction;
  readonly #query: FeatureQuery;
  readonly #offset: number;
  readonly #limit: number;
  /** How many values a keyset has; 0 for a layer without a key. */
  readonly #keysetLength: number;
  readonly #orderDigest: string;
  /** The number of matches from the bookmark, if the result is too large to count again. */
  readonly #carriedCount: number | undefined;
  #after: Keyset | undefined;

  constructor(transaction: Transaction, query: FeatureQuery, { offset, limit, bookmark }: PageRequest) {
    this.#transaction = transaction;
    this.#query = query;
    this.#offset = offset;
    this.#limit = limit ?? Infinity;
    this.#keysetLength = query.scope.layer.key.length > 0 ? orderOf(query).length : 0;
    const order = orderOf(query).map(({ column, descending }) => [column.name, column.sqlType, descending]);
    this.#orderDigest = digestOf(JSON.stringify([query.scope.layer.name, order]));
    // If a client has changed the offset or the order in a link, ignore the bookmark and page by offset.
    const usable =
      limit &&
      this.#keysetLength > 0 &&
      bookmark?.offset === offset &&
      bookmark.order === this.#orderDigest &&
      bookmark.after.length === this.#keysetLength;
    this.#after = usable ? bookmark.after : undefined;
    this.#carriedCount = usable && bookmark.matched > RECOUNT_UP_TO ? bookmark.matched : undefined;
  }

  /** The page's rows and, for a document that states them before its features, its counts. */
  async open(
    countFirst: boolean,
  ): Promise<{ knownCounts?: Counts; batches: AsyncIterable<Row[]> | Row[][] }> {
    if (countFirst && this.#query.filter && this.#offset === 0 && this.#limit === Infinity)
      return this.#countWhileFetching();
    const knownCounts = countFirst ? await this.#countBeforeRows() : undefined;
    return {
      knownCounts,
      batches: knownCounts?.returned === 0 ? [] : this.#transaction.batches(this.#rowsSql()),
    };
  }

  /** All matches are to be fetched and sorted anyway, so counting them there spares a second search. */
  async #countWhileFetching(): Promise<{ knownCounts: Counts; batches: AsyncIterable<Row[]> }> {
    const rest = this.#transaction.batches(featuresSql(this.#query, { ...EVERYTHING, withCount: true }));
    const first = await rest.next();
    const rows = first.done ? [] : first.value;
    const matched = Number(rows[0]?.at(-1) ?? 0);
    async function* batches(): AsyncGenerator<Row[]> {
      try {
        yield rows;
        yield* rest;
      } finally {
        await rest.return(undefined);
      }
    }
    return { knownCounts: { matched, returned: matched, more: false }, batches: batches() };
  }

  /** One row more than the page holds, if there is one: it shows that the result goes on. */
  #rowsSql(): Sql {
    const limit = Number.isFinite(this.#limit) ? this.#limit + 1 : undefined;
    const withKeyset = this.#keysetLength > 0 && limit !== undefined;
    return featuresSql(this.#query, {
      offset: this.#after ? 0 : this.#offset,
      limit,
      after: this.#after,
      withKeyset,
    });
  }

  async #countBeforeRows(): Promise<Counts> {
    const [offset, limit] = [this.#offset, this.#limit];
    const matched = this.#carriedCount ?? (await this.#count());
    if (!this.#after) {
      const returned = Math.max(0, Math.min(limit, matched - offset));
      const more = offset + returned < matched;
      if (!more || returned === 0 || this.#keysetLength === 0) return { matched, returned, more };
      // Find the keyset where the page starts, so that the rows before it are skipped once and not twice.
      if (offset > 0) [this.#after] = await this.#keysets(offset - 1, 1);
    }
    const [last, following] = await this.#keysets(limit - 1, 2);
    return this.#counts(matched, last ? limit : await this.#count(this.#after), following && last);
  }

  /** For a document that states its counts at its end. `last` is the page's last row, if another followed it. */
  async countAfterRows(returned: number, last: Row | undefined): Promise<Counts> {
    // A page that is neither full nor past the end has shown where the result ends.
    const sawEnd = !last && !this.#after && (returned > 0 || this.#offset === 0);
    const matched = sawEnd ? this.#offset + returned : (this.#carriedCount ?? (await this.#count()));
    return this.#counts(matched, returned, last?.slice(last.length - this.#keysetLength));
  }

  #counts(matched: number, returned: number, after: Keyset | undefined): Counts {
    const bookmark = after?.length
      ? { offset: this.#offset + returned, matched, order: this.#orderDigest, after }
      : undefined;
    return { matched, returned, more: after !== undefined, bookmark };
  }

  async #count(after?: Keyset): Promise<number> {
    return Number(await this.#transaction.value(countSql(this.#query, after)));
  }

  async #keysets(offset: number, limit: number): Promise<Keyset[]> {
    const page = { offset, limit, after: this.#after, withKeyset: true };
    const rows = await this.#transaction.rows(featuresSql({ ...this.#query, columns: [] }, page));
    return rows.map((row) => row.slice(-this.#keysetLength));
  }
}
