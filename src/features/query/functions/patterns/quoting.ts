import { invalid, quoted, type ServiceError } from "../../../../base/errors.ts";

const MAX_FORMAT_LENGTH = 200;

export interface Run {
  text: string;
  /** It stood in single quotes, and so means nothing but itself. */
  isQuoted: boolean;
}

export function badFormat(pattern: string, problem: string): ServiceError {
  return invalid("filter", `The format ${quoted(pattern)} cannot be used: ${problem}.`);
}

/** Formats of dates and numbers put plain text in single quotes, and write a quote as two. */
export function runsOf(pattern: string): Run[] {
  if (pattern.length > MAX_FORMAT_LENGTH)
    throw badFormat(pattern, `it is longer than ${MAX_FORMAT_LENGTH} characters`);
  return [...pattern.matchAll(/''|'((?:[^']|'')+)'|[^']+|'/g)].map(([whole, inner]): Run => {
    if (whole === "'") throw badFormat(pattern, "a quote is not closed");
    if (whole === "''") return { text: "'", isQuoted: true };
    return { text: inner?.replaceAll("''", "'") ?? whole, isQuoted: inner !== undefined };
  });
}
