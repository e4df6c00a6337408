-- Internal: a protected table's primary key and what numbers it, both of which pg_restore --table leaves out.

-- The sequence that numbers each column of the primary key. One that belongs to no column may serve several tables.
CREATE OR REPLACE FUNCTION sightline.key_sequences(relation regclass)
RETURNS TABLE (key_column name, sequence regclass, numbering jsonb)
LANGUAGE plpgsql STABLE ROWS 1 AS $$
BEGIN
  RETURN QUERY
  SELECT a.attname, s.seqrelid::regclass, CASE
    WHEN a.attidentity = 'a' THEN '{"identity": "ALWAYS"}'
    WHEN a.attidentity = 'd' THEN '{"identity": "BY DEFAULT"}'
    WHEN EXISTS (SELECT FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = s.seqrelid AND d.deptype = 'a')
      THEN '{"serial": true}'
    ELSE jsonb_build_object('sequence', s.seqrelid::regclass::text) END
  FROM pg_attribute a, LATERAL (
    SELECT d.refobjid FROM pg_attrdef def JOIN pg_depend d ON d.classid = 'pg_attrdef'::regclass AND d.objid = def.oid
    WHERE def.adrelid = a.attrelid AND def.adnum = a.attnum AND d.refclassid = 'pg_class'::regclass
    UNION ALL
    SELECT d.objid FROM pg_depend d
    WHERE d.refclassid = 'pg_class'::regclass AND d.refobjid = a.attrelid AND d.refobjsubid = a.attnum
      AND d.classid = 'pg_class'::regclass AND d.deptype = 'i') AS used (oid)
  JOIN pg_sequence s ON s.seqrelid = used.oid
  WHERE a.attrelid = relation AND a.attname = ANY (sightline.key_of(relation)) AND sightline.is_integer(a.atttypid);
END
$$;

CREATE OR REPLACE FUNCTION sightline.is_integer(type regtype) RETURNS boolean
LANGUAGE sql STABLE
RETURN type IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype);

-- The recorded numbering of the key's columns that have neither a default nor an identity any more.
CREATE OR REPLACE FUNCTION sightline.lost_numbering(relation regclass, recorded sightline.data_sets) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT coalesce(jsonb_object_agg(a.attname, recorded.key_numbering -> a.attname), '{}') FROM pg_attribute a
    WHERE a.attrelid = relation AND a.attname = ANY (recorded.key_columns) AND recorded.key_numbering ? a.attname
      AND sightline.is_integer(a.atttypid) AND NOT a.atthasdef AND a.attidentity = '');
END
$$;

-- The record with the key that the table has now. What the table has lost stays on record.
CREATE OR REPLACE FUNCTION sightline.with_present_key(relation regclass, recorded sightline.data_sets)
RETURNS sightline.data_sets
LANGUAGE plpgsql STABLE AS $$
DECLARE
  present name[] := sightline.key_of(relation);
BEGIN
  IF present IS NOT NULL THEN
    recorded.key_columns := present;
    SELECT sightline.lost_numbering(relation, recorded) || coalesce(jsonb_object_agg(s.key_column, s.numbering), '{}')
    INTO recorded.key_numbering FROM sightline.key_sequences(relation) s;
  END IF;
  RETURN recorded;
END
$$;

CREATE OR REPLACE FUNCTION sightline.key_findings(relation regclass, wanted sightline.data_sets)
RETURNS TABLE (severity text, problem text, fix text, safe boolean)
LANGUAGE plpgsql STABLE AS $$
DECLARE
  if_meant text := format(' -- If it was meant: sightline protect %s --owner-column %I --accept-changes', relation, wanted.owner_column);
BEGIN
  RETURN QUERY
  SELECT 'slow', format('%s has lost its primary key, so it cannot be edited through the server.', relation),
    format('ALTER TABLE %s ADD PRIMARY KEY (%s);', relation, string_agg(quote_ident(a.attname), ', ' ORDER BY key.position))
      || if_meant, true
  FROM unnest(wanted.key_columns) WITH ORDINALITY AS key (name, position)
  JOIN pg_attribute a ON a.attrelid = relation AND a.attname = key.name
  HAVING sightline.key_of(relation) IS NULL AND count(*) = cardinality(wanted.key_columns);

  RETURN QUERY
  SELECT 'warning', format('%s has lost the sequence that numbered its column %I, so new records get no key.', relation, key_column),
    format('SELECT sightline.restore_numbering(%L, %L);', relation, key_column) || if_meant, sightline.key_of(relation) IS NOT NULL
  FROM jsonb_object_keys(sightline.lost_numbering(relation, wanted)) key_column;
END
$$;

-- Where the sequence must stand to be past the keys that the caller sees, or NULL if it is there already.
-- Editors can choose keys, and one huge key must not use the sequence up. So among the keys in the upper
-- half of its range, this goes only as far as the start of the longest free run.
CREATE OR REPLACE FUNCTION sightline.catch_up_value(relation regclass, key_column name, sequence regclass) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
  bounds pg_sequence := (SELECT s FROM pg_sequence s WHERE s.seqrelid = sequence);
  needed bigint;
  reached bigint;
