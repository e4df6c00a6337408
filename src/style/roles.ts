import { z } from "zod";
import { readYamlFile } from "../config/yaml-file.ts";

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
  return readYamlFile(path, rolesSchema).layers;
}

/** The styles of the first entry whose role the caller holds, its default first. */
export function styleNamesFor(
  rules: RoleRules,
  layer: string,
  roles: ReadonlySet<string>,
): readonly string[] {
  return rules[layer]?.find(({ role }) => role === undefined || roles.has(role))?.styles ?? [];
}
