import { readFileSync } from "node:fs";
import { ServiceError } from "../base/errors.ts";

/** PostgreSQL's protocol counts bound values in 16 bits. */
const MAX_BOUND_VALUES = 65_535;

export type Parameter = string | number | boolean | null | readonly (string | null)[];
type Piece = string | { readonly bound: Parameter };

/** A piece of SQL that keeps values apart from text, so that a value can only ever be bound. */
export class Sql {
  readonly pieces: readonly Piece[];
  #compiled: { text: string; values: Parameter[] } | undefined;

  constructor(pieces: readonly Piece[]) {
    this.pieces = pieces;
  }

  /** A fragment used twice binds its values once, so PostgreSQL sees the two as the same expression. */
  compile(): { text: string; values: Parameter[] } {
    if (this.#compiled) return this.#compiled;
    const positions = new Map<Piece, number>();
    const values: Parameter[] = [];
    let text = "";
    for (const piece of this.pieces) {
      if (typeof piece === "string") {
        text += piece;
        continue;
      }
      if (!positions.has(piece)) positions.set(piece, values.push(piece.bound));
      text += `$${positions.get(piece)}`;
    }
    if (values.length > MAX_BOUND_VALUES)
      throw new ServiceError("LimitExceeded", "The request holds too many values for one query.");
    this.#compiled = { text, values };
    return this.#compiled;
  }
}

/** Interpolated fragments are spliced in; anything else becomes a bound parameter. */
export function sql(strings: TemplateStringsArray, ...inserts: (Sql | Parameter)[]): Sql {
  const pieces: Piece[] = [];
  strings.forEach((text, index) => {
    pieces.push(text);
    const insert = inserts[index];
    if (insert instanceof Sql) for (const piece of insert.pieces) pieces.push(piece);
    else if (index < inserts.length) pieces.push({ bound: insert ?? null });
  });
  return new Sql(pieces);
}

/** Text written by this program or by the database's catalogue, never by a caller. */
export function trusted(text: string | number): Sql {
  return new Sql([String(text)]);
}

export function identifier(...names: string[]): Sql {
  return trusted(names.map((name) => `"${name.replaceAll('"', '""')}"`).join("."));
}

/** A name from the catalogue as a string, for statements that are sent together and so cannot bind one. */
export function literal(text: string): Sql {
  return trusted(`E'${text.replace(/['\\]/g, "$&$&")}'`);
}

export function join(fragments: readonly Sql[], separator: string = ", "): Sql {
  const pieces: Piece[] = [];
  for (const [index, fragment] of fragments.entries()) {
    if (index > 0) pieces.push(separator);
    for (const piece of fragment.pieces) pieces.push(piece);
  }
  return new Sql(pieces);
}

export const NOTHING: Sql = trusted("");

/** A statement kept in a file of this program, where $1, $2 and so on stand for the values. */
export function sqlFile(url: URL): (...values: Parameter[]) => Sql {
  const parts = readFileSync(url, "utf8")
    .replace(/^\s*--.*\n/gm, "")
    .split(/\$(\d+)/);
  return (...values: Parameter[]): Sql => {
    const bound = values.map((value) => sql`${value}`);
    const fragments = parts.map((part, index) => (index % 2 === 0 ? trusted(part) : bound[Number(part) - 1]));
    return join(
      fragments.map((fragment) => fragment ?? sql`NULL`),
      "",
    );
  };
}
