-- The server calls this before it inserts records that bring their own keys, since editors may not set a
-- sequence themselves. Keys in the upper half of its range are left out, so that nobody can use it up.
CREATE OR REPLACE FUNCTION sightline_guard.advance_sequence(relation regclass, key_column name, keys bigint[])
RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  counter record;
BEGIN
  SELECT s.seqrelid AS id, s.seqstart AS start,
    (SELECT max(key) FROM unnest(keys) AS key WHERE key <= s.seqmax / 2) AS past
  INTO counter
  FROM pg_attribute a
  LEFT JOIN pg_attrdef def ON def.adrelid = a.attrelid AND def.adnum = a.attnum
  JOIN pg_sequence s ON s.seqincrement = 1 AND s.seqrelid IN (
    SELECT refobjid FROM pg_depend WHERE classid = 'pg_attrdef'::regclass AND objid = def.oid
    UNION ALL
    SELECT objid FROM pg_depend
    WHERE refclassid = 'pg_class'::regclass AND refobjid = a.attrelid AND refobjsubid = a.attnum AND deptype = 'i')
  WHERE a.attrelid = relation AND a.attname = key_column AND sightline.data_set_in_policy(relation) IS NOT NULL
    AND has_column_privilege(sightline.caller_name(), a.attrelid, a.attnum, 'INSERT');
  IF FOUND AND has_sequence_privilege(counter.id, 'UPDATE') AND has_sequence_privilege(counter.id, 'USAGE') THEN
    PERFORM setval(counter.id, counter.past)
    WHERE counter.past > coalesce(pg_sequence_last_value(counter.id), counter.start - 1);
  END IF;
END
$$;
COMMENT ON FUNCTION sightline_guard.advance_sequence IS
  'Moves the sequence behind a protected table''s key past these keys, for a caller who may insert them.';
