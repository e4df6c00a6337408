import { hasCode, messageOf } from "../../base/errors.ts";

/** PostgreSQL's own refusals, which say what is missing but not who has it. */
const REMEDIES: readonly [RegExp, string][] = [
  [/^permission denied to create role/, "Log in as a role with CREATEROLE."],
  [/^permission denied for database/, "Log in as the database's owner."],
  [/^must be owner of/, "Log in as its owner, or as a superuser."],
  [/^permission denied/, "Log in as the DBA, who ran `sightline migrate`."],
];

/** The DBA may hear what a caller over HTTP may not: PostgreSQL's own words, and its hint. */
export function explain(error: Error): string {
  const { cause } = error;
  const message = messageOf(
    hasCode(error, "InternalError", "Unavailable", "Timeout") && cause ? cause : error,
  );
  const hint = cause instanceof Error && "hint" in cause && typeof cause.hint === "string" ? cause.hint : "";
  const remedy = hint || REMEDIES.find(([refusal]) => refusal.test(message))?.[1];
  return remedy ? `${message.replace(/\.$/, "")}. ${remedy}` : message;
}
