/** The functions that filters and styles may call. A name only ever selects an entry of this table. */

import { CALLER_FUNCTIONS } from "./caller.ts";
import { CHOICE_FUNCTIONS } from "./choice.ts";
import { DATE_FUNCTIONS } from "./dates.ts";
import type { Definition } from "./definition.ts";
import { GEOMETRY_FUNCTIONS } from "./geometry.ts";
import { NUMBER_FUNCTIONS } from "./numbers.ts";
import { TEXT_FUNCTIONS } from "./text.ts";

export const FUNCTIONS: readonly Definition[] = [
  ...TEXT_FUNCTIONS,
  ...NUMBER_FUNCTIONS,
  ...DATE_FUNCTIONS,
  ...GEOMETRY_FUNCTIONS,
  ...CHOICE_FUNCTIONS,
  ...CALLER_FUNCTIONS,
];

const BY_NAME: ReadonlyMap<string, Definition> = new Map(
  FUNCTIONS.flatMap((definition) =>
    definition.names.map((name) => [name.toLowerCase(), definition] as const),
  ),
);

export function findFunction(name: string): Definition | undefined {
  return BY_NAME.get(name.toLowerCase());
}
