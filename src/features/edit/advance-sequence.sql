-- Moves the sequence behind column $2 of the table $1 past the keys in $3, as far as the caller's privileges allow.
-- Keys in the upper half of its range are left out, so that one stray key cannot use the sequence up.
WITH sequence AS MATERIALIZED (
  SELECT s.seqrelid AS id, (SELECT max(key) FROM unnest($3::bigint[]) AS key WHERE key <= s.seqmax / 2) AS past,
    CASE WHEN has_sequence_privilege(s.seqrelid, 'USAGE')
      THEN coalesce(pg_sequence_last_value(s.seqrelid), s.seqstart - 1) END AS last
  FROM pg_catalog.pg_attribute a
  LEFT JOIN pg_catalog.pg_attrdef def ON def.adrelid = a.attrelid AND def.adnum = a.attnum
  JOIN pg_catalog.pg_sequence s ON s.seqincrement = 1 AND s.seqrelid IN (
    SELECT refobjid FROM pg_catalog.pg_depend WHERE classid = 'pg_catalog.pg_attrdef'::regclass AND objid = def.oid
    UNION ALL
    SELECT objid FROM pg_catalog.pg_depend
    WHERE refclassid = 'pg_catalog.pg_class'::regclass AND refobjid = a.attrelid AND refobjsubid = a.attnum AND deptype = 'i')
  WHERE a.attrelid = $1::oid AND a.attname = $2 AND has_column_privilege(a.attrelid, a.attnum, 'INSERT'))
SELECT CASE
  WHEN has_sequence_privilege(id, 'UPDATE') THEN setval(id, past)
  -- Without that privilege the only way is to draw the values, and a million take about a second.
  WHEN past - last <= 1000000 THEN (SELECT max(value) FROM (SELECT nextval(id) FROM generate_series(1, past - last)) AS drawn (value))
  END
FROM sequence WHERE past > last
