/** The parts of a style that one caller can use on one layer. */
import { hasCode } from "../base/errors.ts";
import { geometrySql } from "../features/query/expression-sql.ts";
import { filterSql } from "../features/query/filter-sql.ts";
import type { Scope } from "../features/query/scope.ts";
import type { Rule, Style } from "./style/model.ts";

/** A layer as it is to be drawn. */
export interface StyledLayer {
  scope: Scope;
  style: Style;
  warn: (message: string) => void;
}

/** Undefined if the SQL cannot be built, most often for a column that this caller may not read. */
export function ifPossible<T>({ scope, style, warn }: StyledLayer, build: () => T): T | undefined {
  try {
    return build();
  } catch (error) {
    if (!hasCode(error, "InvalidParameterValue", "InvalidCRS", "InvalidValue")) throw error;
    warn(
      `Part of the style ${style.name} is not drawn on ${scope.layer.name} for some logins: ${error.message}`,
    );
    return undefined;
  }
}

/** A rule that tests a column which the caller lacks does not exist for them, on the map or in its legend. */
export function rulesForCaller(layer: StyledLayer, rules: readonly Rule[]): Rule[] {
  const { scope } = layer;
  return rules
    .filter(({ filter }) => !filter || ifPossible(layer, () => filterSql(filter, scope)))
    .map((rule) => ({
      ...rule,
      symbolizers: rule.symbolizers.filter(
        ({ geometry }) => !geometry || ifPossible(layer, () => geometrySql(geometry, scope)),
      ),
    }));
}
