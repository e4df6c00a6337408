import basicAuth from "basic-auth";
import { Credentials } from "../db/credentials.ts";
import { decodeUtf8OrLatin1 } from "../text.ts";

export const CHALLENGE = 'Basic realm="Sightline", charset="UTF-8"';

export function readCredentials(authorization: string): Credentials | undefined {
  // The parser knows only UTF-8, and QGIS and OWSLib send Latin-1.
  const inUtf8 = authorization.replace(/[\w+/]+=*$/, (token) =>
    Buffer.from(decodeUtf8OrLatin1(Buffer.from(token, "base64"))).toString("base64"),
  );
  const parsed = basicAuth.parse(inUtf8);
  return parsed && new Credentials(parsed.name, parsed.pass);
}
