import { Agent, get } from "node:http";

export const newAgent = () => new Agent({ keepAlive: true, timeout: 120_000 });

/**
 * A function that GETs a path or URL on kept-alive connections, without compression, and rejects unless
 * the answer is 200. It resolves to the body's chunks: all of them, or with `onlyEnd` the last few.
 */
export function clientOf(baseUrl, auth, agent = newAgent()) {
  return (path, { onlyEnd = false } = {}) =>
    new Promise((resolve, reject) => {
      get(new URL(path, baseUrl), { agent, auth }, (response) => {
        const chunks = [];
        response.on("error", reject);
        response.on("data", (chunk) => {
          if (chunks.push(chunk) > 4 && onlyEnd) chunks.shift();
        });
        response.on("end", () => {
          const { statusCode, headers } = response;
          // MapServer reports a failed GetMap with status 200.
          const isNoPicture = path.includes("GetMap") && headers["content-type"] !== "image/png";
          if (statusCode === 200 && !isNoPicture) resolve(chunks);
          else reject(new Error(`${statusCode} for ${path}: ${Buffer.concat(chunks).subarray(0, 800)}`));
        });
      }).on("error", reject);
    });
}

export const bodyOf = async (answer) => Buffer.concat(await answer);

/** Each client takes the next job as soon as it is free. */
export async function shareOut(jobs, clients, work) {
  const queue = jobs.values();
  await Promise.all(
    clients.map(async (client) => {
      for (const job of queue) await work(client, job);
    }),
  );
}
