import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { startServer } from "../support/server.ts";
import {
  begin,
  features,
  PATIENT,
  privateCluster,
  sleepers,
  statusOf,
  tally,
  times,
  withLimits,
} from "./support.ts";

const postgres = await privateCluster();
const { database } = postgres;
const login = await database.createLogin("steady");
const server = await startServer(database, { config: withLimits({ statementSeconds: 600 }) });
const client = server.as(login);

const outcome = ({ status, headers }) => `${status}, retry after ${headers.get("retry-after")}`;
const REFUSED = "503, retry after 2";

async function expectRecovery() {
  await expect.poll(() => statusOf(client), PATIENT).toBe(200);
  await expect.poll(() => statusOf(server.anonymous, "/readyz"), PATIENT).toBe(200);
}

test.each([
  ["is shut down", () => postgres.stop()],
  ["is killed", () => postgres.signal("SIGKILL")],
])("when PostgreSQL %s, requests get 503, downloads break off, and service resumes", async (_name, end) => {
  const download = await begin(server.url + features("huge"), login);
  const running = client.request(features("slow"));
  await expect.poll(() => sleepers(database), PATIENT).toBe(1);
  await end();

  expect(outcome(await running)).toBe(REFUSED);
  await expect(text(download)).rejects.toThrow();
  expect(outcome(await client.request(features()))).toBe(REFUSED);
  expect(await statusOf(server.anonymous, "/healthz")).toBe(200);
  await expect.poll(() => statusOf(server.anonymous, "/readyz"), PATIENT).toBe(503);

  await postgres.start();
  await expectRecovery();
});

test("when PostgreSQL hangs, a long queue is refused together, not one time-out after another", async () => {
  await times(4, () => statusOf(client));
  postgres.signal("SIGSTOP");
  try {
    // In turn, the strangers alone would take ten minutes.
    const answers = await times(300, (n) => (n % 5 ? server.as(`stranger${n}`) : client).request(features()));
    expect(tally(answers.map(outcome))).toEqual({ [REFUSED]: 300 });
  } finally {
    postgres.signal("SIGCONT");
  }
  await expectRecovery();
});
