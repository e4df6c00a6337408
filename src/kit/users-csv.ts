/** A list of users as a spreadsheet saves it. No message quotes a cell: any of them may be a password. */
import { CsvError, parse } from "csv-parse/sync";
import { messageOf, ServiceError } from "../base/errors.ts";
import { decodeText } from "../base/text.ts";
import { passwordProblem } from "./passwords.ts";
import { type NewUser, ROLES } from "./users.ts";

export const MAX_IMPORTED_USERS = 10_000;
const MAX_LISTED_PROBLEMS = 50;

export interface UserLine extends NewUser {
  line: number;
}

export interface LineProblem {
  line: number;
  message: string;
}

/** Nothing was imported, for these reasons. */
export class ImportError extends ServiceError {
  readonly problems: readonly LineProblem[];

  constructor(problems: readonly LineProblem[]) {
    const listed = problems
      .slice(0, MAX_LISTED_PROBLEMS)
      .map(({ line, message }) => `\nLine ${line}: ${message}`);
    const more = problems.length > listed.length ? `\nAnd ${problems.length - listed.length} more.` : "";
    super("InvalidValue", `No user was imported.${listed.join("")}${more}`);
    this.problems = problems;
  }
}

const HEADINGS = {
  login: /^(login|loginname|user|username)$/,
  password: /^password$/,
  role: /^role$/,
  agency: /^(agency|agencycode)$/,
} as const;
const SEPARATORS: readonly string[] = [",", ";", "\t", "|"];
const HEADER_WITHIN_LINES = 20;
/** What Excel makes of twelve digits or more. */
const ROUNDED_NUMBER = /^\d[.,]\d+E\+\d+$/;
const DOS_END_OF_FILE = "\u001a";

function isHeading(name: keyof typeof HEADINGS, cell: string): boolean {
  return HEADINGS[name].test(cell.toLowerCase().replace(/[^a-z]/g, ""));
}

function isAnyHeading(cell: string): boolean {
  return (Object.keys(HEADINGS) as (keyof typeof HEADINGS)[]).some((name) => isHeading(name, cell));
}

/** The users on the sound lines, and what is wrong with the others. */
export function readUsersCsv(
  bytes: Uint8Array,
  encoding?: string,
): { users: UserLine[]; problems: LineProblem[] } {
  const lines = decoded(bytes, encoding).split(/\r\n?|\n/);
  const { start, separators } = findHeader(lines);
  const [header, ...records] = split(lines, start, separators);
  const columns = columnsOf(header?.cells ?? [], start + 1);
  if (records.length > MAX_IMPORTED_USERS) {
    throw new ServiceError("LimitExceeded", `A file may hold ${MAX_IMPORTED_USERS} users. Split it.`);
  }
  if (records.length === 0)
    throw new ImportError([{ line: start + 1, message: "No user follows the header." }]);

  const [users, problems]: [UserLine[], LineProblem[]] = [[], []];
  const firstLines = new Map<string, number>();
  for (const { cells, line } of records) {
    const word = (at: number): string => (cells[at] ?? "").trim();
    const [login, password] = [word(columns.login).toLowerCase(), cells[columns.password] ?? ""];
    const role = ROLES.find((known) => known === word(columns.role).toLowerCase());
    const message = [
      cells.slice(header?.cells.length).some((cell) => cell.trim()) &&
        "It has more cells than the header. Put quotes round any that holds the separator.",
      !login && "The login is missing.",
      firstLines.has(login) && `The login is also on line ${firstLines.get(login)}.`,
      !role && "The role must be viewer, editor or admin.",
      password !== password.trim() && "The password starts or ends with a space. Remove it.",
      ROUNDED_NUMBER.test(password) && "A spreadsheet has rounded the password. Format its column as text.",
      passwordProblem(password),
    ].find(Boolean);
    if (!firstLines.has(login)) firstLines.set(login, line);
    if (message) problems.push({ line, message });
    else if (role) users.push({ line, login, password, role, agency: word(columns.agency) || undefined });
  }
  return { users, problems };
}

function decoded(bytes: Uint8Array, encoding: string | undefined): string {
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3) {
    throw new ServiceError("InvalidValue", 'This is a workbook. Save it as "CSV UTF-8" first.');
  }
  try {
    const text = decodeText(bytes, encoding);
    return text.endsWith(DOS_END_OF_FILE) ? text.slice(0, -1) : text;
  } catch (error) {
    throw new ServiceError("InvalidValue", `${messageOf(error)} In Excel, choose "CSV UTF-8".`);
  }
}

/** A title, or Excel's "sep=;", may stand above it. Whatever sets its headings apart is the separator. */
function findHeader(lines: readonly string[]): { start: number; separators: string[] } {
  for (const [start, line] of lines.slice(0, HEADER_WITHIN_LINES).entries()) {
    const separator = SEPARATORS.find((each) => line.split(each).filter(isAnyHeading).length > 1);
    if (!separator) continue;
    // Only a header typed as "a, b, c" shows that the space is no part of a password.
    const spaced = line
      .split(separator)
      .slice(1)
      .every((cell) => cell.startsWith(" "));
    return { start, separators: spaced ? [`${separator} `, separator] : [separator] };
  }
  throw new ImportError([
    { line: 1, message: "The file needs a header with the columns login, password and role." },
  ]);
}

function split(
  lines: readonly string[],
  start: number,
  delimiter: string[],
): { cells: string[]; line: number }[] {
  const records: { cells: string[]; line: number }[] = [];
  let line = start + 1;
  try {
    parse(lines.slice(start).join("\n"), {
      delimiter,
      relax_column_count: true,
      relax_quotes: true,
      on_record: (cells: string[], { lines: read }): null => {
        if (cells.some((cell) => cell.trim())) records.push({ cells, line });
        line = start + read + 1;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new ImportError([{ line, message: "A quotation mark opens here and is never closed." }]);
  }
  return records;
}

/** Other columns, such as a person's name, are ignored. */
function columnsOf(cells: readonly string[], line: number): Record<keyof typeof HEADINGS, number> {
  const position = (name: keyof typeof HEADINGS): number => {
    const [first = -1, second] = cells.flatMap((cell, at) => (isHeading(name, cell) ? [at] : []));
    if (second !== undefined)
      throw new ImportError([{ line, message: `The header has two columns for the ${name}.` }]);
    if (first < 0 && name !== "agency")
      throw new ImportError([{ line, message: `The header lacks the column ${name}.` }]);
    return first;
  };
  return {
    login: position("login"),
    password: position("password"),
    role: position("role"),
    agency: position("agency"),
  };
}