BEGIN
  -- Any other kind of sequence is not meant to be ahead of every key.
  IF bounds.seqincrement <> 1 OR bounds.seqcycle THEN
    RETURN NULL;
  END IF;
  EXECUTE format(
    'SELECT key FROM ('
    '  SELECT coalesce(max(%1$I), $1) FROM %2$s WHERE %1$I > $1 AND %1$I <= $2 / 2'
    '  UNION ALL SELECT %1$I FROM %2$s WHERE %1$I > $2 / 2 AND %1$I <= $2) AS stored (key) '
    'ORDER BY lead(key, 1, $2) OVER (ORDER BY key) - key DESC LIMIT 1', key_column, relation)
  INTO needed USING greatest(bounds.seqmin, 1) - 1, bounds.seqmax;
  -- After the keys, so that an insert in between cannot look like a lag.
  EXECUTE format('SELECT last_value - (NOT is_called)::integer FROM %s', sequence) INTO reached;
  RETURN CASE WHEN needed > greatest(reached, 0) THEN needed END;
END
$$;

-- For doctor: the sequences that will give out a key that is taken.
CREATE OR REPLACE FUNCTION sightline.lagging_sequences() RETURNS TABLE (relation regclass, key_column name, sequence regclass)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  all_rows boolean := sightline.is_on('all_rows');
BEGIN
  PERFORM sightline.switch('all_rows', true);
  FOR relation, key_column, sequence IN
    SELECT d.relation, s.key_column, s.sequence FROM sightline.live_data_sets d, sightline.key_sequences(d.relation) s
    WHERE has_table_privilege(d.relation, 'SELECT') AND has_sequence_privilege(s.sequence, 'SELECT')
    ORDER BY d.relation::text, s.key_column
  LOOP
    BEGIN
      IF sightline.catch_up_value(relation, key_column, sequence) IS NOT NULL THEN
        RETURN NEXT;
      END IF;
    -- A policy of the site's may fail for the DBA, and must not end doctor's other checks.
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'The sequence % could not be checked: %.', sequence, SQLERRM;
    END;
  END LOOP;
  PERFORM sightline.switch('all_rows', all_rows);
END
$$;

-- The sequence that "serial" would have made for the column.
CREATE OR REPLACE FUNCTION sightline.create_key_sequence(relation regclass, key_column name) RETURNS regclass
LANGUAGE plpgsql AS $$
DECLARE
  most_namesakes CONSTANT integer := 99;
  -- PostgreSQL cuts a name at 63 bytes, which must not take the suffix.
  longest_stem CONSTANT integer := 57;
  state pg_class := (SELECT c FROM pg_class c WHERE c.oid = relation);
  stem text := state.relname || '_' || key_column;
  sequence text;
BEGIN
  WHILE octet_length(stem) > longest_stem LOOP
    stem := left(stem, -1);
  END LOOP;
  SELECT candidate INTO sequence FROM generate_series(0, most_namesakes) suffix,
    format('%s.%I', state.relnamespace::regnamespace, concat(stem, '_seq', nullif(suffix, 0))) candidate
  WHERE to_regclass(candidate) IS NULL ORDER BY suffix LIMIT 1;
  EXECUTE format('CREATE SEQUENCE %1$s AS %2$s; ALTER SEQUENCE %1$s OWNER TO %3$s; ALTER SEQUENCE %1$s OWNED BY %4$s.%5$I',
    sequence, (SELECT a.atttypid::regtype FROM pg_attribute a WHERE a.attrelid = relation AND a.attname = key_column),
    state.relowner::regrole, relation, key_column);
  RETURN sequence;
END
$$;

CREATE OR REPLACE FUNCTION sightline.restore_numbering(relation regclass, key_column name) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_variable
DECLARE
  lost jsonb;
  hides_rows boolean;
BEGIN
  PERFORM sightline.lock_record();
  EXECUTE format('LOCK %s IN SHARE ROW EXCLUSIVE MODE', relation);
  PERFORM sightline.switch('repairing', true);
  lost := sightline.lost_numbering(relation, sightline.record_of(relation)) -> key_column;
  IF lost ? 'identity' THEN
    EXECUTE format('ALTER TABLE %s ALTER COLUMN %I ADD GENERATED %s AS IDENTITY', relation, key_column,
      CASE lost ->> 'identity' WHEN 'ALWAYS' THEN 'ALWAYS' ELSE 'BY DEFAULT' END);
  ELSIF lost IS NOT NULL THEN
    EXECUTE format('ALTER TABLE %s ALTER COLUMN %I SET DEFAULT nextval(%L)', relation, key_column,
      coalesce(to_regclass(lost ->> 'sequence'), sightline.create_key_sequence(relation, key_column)));
  END IF;

  -- The policies bind a DBA who is no superuser, and a restrictive one can hide the highest key.
  hides_rows := row_security_active(relation);
  IF hides_rows THEN
    EXECUTE format('ALTER TABLE %s NO FORCE ROW LEVEL SECURITY', relation);
  END IF;
  PERFORM setval(s.sequence, needed)
  FROM sightline.key_sequences(relation) s, sightline.catch_up_value(relation, s.key_column, s.sequence) needed
  WHERE s.key_column = key_column AND needed IS NOT NULL;
  IF hides_rows THEN
    EXECUTE format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', relation);
  END IF;
  PERFORM sightline.switch('repairing', false);
  IF lost IS NOT NULL THEN
    -- This lets editors use the sequence.
    PERFORM sightline.repair(relation);
  END IF;
END
$$;
COMMENT ON FUNCTION sightline.restore_numbering IS
  'Gives a protected table''s key the sequence that was recorded for it, and sets that past the stored keys.';
