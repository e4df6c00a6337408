import { once } from "node:events";
import { connect, createServer } from "node:net";
import { afterAll } from "vitest";

const [SSL_REQUEST, CANCEL_REQUEST] = [80877103, 80877102];
const closers = [];
afterAll(() => {
  for (const close of closers) close();
});

export const int32 = (value: number) => Buffer.from(new Int32Array([value]).buffer).reverse();

/** One message of PostgreSQL's protocol. */
export function message(kind: string, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from(kind), int32(body.length + 4), body]);
}

/**
 * Stands before a database, and drops cancel requests. `startup` may change the first message's text.
 * `intercept` sees all that a client sends, and may answer in the database's place.
 */
export async function startProxy(database, { startup = (text) => text, intercept = () => undefined } = {}) {
  const target = new URL(database.url);
  const proxy = createServer((near) => {
    let far = null;
    closers.push(() => near.destroy());
    near.on("error", () => undefined).on("close", () => far?.destroy());
    near.on("data", (bytes) => {
      if (!far && bytes.readInt32BE(4) === SSL_REQUEST) return near.write("N");
      if (!far && bytes.readInt32BE(4) === CANCEL_REQUEST) return near.destroy();
      const answer = intercept(bytes.toString("latin1"));
      if (answer) return near.write(answer);
      if (far) return far.write(bytes);
      far = connect(Number(target.port), target.hostname).on("error", () => near.destroy());
      far.pipe(near);
      const body = Buffer.from(startup(bytes.toString("latin1", 4)), "latin1");
      far.write(Buffer.concat([int32(body.length + 4), body]));
    });
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  closers.push(() => proxy.close());
  const through = (url: string) => Object.assign(new URL(url), { port: proxy.address().port }).href;
  return { url: through(database.url), adminUrl: through(database.adminUrl) };
}
