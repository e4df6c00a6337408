import { DISTRICTS } from "./districts.ts";
import { BAY, ISLANDS, LAKES, PARKS, PLACES } from "./landscape.ts";
import { MAIN_ROADS } from "./roads.ts";
import { gridLines } from "./street-grid.ts";

/** SQL for the temporary `sketch_*` tables, from which the scripts in sql/demo build the map. */
export function sketchSql(): string {
  const areas = Object.entries({ bay: [BAY], island: ISLANDS, lake: LAKES, park: PARKS }).flatMap(
    ([kind, members]) => members.map((area) => ({ kind, ...area })),
  );
  const districts = DISTRICTS.map(({ agency, density, outline }) => ({ agency, density, outline }));
  return [
    temporaryTable("sketch_areas", "kind text, name text, outline text", areas),
    temporaryTable("sketch_places", "name text, rank integer, position text", PLACES),
    temporaryTable("sketch_roads", "name text, class text, path text", MAIN_ROADS),
    temporaryTable("sketch_districts", "agency text, density float8, outline text", districts),
    temporaryTable("sketch_grid", "district integer, name text, path text", gridLines(DISTRICTS)),
  ].join("\n");
}

/** The table also gets the column `ordinality`, which numbers the rows from 1. */
function temporaryTable(name: string, columns: string, rows: readonly object[]): string {
  return `CREATE TEMP TABLE ${name} ON COMMIT DROP AS
    SELECT * FROM ROWS FROM (json_to_recordset($json$${JSON.stringify(rows)}$json$) AS (${columns}))
    WITH ORDINALITY;`;
}
