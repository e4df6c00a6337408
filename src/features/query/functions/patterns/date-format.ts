/** The patterns of Java's SimpleDateFormat, such as yyyy-MM-dd, and those of QGIS, as SQL. Names are in English. */

import { quoted } from "../../../../base/errors.ts";
import { join, type Sql, sql, trusted } from "../../../../db/sql.ts";
import { badFormat, runsOf } from "./quoting.ts";

/** One of Java's letters, and how often it is repeated. */
export interface Field {
  letter: string;
  width: number;
}

export interface DatePattern {
  source: string;
  parts: (string | Field)[];
}

/** From these widths on, a month is a name, and a name is written in full. */
export const NAME_WIDTH = 3;
const FULL_NAME_WIDTH = 4;

/** The same fields in PostgreSQL's to_char. */
const NUMBERS: Readonly<Record<string, string>> = {
  y: "YYYY",
  M: "MM",
  d: "DD",
  D: "DDD",
  u: "ID",
  H: "HH24",
  h: "HH12",
  m: "MI",
  s: "SS",
  S: "MS",
};
const UTC: Readonly<Record<string, string>> = { X: "Z", Z: "+0000", z: "UTC" };

export function readJavaPattern(source: string): DatePattern {
  const parts = runsOf(source).flatMap(({ text, isQuoted }) =>
    isQuoted
      ? [text]
      : [...text.matchAll(/([A-Za-z])\1*|[^A-Za-z]+/g)].map(([run, letter]) =>
          letter ? { letter, width: run.length } : run,
        ),
  );
  return { source, parts };
}

/** In QGIS, a letter that is no field stands for itself, and h counts to 12 only if AP is there too. */
export function readQtPattern(source: string): DatePattern {
  const runs = runsOf(source);
  const hasHalfDay = runs.some(({ text, isQuoted }) => !isQuoted && text.includes("A"));
  const partOf = (run: string): string | Field => {
    const [letter = "", width] = [run[0], run.length];
    if (/^(a|t|z)$/.test(run)) throw badFormat(source, `the field ${quoted(run)} is not supported`);
    if (letter === "A") return { letter: "a", width };
    if (run === "zzz") return { letter: "S", width };
    if (letter === "d" && width >= NAME_WIDTH) return { letter: "E", width };
    if (letter === "h" && !hasHalfDay) return { letter: "H", width };
    return /^(yy|[MdhHms])/.test(run) ? { letter, width } : run;
  };
  const fields = /yyyy|yy|M{1,4}|d{1,4}|hh?|HH?|mm?|ss?|zzz|AP?|./gsu;
  return {
    source,
    parts: runs.flatMap(({ text, isQuoted }) => (isQuoted ? [text] : (text.match(fields) ?? []).map(partOf))),
  };
}

export function showsZone({ parts }: DatePattern): boolean {
  return parts.some((part) => typeof part !== "string" && part.letter in UTC);
}

export function unsupportedField({ source }: DatePattern, { letter, width }: Field): Error {
  return badFormat(source, `the field ${quoted(letter.repeat(width))} is not supported`);
}

/** `time` is a timestamp in the years 1 to 9999. */
export function formatDate(pattern: DatePattern, time: Sql): Sql {
  const written = (format: string): Sql => sql`to_char(${time}, '${trusted(format)}')`;
  const parts = pattern.parts.map((part): Sql => {
    if (typeof part === "string") return sql`${part}::text`;
    const { letter, width } = part;
    const inFull = width >= FULL_NAME_WIDTH;
    if (letter === "y" && width === 2) return written("YY");
    if (letter === "M" && width >= NAME_WIDTH) return written(inFull ? "FMMonth" : "Mon");
    if (letter === "E") return written(inFull ? "FMDay" : "Dy");
    if (letter === "a") return written("AM");
    const [zone, number] = [UTC[letter], NUMBERS[letter]];
    if (zone && !inFull) return sql`${zone}::text`;
    if (!number) throw unsupportedField(pattern, part);
    return sql`to_char(${written(number)}::int, 'FM999${trusted("0".repeat(width))}')`;
  });
  return sql`(${join([sql`''`, ...parts], " || ")})`;
}
