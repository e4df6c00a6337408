-- The columns of the unique index $2 in the schema $1, and whether the database can make a new value for each.
SELECT json_agg(json_build_object(
  'name', a.attname,
  'generator', CASE
    WHEN a.attidentity <> '' OR EXISTS (
      SELECT FROM pg_catalog.pg_depend dep JOIN pg_catalog.pg_sequence s ON s.seqrelid = dep.refobjid
      WHERE dep.classid = 'pg_catalog.pg_attrdef'::regclass AND dep.objid = def.oid) THEN 'sequence'
    WHEN a.attgenerated = '' AND EXISTS (
      SELECT FROM regexp_matches(def.adbin::text, ':funcid (\d+)', 'g') AS called (id)
      JOIN pg_catalog.pg_proc f ON f.oid = called.id[1]::oid AND f.provolatile = 'v') THEN 'function'
    -- The bits say that it fires for each row, before an insert.
    WHEN i.indisprimary AND i.indnkeyatts = 1 AND def.oid IS NULL AND EXISTS (
      SELECT FROM pg_catalog.pg_trigger t WHERE t.tgrelid = i.indrelid AND t.tgtype & 7 = 7) THEN 'trigger'
    END) ORDER BY place)
FROM pg_catalog.pg_class c
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_index i ON i.indexrelid = c.oid
CROSS JOIN unnest(i.indkey[0:i.indnkeyatts - 1]) WITH ORDINALITY AS part (attnum, place)
JOIN pg_catalog.pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = part.attnum
LEFT JOIN pg_catalog.pg_attrdef def ON def.adrelid = a.attrelid AND def.adnum = a.attnum
WHERE n.nspname = $1 AND c.relname = $2
