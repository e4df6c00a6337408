/** Runs queries as one paged result, and streams it through an encoding. */
import type { Row } from "../db/connection.ts";
import type { Session } from "../db/session.ts";
import { countSql, type FeatureQuery, featuresSql, type Page } from "./feature-query.ts";

export interface Counts {
  matched: number;
  returned: number;
}

/** The text of one query's features: what comes before, for each, between two, and after. */
export interface Section {
  open?: string;
  feature: (row: Row) => string;
  separator?: string;
  close?: string;
}

export interface Encoding {
  type: string;
  head: (counts: Counts) => string;
  section: (query: FeatureQuery, counts: Counts) => Section;
  tail: (counts: Counts) => string;
  /** The head states the counts, so they must be known before the first feature. */
  countsFirst: boolean;
}

/**
 * The page runs across the queries in their order. Nothing is yielded until the first rows have come,
 * so that most failures can still be answered with an error document.
 */
export function streamResults(
  session: Session,
  queries: readonly FeatureQuery[],
  page: Page,
  encoding: Encoding,
): AsyncGenerator<string> {
  // Compiled before a connection is taken: a faulty filter should cost none.
  const counting = queries.map(countSql);
  return session.stream(async function* (transaction): AsyncGenerator<string> {
    const count = async (index: number): Promise<number> => {
      const statement = counting[index];
      return statement ? Number(await transaction.value(statement)) : 0;
    };
    const known = encoding.countsFirst || queries.length > 1 || page.limit === 0;
    const matches: number[] = [];
    if (known) for (const index of queries.keys()) matches.push(await count(index));
    const slices = known ? slicesOf(matches, page) : [{ ...page, matched: 0, returned: Infinity }];
    const total = { matched: sum(matches), returned: sum(slices.map(({ returned }) => returned)) };

    let text = encoding.head(total);
    let written = 0;
    for (const [index, query] of queries.entries()) {
      const slice = slices[index];
      if (!slice) continue;
      const { open = "", feature, separator = "", close = "" } = encoding.section(query, slice);
      text += open;
      const batches = slice.returned > 0 ? transaction.batches(featuresSql(query, slice)) : [];
      for await (const rows of batches) {
        for (const row of rows) text += written++ === 0 ? feature(row) : separator + feature(row);
        yield text;
        text = "";
      }
      text += close;
    }
    // A page that is neither full nor past the end has shown where the result ends.
    const sawEnd = written !== page.limit && (written > 0 || page.offset === 0);
    if (!known) total.matched = sawEnd ? page.offset + written : await count(0);
    yield text + encoding.tail({ matched: total.matched, returned: written });
  });
}

function slicesOf(matches: readonly number[], page: Page): (Page & Counts)[] {
  let skip = page.offset;
  let room = page.limit ?? Infinity;
  return matches.map((matched) => {
    const offset = Math.min(skip, matched);
    const returned = Math.min(room, matched - offset);
    skip -= offset;
    room -= returned;
    return { offset, limit: returned, matched, returned };
  });
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}
