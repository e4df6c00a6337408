/** Resolves on the first request to stop. npm passes Ctrl-C on a second time, so repeats are ignored. */
export function stopRequested(): Promise<void> {
  return new Promise<void>((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => resolve());
  });
}
