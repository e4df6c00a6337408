-- What the caller may do with each relation. $1 to $4 list their OIDs, schemas, kinds and last column numbers.
-- It names no catalogue table, since planning a query on those is slow in a new backend.
SELECT has_schema_privilege(schema, 'USAGE'), has_table_privilege(relation, 'SELECT'), has_table_privilege(relation, 'DELETE'), writes,
  -- A row for each column number, with the fields of ColumnFlags. Those of a dropped column are empty.
  ARRAY(
    SELECT ROW(
      has_column_privilege(relation, number::int2, 'SELECT'),
      has_column_privilege(relation, number::int2, 'INSERT'),
      has_column_privilege(relation, number::int2, 'UPDATE'),
      CASE WHEN kind = 'v' AND writes = 28 THEN pg_column_is_updatable(relation, number::int2, true) END)
    FROM generate_series(1, last_column) AS number)
FROM unnest($1::oid[], $2::oid[], $3::text[], $4::int[]) AS given (relation, schema, kind, last_column),
-- Bits: 4 update, 8 insert, 16 delete. Asking locks the relation, so ask only where it matters.
coalesce(CASE
  WHEN kind = 'r' OR kind = 'p' THEN 28
  WHEN kind <> 'm' AND (has_any_column_privilege(relation, 'INSERT, UPDATE') OR has_table_privilege(relation, 'DELETE'))
    THEN pg_relation_is_updatable(relation, true) END, 0) AS writes
