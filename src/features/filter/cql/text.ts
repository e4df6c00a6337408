/** CQL2 text, with the forms of GeoServer's ECQL. One method for each level of precedence, loosest first. */
import { hasCode } from "../../../base/errors.ts";
import type { FilterBudget } from "../budget.ts";
import { type Filter, property } from "../tree.ts";
import { applyOperator, asFilter, condition, type Term, typedLiteral } from "./operators.ts";
import { type CqlDialect, Tokens } from "./tokens.ts";
import { readWkt, startsGeometry } from "./wkt.ts";

const COMPARISONS: readonly string[] = ["=", "<>", "!=", "<", "<=", ">", ">="];
const RESERVED: readonly string[] = ["AND", "OR", "NOT", "LIKE", "ILIKE", "BETWEEN", "IS", "NULL"];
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
    if (tokens.is("IN") && tokens.followedBy(/^\(/)) return this.#ids();
    const left = this.#arithmetic();
    const { offset } = tokens.current;
    const applied = (operator: string, ...others: Term[]): Term =>
      this.#apply(offset, operator, [left, ...others]);

    const comparison = tokens.take(...COMPARISONS);
    if (comparison) return applied(comparison.replace("!=", "<>"), this.#arithmetic());
    const timing = tokens.take("BEFORE", "AFTER", "DURING", "TEQUALS");
    if (timing) return applied(`t_${timing.replace(/^T/, "")}`, this.#period());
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
    const truth = tokens.take("TRUE", "FALSE", "INCLUDE", "EXCLUDE");
    if (truth) return typedLiteral(truth === "TRUE" || truth === "INCLUDE", "boolean");
    const { kind, text, offset } = tokens.current;
    if (kind === "symbol" || kind === "end" || tokens.is(...RESERVED))
      throw tokens.expected("a property or a value");
    tokens.next();
    if (kind === "number" || kind === "string")
      return typedLiteral(text, kind === "number" ? "number" : "text");
    if (kind === "datetime") return typedLiteral(text, "timestamptz");
    if (kind === "word" && tokens.is("(")) return this.#apply(offset, text, this.#arguments());
    // ECQL's units of distance in two words.
    return property(/^(statute|nautical)$/i.test(text) && tokens.take("MILES") ? `${text} miles` : text);
  }

  #arguments(): Term[] {
    const tokens = this.#tokens;
    tokens.require("(");
    const items: Term[] = [];
    if (tokens.take(")")) return items;
    do items.push(this.#disjunction());
    while (tokens.take(","));
    tokens.require(")", '"," or ")"');
    return items;
  }

  /** ECQL's `IN ('signals.1', 'signals.2')`. */
  #ids(): Term {
    const { offset } = this.#tokens.next();
    const ids = this.#arguments().map((item) => {
      if (item.kind === "literal" && item.type === "text") return item.value;
      throw this.#tokens.error(offset, "expected a property before IN, or feature ids in quotes after it");
    });
    return condition({ kind: "ids", ids });
  }

  /** ECQL's `2024-01-01T00:00:00Z/2024-02-01T00:00:00Z`, or one time. */
  #period(): Term {
    const { offset } = this.#tokens.current;
    const start = this.#primary();
    return this.#tokens.take("/") ? this.#apply(offset, "interval", [start, this.#primary()]) : start;
  }

  #requireCondition(term: Term): Term {
    const isBoolean =
      ["condition", "call", "property"].includes(term.kind) ||
      (term.kind === "literal" && term.type === "boolean");
    // A bare name counts as a condition only if what follows it can end one.
    const ends = this.#tokens.current.kind === "end" || this.#tokens.is("AND", "OR", ")", ",", ";");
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
