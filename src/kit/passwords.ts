import { createHash, createHmac, pbkdf2, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import { invalid } from "../errors.ts";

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
  const salted = await promisify(pbkdf2)(password.normalize("NFKC"), salt, ITERATIONS, 32, "sha256");
  const key = (purpose: string): Buffer => createHmac("sha256", salted).update(purpose).digest();
  const stored = createHash("sha256").update(key("Client Key")).digest("base64");
  return `SCRAM-SHA-256$${ITERATIONS}:${salt.toString("base64")}$${stored}:${key("Server Key").toString("base64")}`;
}
