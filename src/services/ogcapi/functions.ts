import { type ArgumentType, signatureOf } from "../../features/query/functions/definition.ts";
import { FUNCTIONS } from "../../features/query/functions/table.ts";
import { jsonReply } from "../common/rest.ts";
import type { Reply } from "../common/service.ts";

/** The standard has no type for an interval or a time of day, which are written as text. */
const TYPES: Readonly<Record<ArgumentType, readonly string[]>> = {
  text: ["string"],
  constant: ["string"],
  time: ["string"],
  interval: ["string"],
  number: ["number"],
  double: ["number"],
  integer: ["integer"],
  boolean: ["boolean"],
  date: ["datetime"],
  timestamp: ["datetime"],
  timestamptz: ["datetime"],
  geometry: ["geometry"],
  shape: ["geometry"],
  any: ["string", "number", "datetime", "boolean"],
};

export async function getFunctions(): Promise<Reply> {
  const functions = FUNCTIONS.flatMap((definition) => {
    const args = signatureOf(definition).parameters.map(({ type, optional, repeats }) => {
      const notes = [
        type === "constant" && "Must be a constant.",
        optional && "May be left out.",
        repeats && "May be repeated.",
      ];
      return { type: TYPES[type], description: notes.filter(Boolean).join(" ") || undefined };
    });
    return definition.names.map((name) => ({ name, arguments: args, returns: TYPES[definition.gives] }));
  });
  return jsonReply({ functions });
}
