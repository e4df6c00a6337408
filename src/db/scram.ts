/** SCRAM-SHA-256 (RFC 5802 and 7677), with passwords prepared exactly as PostgreSQL and libpq prepare them. */
import { createHash, createHmac, pbkdf2, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import NodeCache from "node-cache";
import {
  LEFT_TO_RIGHT,
  MAPPED_TO_NOTHING,
  NON_ASCII_SPACE,
  PROHIBITED_OR_UNASSIGNED,
  RIGHT_TO_LEFT,
} from "./stringprep-tables.ts";

const SHA256_BYTES = 32;
/** The driver's own bound, so that a server cannot keep a thread busy for hours. */
const MAX_ITERATIONS = 100_000;

/** Deriving the keys is most of this side's cost of a login, so those that have worked are kept for a while. */
const KEYS_KEPT_SECONDS = 3600;
const MAX_KEPT_KEYS = 50_000;
const keptKeys = new NodeCache({ stdTTL: KEYS_KEPT_SECONDS, useClones: false });
const CACHE_SECRET: Buffer = randomBytes(SHA256_BYTES);

export interface ScramKeys {
  clientKey: Buffer;
  storedKey: Buffer;
  serverKey: Buffer;
}

/**
 * PostgreSQL departs from RFC 4013 twice: it checks the characters before it normalises them, and it uses a
 * password that fails the checks as it stands.
 */
export function saslprep(password: string): string {
  const characters = [...password]
    .map((character) => (NON_ASCII_SPACE.test(character) ? " " : character))
    .filter((character) => !MAPPED_TO_NOTHING.test(character));
  const mapped = characters.join("");
  if (mapped === "" || PROHIBITED_OR_UNASSIGNED.test(mapped)) return password;
  if (RIGHT_TO_LEFT.test(mapped)) {
    const ends = [characters[0], characters.at(-1)];
    if (LEFT_TO_RIGHT.test(mapped) || !ends.every((end = "") => RIGHT_TO_LEFT.test(end))) return password;
  }
  return mapped.normalize("NFKC");
}

export async function scramKeys(password: string, salt: Buffer, iterations: number): Promise<ScramKeys> {
  const salted = await promisify(pbkdf2)(saslprep(password), salt, iterations, SHA256_BYTES, "sha256");
  const clientKey = hmac(salted, "Client Key");
  const storedKey = createHash("sha256").update(clientKey).digest();
  return { clientKey, storedKey, serverKey: hmac(salted, "Server Key") };
}

/** The client's final message, and the signature with which the server must answer it. Call `keepKeys` once it has. */
export async function answerChallenge(
  password: string,
  clientNonce: string,
  challenge: string,
): Promise<{ response: string; serverSignature: string; keepKeys: () => void }> {
  const [, nonce = "", salt = "", iterations] = /^r=([^,]+),s=([^,]+),i=(\d+)(?:,|$)/.exec(challenge) ?? [];
  if (!nonce.startsWith(clientNonce) || nonce === clientNonce || Number(iterations) > MAX_ITERATIONS) {
    throw new Error("The database sent a SCRAM challenge that cannot be used.");
  }
  const cacheKey = hmac(CACHE_SECRET, JSON.stringify([password, salt, iterations])).toString("base64");
  const keys =
    keptKeys.get<ScramKeys>(cacheKey) ??
    (await scramKeys(password, Buffer.from(salt, "base64"), Number(iterations)));
  const withoutProof = `c=biws,r=${nonce}`;
  const authMessage = `n=*,r=${clientNonce},${challenge},${withoutProof}`;
  const signature = hmac(keys.storedKey, authMessage);
  const proof = Buffer.from(keys.clientKey.map((byte, index) => byte ^ signature.readUInt8(index)));
  return {
    response: `${withoutProof},p=${proof.toString("base64")}`,
    serverSignature: hmac(keys.serverKey, authMessage).toString("base64"),
    keepKeys: (): void => {
      if (keptKeys.getStats().keys < MAX_KEPT_KEYS) keptKeys.set(cacheKey, keys);
    },
  };
}

function hmac(key: Buffer, text: string): Buffer {
  return createHmac("sha256", key).update(text).digest();
}
