/** What a read makes sure of before its rows are used: that its layers are as they were when they were looked up. */
import type { Precondition, Verdict } from "../../db/caller-transaction.ts";
import type { Row } from "../../db/connection.ts";
import { type GuardedLayer, lockSql, protectionSql, REQUIRE_ENABLED_CALLER } from "./guard.ts";
import {
  hasOtherSources,
  isSameState,
  REWRITTEN_SOURCES,
  stateSql,
  wouldBeMisread,
} from "./relation-state.ts";

/**
 * The kit's own check costs as much as a tile's query, and far more in a new backend. So where it can, a read only
 * makes sure that nothing has changed since the last one, and asks the kit if anything has.
 */
export function readCheck(
  opened: readonly GuardedLayer[],
  hasGuard: boolean,
  onChange: () => void,
): Precondition {
  const layers = opened.map(({ layer }) => layer);
  const states = opened.flatMap(({ layer, state, intactStates }): [number, Row][] =>
    intactStates ? [...intactStates] : [[layer.oid, state]],
  );
  const wereIntact = opened.every(({ intactStates }) => intactStates);
  const guard = wereIntact ? REQUIRE_ENABLED_CALLER : protectionSql(layers, "read");
  return {
    statements: [lockSql(layers), ...states.map(([oid]) => stateSql(oid)), ...(hasGuard ? [guard] : [])],
    judge: ([oids, ...found]): Verdict => {
      const haveSameNames = layers.every(({ oid }, at) => oids?.[at] === String(oid));
      const isSame = haveSameNames && states.every(([, state], at) => isSameState(state, found[at]));
      if (!isSame) onChange();
      const knowsAllSources = (wereIntact && isSame) || !states.some((_, at) => hasOtherSources(found[at]));
      return {
        isOutdated: !haveSameNames || states.some(([, state], at) => wouldBeMisread(state, found[at])),
        doubts: hasGuard && wereIntact && !isSame ? [protectionSql(layers, "read")] : [],
        recheck: knowsAllSources ? undefined : REWRITTEN_SOURCES,
      };
    },
  };
}
