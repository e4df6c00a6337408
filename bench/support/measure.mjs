export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/**
 * The median milliseconds of each named function. They take turns, and each round starts with the
 * next one, so that a change in the machine's load falls on all alike.
 */
export async function interleave(contenders, { runs, warmUps = 3 }) {
  const entries = Object.entries(contenders).map(([name, run]) => ({ name, run, times: [] }));
  for (let round = 0; round < warmUps + runs; round++) {
    for (const turn of entries.keys()) {
      const { run, times } = entries[(round + turn) % entries.length];
      const start = performance.now();
      await run();
      if (round >= warmUps) times.push(performance.now() - start);
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times)]));
}
