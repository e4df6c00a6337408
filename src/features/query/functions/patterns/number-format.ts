/** The patterns of Java's DecimalFormat, such as #,##0.00, as SQL. */

import { invalid, quoted } from "../../../../base/errors.ts";
import { type Sql, sql, trusted } from "../../../../db/sql.ts";
import { once } from "../../once.ts";
import { badFormat, runsOf } from "./quoting.ts";

export interface Symbols {
  minus: string;
  decimal: string;
  group: string;
}

/** A pattern has one of these, or a second for negative numbers after a semicolon. */
interface Subpattern {
  prefix: string;
  digits: string;
  suffix: string;
  multiplier: number;
}

const MULTIPLIERS: Readonly<Record<string, number>> = { "%": 100, "‰": 1000 };
const DIGITS = /^(?<whole>[#,]*[0,]*)(?:(?<point>\.)(?<required>0*)(?<optional>#*))?$/;
/** For to_char: enough digits to tell on which side of a half a double lies. */
const EXACT_DIGITS = `9.${"9".repeat(40)}EEEE`;

export function symbolsOf(language: string | undefined): Symbols {
  const tag = language?.replace("_", "-") || "en";
  const known = /^[a-z]{2,3}(-[A-Z]{2})?$/.test(tag) && Intl.NumberFormat.supportedLocalesOf(tag).length > 0;
  const format = known ? new Intl.NumberFormat(tag) : undefined;
  if (format?.resolvedOptions().numberingSystem !== "latn")
    throw invalid("filter", `Numbers cannot be written in the language ${quoted(tag)}.`);
  const parts = format.formatToParts(-1_000_000.5);
  const symbol = (wanted: string): string => parts.find(({ type }) => type === wanted)?.value ?? "";
  return { minus: symbol("minusSign"), decimal: symbol("decimal"), group: symbol("group") };
}

/** `value` is a finite double. */
export function formatNumber(pattern: string, value: Sql, symbols: Symbols): Sql {
  if (Object.values(symbols).some((symbol) => [...symbol].length > 1))
    throw badFormat(pattern, "a sign or separator must be one character");
  const [positive, given] = subpatternsOf(pattern, symbols);
  const differs = given && (given.prefix !== positive.prefix || given.suffix !== positive.suffix);
  const negative = differs ? given : { ...positive, prefix: symbols.minus + positive.prefix };
  return once([value], (x) => {
    const bySign = (part: "prefix" | "suffix"): Sql =>
      sql`CASE WHEN ${x} < 0 THEN ${negative[part]}::text ELSE ${positive[part]}::text END`;
    const size = sql`(abs(${x}) * ${trusted(positive.multiplier)})`;
    return sql`${bySign("prefix")} || ${digitsSql(pattern, positive.digits, size, symbols)} || ${bySign("suffix")}`;
  });
}

function subpatternsOf(pattern: string, { minus }: Symbols): [Subpattern, Subpattern?] {
  const blank = (): Subpattern => ({ prefix: "", digits: "", suffix: "", multiplier: 1 });
  const found: [Subpattern, Subpattern?] = [blank()];
  for (const { text, isQuoted } of runsOf(pattern)) {
    for (const character of text) {
      const own = found[1] ?? found[0];
      const special = isQuoted ? "" : character;
      if (special === "¤") throw badFormat(pattern, "the currency sign ¤ is not supported");
      if (special === "E" && own.digits && !own.suffix)
        throw badFormat(pattern, "the exponent E is not supported");
      if (special === ";" && !found[1]) found[1] = blank();
      else if (/[#0,.;]/.test(special)) {
        if (own.suffix || special === ";")
          throw badFormat(pattern, `${quoted(special)} must be in single quotes there`);
        own.digits += special;
      } else {
        if (special in MULTIPLIERS && own.multiplier !== 1)
          throw badFormat(pattern, "it has more than one % or ‰");
        own.multiplier = MULTIPLIERS[special] ?? own.multiplier;
        own[own.digits ? "suffix" : "prefix"] += special === "-" ? minus : character;
      }
    }
  }
  if (found[1]?.prefix && !found[1].digits) throw badFormat(pattern, "its negative part has no digits");
  return found[1]?.digits ? found : [found[0]];
}

function digitsSql(pattern: string, digits: string, size: Sql, { decimal, group }: Symbols): Sql {
  const { whole, point = "", required = "", optional = "" } = DIGITS.exec(digits)?.groups ?? {};
  if (whole === undefined || !/[#0]/.test(digits) || whole.endsWith(","))
    throw badFormat(pattern, "its digits must be laid out as in #,##0.0#");
  const places = required.length + optional.length;
  // Java reads #.## as 0.##, and .## as .0#.
  const impliedZero = point !== "" && !digits.includes("0");
  const leastWhole = impliedZero && whole ? 1 : whole.replace(/[#,]/g, "").length;
  const leastPlaces = impliedZero && !whole ? 1 : required.length;
  const groupSize = whole.includes(",") ? whole.length - whole.lastIndexOf(",") - 1 : 0;

  return once([sql`round(${roundedHalfEven(size, places)}, ${trusted(places)})::text`], (text) => {
    const padded = (side: "lpad" | "rpad", part: Sql, least: number): Sql =>
      once(
        [part],
        (kept) => sql`${trusted(side)}(${kept}, greatest(length(${kept}), ${trusted(least)}), '0')`,
      );
    let before = padded("lpad", sql`ltrim(split_part(${text}, '.', 1), '0')`, leastWhole);
    if (groupSize > 0) {
      const marked = sql`regexp_replace(reverse(${before}), '(.{${trusted(groupSize)}})(?=.)', '\\1,', 'g')`;
      before = sql`replace(reverse(${marked}), ',', ${group}::text)`;
    }
    const after = padded("rpad", sql`rtrim(split_part(${text}, '.', 2), '0')`, leastPlaces);
    const number = sql`coalesce(nullif(${before} || coalesce(${decimal}::text || nullif(${after}, ''), ''), ''), '0')`;
    return sql`CASE WHEN ${text} IS NOT NULL THEN ${number} || ${places === 0 && point ? decimal : ""}::text END`;
  });
}

/** As Java does it: by the double's exact value, so 2.675, which is a little less, gives 2.67. */
function roundedHalfEven(size: Sql, places: number): Sql {
  const at = trusted(places);
  return once([size], (x) =>
    once(
      [sql`${x}::text::numeric`, sql`to_char(${x}, '${trusted(EXACT_DIGITS)}')::numeric`],
      (shortest, exact) => sql`CASE WHEN scale(${shortest}) <= ${at} THEN ${shortest}
        WHEN mod(${exact} * 1e${at}, 2) = 0.5 THEN trunc(${exact}, ${at}) ELSE round(${exact}, ${at}) END`,
    ),
  );
}
