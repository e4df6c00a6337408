import { randomBytes } from "node:crypto";
import { invalid } from "../base/errors.ts";
import { scramKeys } from "../db/scram.ts";

const ITERATIONS = 4096;
export const [MIN_PASSWORD_LENGTH, MAX_PASSWORD_LENGTH] = [8, 256];

/** What is wrong with a password, in words that do not repeat it. */
export function passwordProblem(password: string): string | undefined {
  const { length } = [...password];
  if (length < MIN_PASSWORD_LENGTH || length > MAX_PASSWORD_LENGTH) {
    return `A password must have from ${MIN_PASSWORD_LENGTH} to ${MAX_PASSWORD_LENGTH} characters.`;
  }
  // Clients prepare these in different ways, so such a password would work in some and not in others.
  if (/\p{C}|(?! )\p{Z}|\p{Default_Ignorable_Code_Point}/u.test(password)) {
    return "A password cannot hold control characters, invisible ones or unusual spaces.";
  }
  return undefined;
}

/** What PostgreSQL stores for a password (RFC 5803). Sending this keeps the password out of its logs. */
export async function scramVerifier(password: string): Promise<string> {
  const problem = passwordProblem(password);
  if (problem) throw invalid("password", problem);
  const salt = randomBytes(16);
  const { storedKey, serverKey } = await scramKeys(password, salt, ITERATIONS);
  const keys = `${storedKey.toString("base64")}:${serverKey.toString("base64")}`;
  return `SCRAM-SHA-256$${ITERATIONS}:${salt.toString("base64")}$${keys}`;
}
