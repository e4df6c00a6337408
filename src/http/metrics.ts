import { createServer, type Server } from "node:http";
import { AggregatorRegistry, collectDefaultMetrics, Gauge, Histogram, register } from "prom-client";
import type { Databases } from "../db/databases.ts";

export type ObserveRequest = (operation: string, status: number, seconds: number) => void;

/** No label names a login or a layer: the metrics port asks for no password. */
export function collectMetrics(databases: Databases): ObserveRequest {
  collectDefaultMetrics();
  // In a worker, this constructor installs the listener that answers the primary process's requests for
  // metrics.
  new AggregatorRegistry();
  new Gauge({
    name: "sightline_database_connections",
    help: "Connections that are open, those of them that are idle, and requests waiting for one",
    labelNames: ["database", "state"],
    collect(): void {
      for (const [database, usage] of databases.usage) {
        for (const [state, count] of Object.entries(usage)) this.set({ database, state }, count);
      }
    },
  });
  const durations = new Histogram({
    name: "sightline_request_duration_seconds",
    help: "Time from a request's arrival until its response was ready or, for a stream, sent",
    labelNames: ["operation", "status"],
    buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60],
  });
  return (operation, status, seconds): void => durations.observe({ operation, status }, seconds);
}

/** Serves /metrics: this process's own, or the sum of its workers'. */
export function createMetricsServer(ofWorkers: boolean): Server {
  const workers = new AggregatorRegistry();
  return createServer((request, response): void => {
    if (request.url?.split("?")[0] !== "/metrics") return void response.writeHead(404).end("Try /metrics.\n");
    (ofWorkers ? workers.clusterMetrics() : register.metrics()).then(
      (text) => response.writeHead(200, { "Content-Type": register.contentType }).end(text),
      () => response.writeHead(503).end("A worker did not answer.\n"),
    );
  });
}
