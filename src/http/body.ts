import type { IncomingMessage } from "node:http";
import type { Context } from "koa";
import { ServiceError } from "../errors.ts";
import { Parameters } from "../ows/parameters.ts";
import type { Message } from "../ows/service.ts";
import { decodeXml, readXml } from "../xml/read.ts";

export function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const tooLarge = (): Error =>
    new ServiceError("TooLarge", `The request body is larger than ${maxBytes} bytes.`);
  return new Promise<Buffer>((resolve, reject) => {
    if (Number(request.headers["content-length"]) > maxBytes) throw tooLarge();
    if (!/^(identity)?$/i.test(request.headers["content-encoding"] ?? "")) {
      throw new ServiceError("UnsupportedMediaType", "Send the request body without a Content-Encoding.");
    }
    const cutShort = (): void =>
      reject(new ServiceError("OperationParsingFailed", "The request body was cut short."));
    if (request.destroyed) cutShort();
    let chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) return void chunks.push(chunk);
      chunks = [];
      reject(tooLarge());
    });
    request.once("end", () => resolve(Buffer.concat(chunks)));
    request.once("close", cutShort);
  });
}

/** A POST holds XML or a form. Clients label either as the other, so the first byte decides. */
export async function readMessage(ctx: Context, fromUrl: Parameters, maxBytes: number): Promise<Message> {
  const body = ctx.method === "POST" ? await readBody(ctx.req, maxBytes) : Buffer.alloc(0);
  if (body.length === 0) return { parameters: fromUrl, xml: undefined };
  if (!/^[\w.%-]+=/.test(body.toString("latin1", 0, 100))) {
    return { parameters: fromUrl, xml: readXml(decodeXml(body, ctx.request.charset || undefined)) };
  }
  const form = Parameters.parse(body.toString("latin1").trimEnd());
  return { parameters: new Parameters([...fromUrl.pairs, ...form.pairs]), xml: undefined };
}
