/** Functions that tell the caller about themselves, and about the layer as they have it. */

import { invalid } from "../../../base/errors.ts";
import { qualify } from "../../../base/xml/element.ts";
import { join, type Sql, sql, trusted } from "../../../db/sql.ts";
import { findColumn } from "../../catalog/layer.ts";
import { nothing } from "../../filter/tree.ts";
import type { Scope } from "../scope.ts";
import { type Definition, define, defineAsTree } from "./definition.ts";

export const CALLER_FUNCTIONS: readonly Definition[] = [
  define("env", ["constant", "text?"], "text", environment),
  define("isPublished", ["text"], "boolean", isPublished),
  // A column that the caller may not read is not in the layer.
  defineAsTree("PropertyExists", ["constant"], "boolean", ([named = nothing], { layer }) => {
    const name = named.kind === "literal" ? qualify(named.value) : named.kind === "property" && named.name;
    if (!name) throw invalid("filter", "Only a property can be tested for existence.");
    return { kind: "condition", filter: { kind: "constant", value: findColumn(layer, name) !== undefined } };
  }),
];

/** What PostgreSQL knows of the caller. A request can set none of it. */
function environment(name: string, otherwise: Sql | undefined, { hasKit }: Scope): Sql {
  const fromKit = (call: string): Sql => (hasKit ? sql`(SELECT ${trusted(call)}::text)` : sql`NULL::text`);
  const known = new Map([
    ["login", sql`current_user::text`],
    ["agency", fromKit("sightline.my_agency()")],
    ["agency_id", fromKit("sightline.my_agency_id()")],
  ]).get(name.trim());
  if (!known && !otherwise) throw invalid("filter", "env knows login, agency and agency_id.");
  return sql`coalesce(${join([known, otherwise].filter((value) => value !== undefined))})`;
}

/** Whether the agency with this code has published the layer's table. */
function isPublished(owner: Sql, { hasKit, layer }: Scope): Sql {
  if (!hasKit) return sql`false`;
  return sql`${owner} = ANY ((SELECT sightline.published_codes(${layer.oid}::oid::regclass))::text[])`;
}
