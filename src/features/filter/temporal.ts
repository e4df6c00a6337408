import { type Comparison, compare, type Expression, type Filter, not } from "./tree.ts";

/** An instant is a period that ends when it starts. An open end is the literal "-infinity" or "infinity". */
export interface Period {
  start: Expression;
  end: Expression;
}

type Rule = [own: keyof Period, operator: Comparison, other: keyof Period];

/** Allen's relations, as comparisons between the ends of two periods. */
// biome-ignore format: one relation a line
const RULES = {
  after:        [["start", ">", "end"]],
  before:       [["end", "<", "start"]],
  equals:       [["start", "=", "start"], ["end", "=", "end"]],
  intersects:   [["start", "<=", "end"], ["end", ">=", "start"]],
  during:       [["start", ">", "start"], ["end", "<", "end"]],
  contains:     [["start", "<", "start"], ["end", ">", "end"]],
  starts:       [["start", "=", "start"], ["end", "<", "end"]],
  startedby:    [["start", "=", "start"], ["end", ">", "end"]],
  finishes:     [["start", ">", "start"], ["end", "=", "end"]],
  finishedby:   [["start", "<", "start"], ["end", "=", "end"]],
  meets:        [["end", "=", "start"]],
  metby:        [["start", "=", "end"]],
  overlaps:     [["start", "<", "start"], ["end", ">", "start"], ["end", "<", "end"]],
  overlappedby: [["start", ">", "start"], ["start", "<", "end"], ["end", ">", "end"]],
} satisfies Record<string, Rule[]>;

export type TemporalRelation = keyof typeof RULES | "disjoint";

export function isTemporalRelation(name: string): name is TemporalRelation {
  return name === "disjoint" || Object.hasOwn(RULES, name);
}

export function instant(at: Expression): Period {
  return { start: at, end: at };
}

export function temporal(relation: TemporalRelation, own: Period, other: Period): Filter {
  if (relation === "disjoint") return not(temporal("intersects", own, other));
  const rules: Rule[] = RULES[relation];
  return { kind: "and", filters: rules.map(([a, operator, b]) => compare(own[a], operator, other[b])) };
}
