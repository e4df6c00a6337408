/** JSON whose numbers keep every digit, which JSON.parse would round to a double. */
import { LosslessNumber, parse } from "lossless-json";

export type Json = null | boolean | string | LosslessNumber | Json[] | JsonObject;
export interface JsonObject {
  [name: string]: Json;
}

/** Throws a SyntaxError that gives the position, or a RangeError if the text is nested past the stack. */
export function parseJson(text: string): Json {
  // PostgreSQL and JSON.parse both take the last of two members with one name.
  return parse(text, null, { onDuplicateKey: ({ newValue }) => newValue }) as Json;
}

export function isJsonNumber(value: unknown): value is LosslessNumber {
  return value instanceof LosslessNumber;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isJsonNumber(value);
}

/** Not the library's own, which takes any object with a member "isLosslessNumber" for a number. */
export function writeJson(value: Json): string {
  if (isJsonNumber(value)) return value.value;
  if (Array.isArray(value)) return `[${value.map(writeJson).join(",")}]`;
  if (!isJsonObject(value)) return JSON.stringify(value);
  const members = Object.entries(value).map(([name, item]) => `${JSON.stringify(name)}:${writeJson(item)}`);
  return `{${members.join(",")}}`;
}

/** JSON Merge Patch (RFC 7396). */
export function mergePatch(target: Json, patch: Json): Json {
  if (!isJsonObject(patch)) return patch;
  const members = new Map(isJsonObject(target) ? Object.entries(target) : []);
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) members.delete(name);
    else members.set(name, mergePatch(members.get(name) ?? null, value));
  }
  return Object.fromEntries(members);
}
