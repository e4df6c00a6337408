/**
 * Keyset paging: a bookmark says where a page ended, so that the next can seek there instead of skipping
 * rows.
 */
import { createHash } from "node:crypto";
import { invalid } from "../../base/errors.ts";

/** A row's values in the columns that order the result, as text. */
export type Keyset = readonly (string | null)[];

/**
 * Travels in links as the cursor. It holds only what the caller has already been sent, so it needs no
 * signature.
 */
export interface Bookmark {
  /** How many features come before it. */
  offset: number;
  matched: number;
  /** A digest of the layer and the sort order. The keyset is valid only for those. */
  order: string;
  after: Keyset;
}

const MAX_LENGTH = 2000;
const DIGEST_LENGTH = 8;

/** A checksum that detects a link that was cut or edited by accident. It is not a signature. */
export function digestOf(text: string): string {
  return createHash("sha256").update(text).digest("base64url").slice(0, DIGEST_LENGTH);
}

/** Undefined if the values are too long for a link, which then falls back on its offset. */
export function writeBookmark(bookmark: Bookmark | undefined): string | undefined {
  if (!bookmark) return undefined;
  const { offset, matched, order, after } = bookmark;
  const content = Buffer.from(JSON.stringify([offset, matched, order, ...after])).toString("base64url");
  return DIGEST_LENGTH + content.length <= MAX_LENGTH ? digestOf(content) + content : undefined;
}

export function readBookmark(text: string | undefined, locator: string): Bookmark | undefined {
  if (text === undefined) return undefined;
  const [offset, matched, order, ...after] = decoded(text);
  const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && Number(value) >= 0;
  const isValue = (value: unknown): value is string | null =>
    value === null || (typeof value === "string" && !value.includes("\0"));
  if (isCount(offset) && isCount(matched) && typeof order === "string" && after.every(isValue))
    return { offset, matched, order, after };
  throw invalid(locator, `${locator} is not from a link of this server. Leave it out to page by offset.`);
}

function decoded(text: string): unknown[] {
  const content = text.slice(DIGEST_LENGTH);
  if (text.length > MAX_LENGTH || !text.startsWith(digestOf(content))) return [];
  try {
    const value: unknown = JSON.parse(Buffer.from(content, "base64url").toString());
    return Array.isArray(value) ? value : [];
  } catch {
    return [];
  }
}
