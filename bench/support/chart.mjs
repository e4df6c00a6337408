import { speedUp } from "./tables.mjs";

const [WIDTH, LEFT, RIGHT, TOP, ROW, BAR] = [860, 310, 60, 76, 34, 20];

/** One bar for each case: how many times faster than MapServer, with a mark at its target. */
export function chart(cases) {
  const most = Math.ceil(Math.max(...cases.flatMap((result) => [speedUp(result), result.target])));
  const x = (ratio) => Math.round(LEFT + (ratio / most) * (WIDTH - LEFT - RIGHT));
  const bottom = TOP + cases.length * ROW;
  const step = Math.ceil(most / 10);
  const grid = Array.from({ length: Math.floor(most / step) + 1 }, (_, n) => n * step).map(
    (ratio) => `<path d="M${x(ratio)} ${TOP}V${bottom}" stroke="#e4e7eb"/>
<text x="${x(ratio)}" y="${bottom + 18}" text-anchor="middle" fill="#616e7c">${ratio}×</text>`,
  );
  const bars = cases.map((result, n) => {
    const [middle, ratio] = [TOP + (n + 0.5) * ROW, speedUp(result)];
    return `<text x="${LEFT - 12}" y="${middle + 4}" text-anchor="end">${result.title}</text>
<rect x="${LEFT}" y="${middle - BAR / 2}" width="${x(ratio) - LEFT}" height="${BAR}" fill="#3b82c4"/>
<path d="M${x(result.target)} ${middle - BAR / 2 - 3}v${BAR + 6}" stroke="#1f2933" stroke-width="2"/>
<text x="${WIDTH - 12}" y="${middle + 4}" text-anchor="end" font-weight="bold">${ratio.toFixed(1)}×</text>`;
  });
  const title = "Times faster with row security than MapServer without it";
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 34}" viewBox="0 0 ${WIDTH} ${bottom + 34}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2933">
<title>${title}</title>
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="30" font-size="17" font-weight="bold">${title}</text>
<text x="16" y="52" fill="#616e7c">The dashed line is MapServer. The dark marks are the targets.</text>
${[...grid, ...bars].join("\n")}
<path d="M${x(1)} ${TOP - 6}V${bottom}" stroke="#d9730d" stroke-width="1.5" stroke-dasharray="4 3"/>
</svg>
`;
}
