/** The parallel streets of one direction in a district's grid. */
export interface GridAxis {
  /** Metres between streets. */
  readonly spacing: number;
  /** Names that count upwards: the number of the street through the origin, and a pattern like "# Ave". */
  readonly numbered?: readonly [atOrigin: number, pattern: string];
  /** Names in order, and the position among them of the street through the origin. */
  readonly named?: readonly [atOrigin: number, names: readonly string[]];
}

export interface District {
  /** Who maintains its signals; null in the cities that are not part of the demo. */
  readonly agency: "oakland" | "alameda" | "alameda_county" | null;
  /** How likely a crossing is to have a signal, relative to 1. */
  readonly density: number;
  /** Where districts overlap, the earlier one wins. */
  readonly outline: string;
  readonly origin: readonly [longitude: number, latitude: number];
  /** Degrees clockwise from north. */
  readonly bearing: number;
  /** Streets that run along the bearing, counted from left to right. */
  readonly along: GridAxis;
  /** Streets that cross those, counted in the direction of the bearing. */
  readonly across: GridAxis;
}

const DOWNTOWN_STREETS: readonly string[] = `Brush St, Castro St, Martin Luther King Jr Way, Jefferson St,
  Clay St, Washington St, Broadway, Franklin St, Webster St, Harrison St, Alice St, Jackson St, Madison St,
  Oak St, Fallon St`.split(/,\s+/);

/** A district whose streets all get generated names. */
function gridDistrict(agency: District["agency"], bearing: number, outline: string): District {
  const [longitude = 0, latitude = 0] = outline.split(/[\s,]+/).map(Number);
  const grid = { bearing, along: { spacing: 140 }, across: { spacing: 215 } };
  return { agency, density: 1, outline, origin: [longitude, latitude], ...grid };
}

export const DISTRICTS: readonly District[] = [
  {
    agency: "oakland",
    density: 4,
    outline: `-122.2835 37.7975, -122.266 37.7895, -122.2615 37.797, -122.2635 37.806, -122.2615 37.811,
      -122.275 37.8132, -122.2785 37.813`,
    origin: [-122.2712, 37.8043],
    bearing: 26.3,
    along: { spacing: 116, named: [6, DOWNTOWN_STREETS] },
    across: { spacing: 84, numbered: [14, "# St"] },
  },
  {
    // West Oakland
    ...gridDistrict(
      "oakland",
      16,
      `-122.283 37.799, -122.296 37.8025, -122.303 37.808, -122.301 37.818, -122.293 37.827, -122.28 37.8275,
      -122.268 37.8245, -122.257 37.8195, -122.2615 37.811, -122.275 37.806`,
    ),
    origin: [-122.287, 37.809],
    across: { spacing: 165, numbered: [14, "# St"] },
  },
  // Emeryville
  gridDistrict(null, -14, "-122.293 37.827, -122.28 37.8275, -122.286 37.849, -122.298 37.849"),
  {
    // North Oakland
    ...gridDistrict(
      "oakland",
      10,
      `-122.28 37.8275, -122.286 37.849, -122.25 37.854, -122.24 37.848, -122.2515 37.8345, -122.257 37.8195,
      -122.268 37.8245`,
    ),
    origin: [-122.265, 37.829],
    along: { spacing: 210 },
    across: { spacing: 110, numbered: [40, "# St"] },
  },
  // Berkeley, then Piedmont
  gridDistrict(null, -9, "-122.298 37.849, -122.308 37.888, -122.272 37.892, -122.25 37.87, -122.246 37.853"),
  gridDistrict(
    null,
    55,
    "-122.245 37.818, -122.244 37.828, -122.228 37.831, -122.217 37.82, -122.228 37.812",
  ),
  // Grand Lake and Glenview
  gridDistrict(
    "oakland",
    42,
    `-122.2615 37.811, -122.257 37.8195, -122.2515 37.8345, -122.244 37.83, -122.228 37.815, -122.217 37.82,
    -122.215 37.8, -122.232 37.804, -122.245 37.802, -122.2535 37.799`,
  ),
  {
    // San Antonio
    ...gridDistrict(
      "oakland",
      41,
      `-122.2615 37.797, -122.2535 37.803, -122.232 37.806, -122.215 37.801, -122.2255 37.778, -122.229 37.77,
      -122.244 37.785, -122.26 37.791`,
    ),
    origin: [-122.2455, 37.789],
    along: { spacing: 125, numbered: [14, "# Ave"] },
    across: { spacing: 150, numbered: [14, "E # St"] },
  },
  {
    // Fruitvale and Laurel
    ...gridDistrict(
      "oakland",
      40,
      `-122.229 37.77, -122.2255 37.778, -122.215 37.803, -122.203 37.812, -122.184 37.796, -122.178 37.784,
      -122.186 37.777, -122.207 37.757, -122.217 37.765`,
    ),
    origin: [-122.2215, 37.776],
    along: { spacing: 110, numbered: [35, "# Ave"] },
  },
  {
    // East Oakland
    ...gridDistrict(
      "oakland",
      52,
      `-122.207 37.757, -122.186 37.777, -122.176 37.783, -122.166 37.776, -122.153 37.764, -122.146 37.741,
      -122.163 37.734, -122.182 37.725, -122.2 37.724, -122.206 37.731, -122.197 37.742`,
    ),
    origin: [-122.186, 37.757],
    along: { spacing: 112, numbered: [73, "# Ave"] },
  },
  // Montclair and Upper Rockridge
  gridDistrict(
    "oakland",
    -32,
    `-122.2515 37.8345, -122.24 37.848, -122.226 37.847, -122.208 37.835, -122.195 37.814, -122.203 37.81,
    -122.217 37.802, -122.23 37.82`,
  ),
  // Alameda: the West End, the East End, Bay Farm
  gridDistrict(
    "alameda",
    3,
    `-122.305 37.788, -122.277 37.789, -122.26 37.779, -122.2525 37.7765, -122.263 37.7615, -122.279 37.77,
    -122.298 37.772`,
  ),
  gridDistrict(
    "alameda",
    33,
    `-122.263 37.7615, -122.2525 37.7765, -122.238 37.7715, -122.226 37.763, -122.225 37.752, -122.241 37.751`,
  ),
  gridDistrict("alameda", 20, "-122.235 37.747, -122.258 37.746, -122.247 37.728, -122.234 37.729"),
  // San Leandro
  gridDistrict(
    null,
    -24,
    `-122.19 37.72, -122.163 37.736, -122.145 37.741, -122.135 37.718, -122.126 37.709, -122.131 37.704,
    -122.13 37.688, -122.16 37.68, -122.184 37.696`,
  ),
  // San Lorenzo, Ashland and Cherryland, Castro Valley
  gridDistrict("alameda_county", -20, "-122.157 37.681, -122.12 37.69, -122.109 37.667, -122.148 37.665"),
  gridDistrict(
    "alameda_county",
    48,
    `-122.132 37.706, -122.126 37.709, -122.102 37.691, -122.088 37.681, -122.099 37.669, -122.11 37.668,
    -122.131 37.688`,
  ),
  gridDistrict(
    "alameda_county",
    -3,
    `-122.102 37.691, -122.104 37.703, -122.096 37.713, -122.078 37.718, -122.06 37.712, -122.052 37.699,
    -122.06 37.687, -122.075 37.681, -122.09 37.681`,
  ),
  // Hayward
  gridDistrict(null, -32, "-122.125 37.667, -122.09 37.683, -122.072 37.68, -122.06 37.641, -122.105 37.632"),
];
