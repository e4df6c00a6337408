/** Always with x (easting or longitude) first, whatever order the CRS's authority gives. */
export type Box = readonly [minX: number, minY: number, maxX: number, maxY: number];
export type Position = readonly [x: number, y: number];

export const WORLD: Box = [-180, -90, 180, 90];

/** A box from four numbers, or from six, whose heights are dropped. Undefined for any other count. */
export function boxFromNumbers(numbers: readonly number[]): Box | undefined {
  if (numbers.length !== 4 && numbers.length !== 6) return undefined;
  const [minX = 0, minY = 0] = numbers;
  const [maxX = 0, maxY = 0] = numbers.slice(numbers.length / 2);
  return [minX, minY, maxX, maxY];
}

export function swapBox([a, b, c, d]: Box): Box {
  return [b, a, d, c];
}

export function growBox([minX, minY, maxX, maxY]: Box, byX: number, byY: number = byX): Box {
  return [minX - byX, minY - byY, maxX + byX, maxY + byY];
}

export function boxAround(positions: Iterable<Position>): Box {
  let [minX, minY, maxX, maxY] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of positions) {
    minX = Math.min(minX, x);
    minY = Math.min(minY, y);
    maxX = Math.max(maxX, x);
    maxY = Math.max(maxY, y);
  }
  return [minX, minY, maxX, maxY];
}

export function unionOf(boxes: readonly Box[]): Box {
  return boxAround(
    boxes.flatMap(([minX, minY, maxX, maxY]): Position[] => [
      [minX, minY],
      [maxX, maxY],
    ]),
  );
}

/** Whether the boxes share an area, and not just an edge. */
export function boxesOverlap(a: Box, b: Box): boolean {
  return a[0] < b[2] && a[2] > b[0] && a[1] < b[3] && a[3] > b[1];
}

export function boxContains([minX, minY, maxX, maxY]: Box, [x, y]: Position): boolean {
  return x >= minX && x <= maxX && y >= minY && y <= maxY;
}

export function centreOf([minX, minY, maxX, maxY]: Box): Position {
  return [(minX + maxX) / 2, (minY + maxY) / 2];
}

/** Evenly spaced positions over the box, edges included. */
export function gridOver([minX, minY, maxX, maxY]: Box, steps: number): Position[] {
  const positions: Position[] = [];
  for (let row = 0; row <= steps; row++) {
    for (let column = 0; column <= steps; column++) {
      positions.push([minX + ((maxX - minX) * column) / steps, minY + ((maxY - minY) * row) / steps]);
    }
  }
  return positions;
}

/** The one or two boxes within ±180° that a box of longitudes covers. West beyond east means that it wraps. */
export function wrapLongitudes([west, minY, east, maxY]: Box): Box[] {
  const [south, north] = [Math.max(minY, -90), Math.min(maxY, 90)];
  if (south > north) return [];
  if (west >= -180 && west <= east && east <= 180) return [[west, south, east, north]];
  const width = east >= west ? east - west : east - west + 360;
  if (width >= 360 || width < 0) return [[-180, south, 180, north]];
  const start = west - 360 * Math.floor((west + 180) / 360);
  const end = east - 360 * Math.ceil((east - 180) / 360);
  if (start <= end) return [[start, south, end, north]];
  return [
    [start, south, 180, north],
    [-180, south, end, north],
  ];
}
