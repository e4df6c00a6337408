/** JSON whose numbers keep every digit, which JSON.parse would round to a double. */
import { LosslessNumber } from "lossless-json";
import { type Json, type JsonObject, parseJsonSliced } from "./json-reader.ts";
import { atOnce, type Sliced } from "./slices.ts";

const TOKENS_PER_STEP = 1024;

export type { Json, JsonObject };

/** Throws a SyntaxError that gives the position. */
export function parseJson(text: string): Json {
  return atOnce(parseJsonSliced(text));
}

export function isJsonNumber(value: unknown): value is LosslessNumber {
  return value instanceof LosslessNumber;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isJsonNumber(value);
}

export function writeJson(value: Json): string {
  return atOnce(writeJsonSliced(value));
}

/** Not the library's own, which takes any object with a member "isLosslessNumber" for a number. */
export function* writeJsonSliced(whole: Json): Sliced<string> {
  const written: string[] = [];
  const tokens: string[] = [];
  function* write(value: Json): Sliced<void> {
    if (tokens.length >= TOKENS_PER_STEP) {
      written.push(tokens.splice(0).join(""));
      yield;
    }
    let separator = "";
    if (Array.isArray(value)) {
      tokens.push("[");
      for (const item of value) {
        tokens.push(separator);
        yield* write(item);
        separator = ",";
      }
      tokens.push("]");
    } else if (isJsonObject(value)) {
      tokens.push("{");
      for (const name of Object.keys(value)) {
        tokens.push(separator, JSON.stringify(name), ":");
        yield* write(value[name] ?? null);
        separator = ",";
      }
      tokens.push("}");
    } else tokens.push(isJsonNumber(value) ? value.value : JSON.stringify(value));
  }
  yield* write(whole);
  return written.join("") + tokens.join("");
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
