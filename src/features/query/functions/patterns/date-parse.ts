/**
 * Reads text by a pattern of Java's SimpleDateFormat. PostgreSQL's to_timestamp would fail the statement on
 * one odd row, so the fields are found by a regular expression and added up. As in Java, a field that is too
 * large carries over, and text after the last field is ignored.
 */

import { join, type Sql, sql, trusted } from "../../../../db/sql.ts";
import { once } from "../../once.ts";
import { type DatePattern, type Field, NAME_WIDTH, unsupportedField } from "./date-format.ts";

// biome-ignore format: the year in two lines
const MONTHS: readonly string[] = ["january", "february", "march", "april", "may", "june",
  "july", "august", "september", "october", "november", "december"];
const DAYS: readonly string[] = [
  "monday",
  "tuesday",
  "wednesday",
  "thursday",
  "friday",
  "saturday",
  "sunday",
];
const MAX_DIGITS = 4;
/** A year of two digits lies in the century that began this long ago. */
const CENTURY_START = "80 years";

const namesOf = (names: readonly string[]): string =>
  `(${names.flatMap((name) => [name, name.slice(0, NAME_WIDTH)]).join("|")})`;

function isNumeric(part: string | Field | undefined): boolean {
  if (typeof part !== "object") return false;
  return part.letter === "M" ? part.width < NAME_WIDTH : "ydHhmsS".includes(part.letter);
}

/** One group for each field. */
function regexOf(pattern: DatePattern): string {
  const pieces = pattern.parts.map((part, at): string => {
    if (typeof part === "string") return part.replace(/[!-/:-@[-`{-~]/g, "\\$&");
    if (isNumeric(part)) {
      // Only its width can tell where a number ends if another follows at once.
      if (!isNumeric(pattern.parts[at + 1])) return `[ \t]*([0-9]{1,${MAX_DIGITS}})(?![0-9])`;
      if (part.width <= MAX_DIGITS) return `[ \t]*([0-9]{${part.width}})`;
    } else if (part.letter === "M") return namesOf(MONTHS);
    else if (part.letter === "E") return namesOf(DAYS);
    else if (part.letter === "a") return "(am|pm)";
    else if ("XZz".includes(part.letter))
      return "(Z|(?:UTC|GMT)(?![+-])|(?:GMT)?[+-][0-9]{2}(?::?[0-9]{2})?)";
    throw unsupportedField(pattern, part);
  });
  return `^${pieces.join("")}`;
}

/** Gives a timestamptz, or NULL if the text does not fit. Without a zone, the time is in UTC. */
export function parseDate(pattern: DatePattern, text: Sql): Sql {
  const fields = pattern.parts.filter((part) => typeof part !== "string");
  const match = sql`regexp_match(${text}::text COLLATE "default", ${regexOf(pattern)}::text, 'i')`;
  return once([match], (groups) => {
    const find = (letters: string): { text: Sql; width: number } | undefined => {
      const at = fields.findLastIndex(({ letter }) => letters.includes(letter));
      const field = fields[at];
      return field && { text: sql`(${groups})[${trusted(at + 1)}]`, width: field.width };
    };
    const number = (letter: string, otherwise: number): Sql =>
      sql`${find(letter)?.text ?? trusted(otherwise)}::int`;
    const [year, month, halfDay, zone] = [find("y"), find("M"), find("a"), find("XZz")];
    const shortMonths = MONTHS.map((name) => name.slice(0, NAME_WIDTH));
    const monthNumber =
      month && month.width >= NAME_WIDTH
        ? sql`array_position(${shortMonths}::text[], lower(left(${month.text}, ${trusted(NAME_WIDTH)})))`
        : number("M", 1);
    const afternoon = halfDay ? sql`(lower(${halfDay.text}) = 'pm')::int` : sql`0`;
    const hour = find("H")
      ? number("H", 0)
      : sql`coalesce(nullif(${number("h", 0)}, 12), 0) + 12 * ${afternoon}`;
    const parts = [
      sql`years => ${number("y", 1970)} - 2000`,
      sql`months => ${monthNumber} - 1`,
      sql`days => ${number("d", 1)} - 1`,
      sql`hours => ${hour}`,
      sql`mins => ${number("m", 0)} - ${zone ? minutesEast(zone.text) : sql`0`}`,
      sql`secs => ${number("s", 0)} + ${number("S", 0)} / 1000.0`,
    ];
    const after = (start: Sql): Sql => sql`(${start} + make_interval(${join(parts)}))`;
    const inYear = (offset: Sql): Sql =>
      after(sql`timestamp '2000-01-01' + make_interval(years => ${offset})`);
    const earliest = sql`(now() AT TIME ZONE 'UTC' - interval '${trusted(CENTURY_START)}')`;
    const time =
      year && year.width <= 2
        ? sql`CASE WHEN length(${year.text}) <> 2 THEN ${inYear(sql`0`)}
            WHEN ${inYear(sql`1900`)} >= ${earliest} THEN ${inYear(sql`1900`)} ELSE ${inYear(sql`2000`)} END`
        : after(sql`timestamp '2000-01-01'`);
    return sql`CASE WHEN ${groups} IS NOT NULL THEN ${time} AT TIME ZONE 'UTC' END`;
  });
}

function minutesEast(zone: Sql): Sql {
  const digits = sql`rpad(regexp_replace(${zone}, '[^0-9]', '', 'g'), 4, '0')`;
  return sql`(CASE WHEN ${zone} LIKE '%-%' THEN -1 ELSE 1 END * (left(${digits}, 2)::int * 60 + right(${digits}, 2)::int))`;
}
