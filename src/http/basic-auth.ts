import basicAuth from "basic-auth";
import { decodeUtf8OrLatin1 } from "../base/text.ts";
import { Credentials } from "../db/credentials.ts";

export const CHALLENGE = 'Basic realm="Sightline", charset="UTF-8"';

export function readCredentials(authorization: string): Credentials | undefined {
  // The parser knows only UTF-8, and QGIS and OWSLib send Latin-1.
  const token = /^basic +([\w+/]+=*)$/i.exec(authorization)?.[1];
  if (!token) return undefined;
  const inUtf8 = Buffer.from(decodeUtf8OrLatin1(Buffer.from(token, "base64")));
  const parsed = basicAuth.parse(`Basic ${inUtf8.toString("base64")}`);
  return parsed && new Credentials(parsed.name, parsed.pass);
}
