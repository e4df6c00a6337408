// The image has no curl. This sees the server's variables, not its flags.
const { SIGHTLINE_PORT, SIGHTLINE_TLS_CERT } = process.env;
const { get } = await import(SIGHTLINE_TLS_CERT ? "node:https" : "node:http");

// The certificate names the public host, and nothing secret is sent.
const target = {
  host: "127.0.0.1",
  port: SIGHTLINE_PORT || 8080,
  path: "/healthz",
  rejectUnauthorized: false,
};
get(target, ({ statusCode }) => process.exit(statusCode === 200 ? 0 : 1)).on("error", ({ message }) => {
  console.error(message);
  process.exit(1);
});
