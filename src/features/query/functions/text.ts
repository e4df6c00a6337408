/** Functions of text. GeoServer's count from zero; those of SQL and QGIS count from one. */

import { join, type Sql, sql, trusted } from "../../../db/sql.ts";
import { once } from "../once.ts";
import { calling, type Definition, define, orFalse } from "./definition.ts";
import { replacementRegex, searchRegex, wholeTextRegex } from "./patterns/regex.ts";

/** How many characters one call may add. Nested replacements would otherwise multiply the length. */
const MAX_GROWTH: Sql = trusted(10_000);
/** What Java's `trim` removes: the space, and every character before it. */
const BLANKS: string = String.fromCharCode(...Array.from({ length: 32 }, (_, at) => at + 1));

// biome-ignore format: one function a line
export const TEXT_FUNCTIONS: readonly Definition[] = [
  define("lower strToLowerCase casei", ["text"], "text", calling("lower")),
  define("upper strToUpperCase", ["text"], "text", calling("upper")),
  define("title", ["text"], "text", calling("initcap")),
  define("strCapitalize", ["text"], "text", capitalize),
  define("accenti strStripAccents", ["text"], "text", withoutAccents),
  define("trim", ["text"], "text", calling("btrim")),
  define("strTrim", ["text"], "text", (text) => sql`btrim(${text}, ${BLANKS}::text)`),
  define("length char_length", ["text"], "number", calling("char_length")),
  define("strLength", ["text"], "number", (text) => sql`coalesce(char_length(${text}), 0)`),
  define("to_string", ["text"], "text", (text) => text),
  define("concat Concatenate", ["text..."], "text", (parts) => sql`array_to_string(ARRAY[${join(parts)}]::text[], '')`),
  define("strConcat", ["text", "text"], "text", (a, b) => sql`coalesce(${a}::text || ${b}::text, ${a}::text, ${b}::text)`),
  define("strDefaultIfBlank", ["text", "text"], "text", (text, other) => sql`CASE WHEN ${plain(text)} ~ '\\S' THEN ${text}::text ELSE ${other}::text END`),
  define("left", ["text", "integer"], "text", calling("left")),
  define("right", ["text", "integer"], "text", calling("right")),
  define("substr", ["text", "integer", "integer?"], "text", substr),
  define("strSubstring", ["text", "integer", "integer"], "text", (text, start, end) => sql`CASE WHEN ${end} IS NOT NULL THEN substr(left(${text}, greatest(${end}, 0)), ${start} + 1) END`),
  define("strSubstringStart", ["text", "integer"], "text", (text, start) => sql`CASE WHEN ${start} BETWEEN 0 AND length(${text}) THEN substr(${text}, ${start} + 1) END`),
  define("strAbbreviate", ["text", "integer", "integer", "text"], "text", abbreviate),
  define("lpad", ["text", "integer", "text?"], "text", (text, width, fill) => pad("lpad", text, width, fill)),
  define("rpad", ["text", "integer", "text?"], "text", (text, width, fill) => pad("rpad", text, width, fill)),
  define("strpos", ["text", "text"], "number", (text, part) => sql`strpos(${plain(text)}, ${plain(part)})`),
  define("strIndexOf", ["text", "text"], "number", (text, part) => sql`coalesce(strpos(${plain(text)}, ${plain(part)}), 0) - 1`),
  define("strLastIndexOf", ["text", "text"], "number", lastIndexOf),
  define("strStartsWith", ["text", "text"], "boolean", (text, part) => orFalse(sql`starts_with(${plain(text)}, ${plain(part)})`)),
  define("strEndsWith", ["text", "text"], "boolean", (text, part) => orFalse(sql`right(${plain(text)}, length(${part})) = ${plain(part)}`)),
  define("strEqualsIgnoreCase", ["text", "text"], "boolean", (a, b) => orFalse(sql`lower(${plain(a)}) = lower(${plain(b)})`)),
  define("strMatches isLike", ["text", "constant"], "boolean", (text, pattern) => orFalse(sql`${plain(text)} ~ ${wholeTextRegex(pattern)}::text`)),
  define("regexp_match", ["text", "constant"], "number", (text, pattern) => sql`regexp_instr(${plain(text)}, ${searchRegex(pattern)}::text)`),
  define("replace", ["text", "text", "text"], "text", replace),
  define("strReplace", ["text", "constant", "constant", "boolean"], "text", replaceMatches),
];

