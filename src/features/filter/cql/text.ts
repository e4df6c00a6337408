/** CQL2 text, with the forms of GeoServer's ECQL. One method for each level of precedence, loosest first. */
import { hasCode } from "../../../base/errors.ts";
import type { FilterBudget } from "../budget.ts";
import { condition, type Filter, not, property } from "../tree.ts";
import { applyOperator, asExpression, asFilter, type Term, typedLiteral } from "./operators.ts";
import { type CqlDialect, Tokens } from "./tokens.ts";
import { readWkt, startsGeometry } from "./wkt.ts";

const COMPARISONS: readonly string[] = ["=", "<>", "!=", "<", "<=", ">", ">="];
const RESERVED: readonly string[] = ["AND", "OR", "NOT", "LIKE", "ILIKE", "BETWEEN", "IS", "NULL"];
const DURATION = /P(?=T?\d)(\d+Y)?(\d+M)?(\d+W)?(\d+D)?(T(?=\d)(\d+H)?(\d+M)?(\d+(\.\d+)?S)?)?(?!\w)/iy;
const EXISTENCE = /(EXISTS|DOES-NOT-EXIST)\b/iy;
/** A DE-9IM pattern without quotes, as the last argument of RELATE. */
const BARE_MATRIX = /[012TF*]{9}(?=\s*\))/iy;
/** By precedence, lowest first. */
const ARITHMETIC: readonly (readonly string[])[] = [["+", "-"], ["*", "/", "%", "DIV"], ["^"]];

/** ECQL may hold several filters with ";" between, one for each layer. */
export function readCqlText(text: string, dialect: CqlDialect, budget: FilterBudget): Filter[] {
  const tokens = new Tokens(text, dialect);
  const parser = new Parser(tokens, budget);
  const filters = [parser.filter()];
  while (dialect === "ecql" && tokens.take(";") && tokens.current.kind !== "end")
    filters.push(parser.filter());
  if (tokens.current.kind !== "end") throw tokens.expected("AND, OR or the end");
  return filters;
}

class Parser {
  readonly #tokens: Tokens;
  readonly #budget: FilterBudget;

  constructor(tokens: Tokens, budget: FilterBudget) {
    this.#tokens = tokens;
    this.#budget = budget;
  }

  filter(): Filter {
    return asFilter(this.#requireCondition(this.#disjunction()));
  }

  #disjunction(): Term {
    return this.#series("OR", () => this.#series("AND", () => this.#negation()));
  }

