const STEMS: readonly string[] =
  `Acacia Alder Almond Apricot Arbor Arroyo Ash Aspen Azalea Bayview Beech Birch
  Bluebell Brookdale Buckeye Camellia Canyon Catalpa Cedar Cherry Chestnut Clover Coral Cottonwood Creekside
  Crest Cypress Dahlia Dogwood Eagle Edgewater Elm Encina Eucalyptus Fairview Fern Filbert Forest Garden
  Glen Granite Harbor Hawthorn Hazel Heather Heron Hickory Highland Hillside Holly Iris Ivy Juniper Lagoon
  Larch Lark Laurel Lilac Linden Locust Loma Lupine Madrone Magnolia Manzanita Maple Meadow Mesa Mulberry
  Myrtle Olive Orchard Pacific Palm Pearl Pelican Pine Plum Poplar Poppy Prospect Quail Ridge Rose Sage
  Sequoia Sierra Spruce Summit Sunset Sycamore Tamarack Tulip Valley Vine Vista Walnut Willow Wisteria
  Woodland Yarrow`.split(/\s+/);

const SUFFIXES: readonly string[] = ["St", "Ave", "Way", "Dr", "Rd", "Ln", "Pl"];

/** Shares no factor with the number of stems, so it visits them all, and out of alphabetical order. */
const STRIDE = 37;

/** A plausible street name. Some 700 consecutive indexes give different names. */
export function stockName(index: number): string {
  return `${STEMS[(index * STRIDE) % STEMS.length]} ${SUFFIXES[index % SUFFIXES.length]}`;
}

export function ordinal(count: number): string {
  const isTeen = Math.floor(count / 10) % 10 === 1;
  return `${count}${(isTeen ? undefined : ["th", "st", "nd", "rd"][count % 10]) ?? "th"}`;
}
