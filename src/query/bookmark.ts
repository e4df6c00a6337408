/** Where a page ended, so that the next can start there through the index instead of counting rows up to it. */
import { invalid } from "../errors.ts";

/** The values of the last row in the columns that order the result, as text. */
export type Position = readonly (string | null)[];

/** It holds nothing but what the caller has already been sent, so it needs no signature. */
export interface Bookmark {
  /** How many features come before it. */
  offset: number;
  matched: number;
  after: Position;
}

const MAX_LENGTH = 2000;

/** Undefined if the values are too long for a link, which then falls back on its offset. */
export function writeBookmark(bookmark: Bookmark | undefined): string | undefined {
  const text =
    bookmark &&
    Buffer.from(JSON.stringify([bookmark.offset, bookmark.matched, ...bookmark.after])).toString("base64url");
  return text && text.length <= MAX_LENGTH ? text : undefined;
}

export function readBookmark(text: string | undefined, locator: string): Bookmark | undefined {
  if (text === undefined) return undefined;
  const [offset, matched, ...after] = decoded(text);
  const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && Number(value) >= 0;
  const isValue = (value: unknown): value is string | null =>
    value === null || (typeof value === "string" && !value.includes("\0"));
  if (isCount(offset) && isCount(matched) && after.every(isValue)) return { offset, matched, after };
  throw invalid(locator, `${locator} is not from a link of this server. Leave it out to page by offset.`);
}

function decoded(text: string): unknown[] {
  try {
    const value: unknown = text.length <= MAX_LENGTH && JSON.parse(Buffer.from(text, "base64url").toString());
    return Array.isArray(value) ? value : [];
  } catch {
    return [];
  }
}
