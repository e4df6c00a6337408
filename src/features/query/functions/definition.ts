/** What an entry of the table of functions is. */

import { invalid, quoted } from "../../../base/errors.ts";
import { parseNumber } from "../../../base/numbers.ts";
import { join, type Sql, sql, trusted } from "../../../db/sql.ts";
import type { ArithmeticOperator, Expression } from "../../filter/tree.ts";
import type { Operand, ValueType } from "../operand.ts";
import type { Scope } from "../scope.ts";

/**
 * Besides the types of values: `integer` and `double` are numbers that are NULL where they do not fit; a
 * `shape` is a geometry that has been made valid; a `constant` is text that the request spells out.
 */
export type ArgumentType = ValueType | "integer" | "double" | "geometry" | "shape" | "constant" | "any";
export type ResultType = ValueType | "geometry" | "any";
/** With "?" it may be left out. With "..." it comes last, and may be repeated. */
type Parameter = ArgumentType | `${ArgumentType}?` | `${ArgumentType}...`;

interface Signature {
  /** WFS advertises the first. The rest are what GeoServer, QGIS, SQL and CQL2 call the same function. */
  names: readonly string[];
  takes: readonly Parameter[];
  gives: ResultType;
}

/** What the spatial index needs to know. A distance is undefined where it is not the same for every row. */
interface SpatialFacts {
  /** How far the result can lie outside the box of the first geometry. Without this, it lies inside. */
  margin?: (args: readonly Expression[]) => number | undefined;
  /** The result lies in the box round all of its geometries. */
  unites?: true;
  isBuffer?: true;
  /** For a test: it is true only if its two geometries come within this distance. */
  onlyWithin?: (args: readonly Expression[]) => number | undefined;
}

/** Written in SQL, from arguments that have been converted. It may use each of them many times. */
export interface SqlFunction extends Signature, SpatialFacts {
  gives: Exclude<ResultType, "any">;
  write: (...args: unknown[]) => Sql;
}

/** Another way to write something that the filter tree has. */
interface TreeFunction extends Signature {
  rewrite: (args: readonly Expression[], scope: Scope) => Expression;
}

export interface Compiler {
  value: (expression: Expression, type?: ValueType) => Operand;
  /** All converted to one type. */
  common: (expressions: readonly Expression[]) => Operand[];
}

/** Its SQL depends on the types of its arguments. */
interface GenericFunction extends Signature {
  compile: (args: readonly Expression[], compiler: Compiler) => Operand;
}

export type Definition = SqlFunction | TreeFunction | GenericFunction;

type Argument<Taken> = Taken extends `${string}...`
  ? Sql[]
  : (Taken extends `constant${string}` ? string : Sql) | (Taken extends `${string}?` ? undefined : never);

/** `names` has spaces between them. `write` gets one value for each parameter, and then the scope. */
export function define<const Takes extends readonly Parameter[]>(
  names: string,
  takes: Takes,
  gives: SqlFunction["gives"],
  write: (...args: [...{ [At in keyof Takes]: Argument<Takes[At]> }, Scope]) => Sql,
  facts: SpatialFacts = {},
): SqlFunction {
  return { names: names.split(" "), takes, gives, write: write as SqlFunction["write"], ...facts };
}

export function defineAsTree(
  names: string,
  takes: readonly Parameter[],
  gives: ResultType,
  rewrite: TreeFunction["rewrite"],
): Definition {
  return { names: names.split(" "), takes, gives, rewrite };
}

export function defineGeneric(
  names: string,
  takes: readonly Parameter[],
  gives: ResultType,
  compile: GenericFunction["compile"],
): Definition {
  return { names: names.split(" "), takes, gives, compile };
}

/** The parameters without their marks, and how many arguments a call may have. */
export function signatureOf({ takes }: Definition): {
  parameters: { type: ArgumentType; optional: boolean; repeats: boolean }[];
  least: number;
  most: number;
} {
  const parameters = takes.map((taken) => ({
    type: taken.replace(/\W+$/, "") as ArgumentType,
    optional: taken.endsWith("?"),
    repeats: taken.endsWith("..."),
  }));
  const least = parameters.filter(({ optional }) => !optional).length;
  return { parameters, least, most: parameters.at(-1)?.repeats ? Infinity : takes.length };
}

/** A function of PostgreSQL's that takes the same arguments. The name is this program's, never a caller's. */
export function calling(name: string): (...args: (Sql | Scope)[]) => Sql {
  return (...args) => sql`${trusted(name)}(${join(args.filter((each): each is Sql => "pieces" in each))})`;
}

/** GeoServer's tests are false, and not unknown, for a missing value. */
export function orFalse(test: Sql): Sql {
  return sql`coalesce(${test}, false)`;
}

export function constantText(argument: Expression, functionName: string): string {
  if (argument.kind === "literal" && !argument.value.includes("\0")) return argument.value;
  throw invalid(
    "filter",
    `The function ${quoted(functionName)} needs constant text as its pattern or option.`,
  );
}

const FOLDED: Readonly<Partial<Record<ArithmeticOperator, (a: number, b: number) => number>>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
};

/** The value of a number, or of a sum such as 500 / 111320, if it is the same for every row. */
export function constantNumber(expression: Expression | undefined): number | undefined {
  if (expression?.kind === "literal") return parseNumber(expression.value);
  if (expression?.kind !== "arithmetic") return undefined;
  const [a = Number.NaN, b = Number.NaN] = [expression.left, expression.right].map(constantNumber);
  const value = FOLDED[expression.operator]?.(a, b);
  return Number.isFinite(value) ? value : undefined;
}