/** Text that can be searched: PostgreSQL refuses to under a collation that ignores case or accents. */
function plain(text: Sql): Sql {
  return sql`(${text}::text COLLATE "default")`;
}

function withoutAccents(text: Sql): Sql {
  return sql`normalize(regexp_replace(normalize(${plain(text)}, NFD), ${"[\u0300-\u036f]"}, '', 'g'), NFC)`;
}

/** Only a space starts a word, so o'hara becomes O'hara. */
function capitalize(text: Sql): Sql {
  return sql`(SELECT string_agg(upper(left(part, 1)) || lower(substr(part, 2)), '' ORDER BY place)
    FROM regexp_split_to_table(${plain(text)}, '(?<=\\s)') WITH ORDINALITY AS parts(part, place))`;
}

/** As in QGIS: a negative start counts from the end, and a negative length leaves that much off the end. */
function substr(text: Sql, start: Sql, length: Sql | undefined): Sql {
  const rest = sql`CASE WHEN ${start} < 0 THEN right(${text}, -${start}) ELSE substr(${text}, ${start}) END`;
  return length ? sql`left(${rest}, ${length})` : rest;
}

/** Cuts at the first space from `lower` on, and at `upper` at the latest, unless that is -1. */
function abbreviate(text: Sql, lower: Sql, upper: Sql, ending: Sql): Sql {
  const space = sql`nullif(strpos(substr(${plain(text)}, ${lower} + 1), ' '), 0) + ${lower} - 1`;
  return once(
    [sql`least(${space}, nullif(${upper}, -1), length(${text}))`],
    (kept) => sql`CASE WHEN ${lower} >= 0 AND (${upper} >= ${lower} OR ${upper} = -1)
      THEN left(${text}, ${kept}) || CASE WHEN ${kept} < length(${text}) THEN coalesce(${ending}::text, '') ELSE '' END END`,
  );
}

function pad(name: "lpad" | "rpad", text: Sql, width: Sql, fill: Sql = sql`' '`): Sql {
  return sql`${trusted(name)}(${text}, CASE WHEN ${width} <= ${MAX_GROWTH} THEN ${width} END, ${fill})`;
}

function lastIndexOf(text: Sql, part: Sql): Sql {
  const fromEnd = sql`nullif(strpos(reverse(${plain(text)}), reverse(${plain(part)})), 0)`;
  return sql`coalesce(length(${text}) - length(${part}) - ${fromEnd} + 1, -1)`;
}

function replace(given: Sql, from: Sql, to: Sql): Sql {
  const [text, old, fresh] = [plain(given), plain(from), plain(to)];
  const count = sql`((length(${text}) - length(replace(${text}, ${old}, ''))) / greatest(length(${old}), 1))`;
  return sql`CASE WHEN ${count}::bigint * (length(${fresh}) - length(${old})) <= ${MAX_GROWTH}
    THEN replace(${text}, ${old}, ${fresh}) END`;
}

function replaceMatches(given: Sql, pattern: string, replacement: string, all: Sql): Sql {
  const { regex, template, references } = replacementRegex(pattern, replacement);
  const [text, sought] = [plain(given), sql`${regex}::text`];
  // Matches do not overlap, so each reference copies the text once at most.
  const copies = sql`${Math.max(references - 1, 0)}::bigint * length(${text})`;
  const count = sql`CASE WHEN ${all} THEN regexp_count(${text}, ${sought}) ELSE 1 END`;
  return sql`CASE WHEN ${count} * ${template.length}::bigint + ${copies} <= ${MAX_GROWTH}
    THEN regexp_replace(${text}, ${sought}, ${template}::text, CASE WHEN ${all} THEN 'g' ELSE '' END) END`;
}
