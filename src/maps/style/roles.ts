import { z } from "zod";
import { readYamlFile } from "../../base/config/yaml-file.ts";

const name = z.union([z.string().trim().min(1), z.number().transform(String)], "expected a name");
const styleName = name.transform((text) => text.replace(/\.sld$/i, ""));

const entry = z.strictObject({
  role: name.optional(),
  styles: z.union(
    [styleName.transform((only) => [only]), z.array(styleName).min(1)],
    "list at least one style",
  ),
});

const rolesSchema = z.strictObject({
  layers: z
    .record(z.string().regex(/^[^:]+:.+$/), z.array(entry), 'write each layer as "schema:table"')
    .default({}),
});

/** By `schema:table`. */
export type RoleRules = z.infer<typeof rolesSchema>["layers"];

export function readRoleRules(path: string): RoleRules {
  // An entry without a role is for everyone, so a role that was left blank must not pass for none.
  return readYamlFile(path, rolesSchema, ["role"]).layers;
}

export function rolesIn(rules: RoleRules): string[] {
  return [...new Set(Object.values(rules).flatMap((entries) => entries.flatMap(({ role }) => role ?? [])))];
}

/** The styles of the first entry whose role the caller holds, its default first. */
export function styleNamesFor(
  rules: RoleRules,
  layer: string,
  roles: ReadonlySet<string>,
): readonly string[] {
  // As in GRANT, PUBLIC is everyone.
  const holds = (role: string = "public"): boolean => /^(public|PUBLIC)$/.test(role) || roles.has(role);
  return rules[layer]?.find(({ role }) => holds(role))?.styles ?? [];
}