  #series(keyword: "AND" | "OR", operand: () => Term): Term {
    const first = operand();
    if (!this.#tokens.is(keyword)) return first;
    const terms = [this.#requireCondition(first)];
    while (this.#tokens.take(keyword)) terms.push(this.#requireCondition(operand()));
    return applyOperator(keyword, terms);
  }

  #negation(): Term {
    return this.#budget.nested(() =>
      this.#tokens.take("NOT")
        ? applyOperator("not", [this.#requireCondition(this.#negation())])
        : this.#predicate(),
    );
  }

  #predicate(): Term {
    const tokens = this.#tokens;
    const left = this.#arithmetic();
    const { offset } = tokens.current;
    const applied = (operator: string, ...others: Term[]): Term =>
      this.#apply(offset, operator, [left, ...others]);

    const comparison = tokens.take(...COMPARISONS);
    if (comparison) return applied(comparison.replace("!=", "<>"), this.#arithmetic());
    const timing = this.#timing();
    if (timing.length > 0) {
      const period = this.#period();
      const tests = timing.map((relation) => applied(`t_${relation}`, period));
      return tests.length === 1 && tests[0] ? tests[0] : applyOperator("or", tests);
    }
    const existence = tokens.takeText(EXISTENCE);
    if (existence) {
      const exists = applied("PropertyExists");
      return /^DOES/i.test(existence) ? condition(not(asFilter(exists))) : exists;
    }
    const isNull = tokens.take("IS");
    const negated = tokens.take("NOT");
    const finish = (term: Term): Term => (negated ? applyOperator("not", [term]) : term);
    if (isNull) {
      tokens.require("NULL", "NULL");
      return finish(applied("isNull"));
    }
    const operator = tokens.take("LIKE", "ILIKE", "BETWEEN", "IN");
    if (!operator && negated) throw tokens.expected("LIKE, BETWEEN or IN");
    if (!operator) return left;
    if (operator === "IN") return finish(applied(operator, { kind: "list", items: this.#arguments() }));
    const operands = [this.#arithmetic()];
    if (operator === "BETWEEN") {
      tokens.require("AND", "AND");
      operands.push(this.#arithmetic());
    }
    return finish(applied(operator, ...operands));
  }

  /** Each further operator nests the tree one level deeper, which counts against the budget. */
  #arithmetic(level: number = 0): Term {
    const operators = ARITHMETIC[level];
    if (!operators) return this.#signed();
    const continued = (left: Term): Term => {
      const { offset } = this.#tokens.current;
      const operator = this.#tokens.take(...operators);
      if (!operator) return left;
      return this.#budget.nested(() =>
        continued(this.#apply(offset, operator, [left, this.#arithmetic(level + 1)])),
      );
    };
    return continued(this.#arithmetic(level + 1));
  }

  #signed(): Term {
    const { offset } = this.#tokens.current;
    if (this.#tokens.take("-", "+") !== "-") return this.#primary();
    const operand = this.#primary();
    if (operand.kind === "literal" && operand.type === "number" && !operand.value.startsWith("-"))
      return typedLiteral(`-${operand.value}`, "number");
    return this.#apply(offset, "*", [typedLiteral(-1, "number"), operand]);
  }

  #primary(): Term {
    const tokens = this.#tokens;
    if (startsGeometry(tokens)) return readWkt(tokens, this.#budget);
    if (tokens.is("(")) {
      const items = this.#arguments();
      return items.length === 1 && items[0] ? items[0] : { kind: "list", items };
    }
    if (tokens.take("[")) {
      const inner = this.#disjunction();
      tokens.require("]");
      return inner;
    }
    if (tokens.is("IN", "BETWEEN") && tokens.followedBy(/^\(/)) return this.#idsOrFunction();
    const truth = tokens.take("TRUE", "FALSE", "INCLUDE", "EXCLUDE");
    if (truth) return typedLiteral(truth === "TRUE" || truth === "INCLUDE", "boolean");
    const { kind, text, offset } = tokens.current;
    if (kind === "symbol" || kind === "end" || tokens.is(...RESERVED))
      throw tokens.expected("a property or a value");
    tokens.next();
    if (kind === "number" || kind === "string")
      return typedLiteral(text, kind === "number" ? "number" : "text");
    if (kind === "datetime") return typedLiteral(text, "timestamptz");
    if (kind === "word" && tokens.is("("))
      return this.#apply(offset, text, this.#arguments(/^relate$/i.test(text)));
    // ECQL's units of distance in two words.
    return property(/^(statute|nautical)$/i.test(text) && tokens.take("MILES") ? `${text} miles` : text);
  }

  #arguments(takesMatrix: boolean = false): Term[] {
    const tokens = this.#tokens;
    tokens.require("(");
    const items: Term[] = [];
    if (tokens.take(")")) return items;
    do {
      const matrix = takesMatrix && tokens.takeText(BARE_MATRIX);
      items.push(matrix ? typedLiteral(matrix, "text") : this.#disjunction());
    } while (tokens.take(","));
    tokens.require(")", '"," or ")"');
    return items;
  }

  /** ECQL's `IN ('signals.1', 2)`, or one of GeoServer's functions that are named like a keyword. */
  #idsOrFunction(): Term {
    const { offset, text: name } = this.#tokens.next();
    const args = this.#arguments().map(asExpression);
    if (!/^in$/i.test(name) || !args.every((item) => item.kind === "literal"))
      return { kind: "call", name, args };
    if (args.length === 0) throw this.#tokens.error(offset, "expected feature ids after IN");
    const ids = args.map(({ value }) => value);
    const areWhole = args.every(({ type, value }) => type === "text" && value.includes("."));
    return condition(areWhole ? { kind: "ids", ids } : { kind: "keys", keys: ids });
  }

  /** ECQL's temporal operators, of which BEFORE OR DURING and DURING OR AFTER are two relations each. */
  #timing(): string[] {
    const tokens = this.#tokens;
    const first = tokens.take("BEFORE", "AFTER", "DURING", "TEQUALS");
    if (!first) return [];
    if (!/^(BEFORE|DURING)$/.test(first) || !tokens.take("OR")) return [first.replace(/^T/, "")];
    const second = first === "BEFORE" ? "DURING" : "AFTER";
    tokens.require(second, second);
    return [first, second];
  }

  /** One time, or ECQL's `start/end`, `start/P1D` or `P1D/end`. */
  #period(): Term {
    const tokens = this.#tokens;
    const { offset } = tokens.current;
    const shifted = (time: Term, sign: "+" | "-", duration: string): Term =>
      this.#apply(offset, sign, [time, typedLiteral(duration, "interval")]);
    const before = tokens.takeText(DURATION);
    if (before) {
      tokens.require("/");
      const end = this.#primary();
      return this.#apply(offset, "interval", [shifted(end, "-", before), end]);
    }
    const start = this.#primary();
    if (!tokens.take("/")) return start;
    const after = tokens.takeText(DURATION);
    return this.#apply(offset, "interval", [start, after ? shifted(start, "+", after) : this.#primary()]);
  }

  #requireCondition(term: Term): Term {
    const isBoolean =
      ["condition", "call", "property"].includes(term.kind) ||
      (term.kind === "literal" && term.type === "boolean");
    // A bare name counts as a condition only if what follows it can end one.
    const ends = this.#tokens.current.kind === "end" || this.#tokens.is("AND", "OR", ")", "]", ",", ";");
    if (isBoolean && (ends || term.kind === "condition")) return term;
    throw this.#tokens.expected("a comparison such as =, LIKE, IN or IS NULL");
  }

  #apply(offset: number, operator: string, args: Term[]): Term {
    try {
      return applyOperator(operator, args);
    } catch (error) {
      throw hasCode(error, "InvalidParameterValue") ? this.#tokens.error(offset, error.message) : error;
    }
  }
}
