-- Internal: the writing of an undo. It runs with the caller's own rights, policies and settings, and the
-- site's triggers fire as they do for any edit.

-- The columns among these that an INSERT or UPDATE is to name. One that the caller may not write is left to
-- the site's trigger if that mentions it, as it would a time stamp. Otherwise PostgreSQL refuses it.
CREATE OR REPLACE FUNCTION sightline.columns_to_write(relation regclass, columns name[], command text) RETURNS name[]
LANGUAGE sql STABLE AS $$
  SELECT array_agg(a.attname) FROM sightline.stored_columns(relation) a
  WHERE a.attname = ANY (columns) AND a.attgenerated = '' AND (has_column_privilege(relation, a.attnum, command) OR NOT EXISTS (
    SELECT FROM pg_trigger t JOIN pg_proc f ON f.oid = t.tgfoid
    WHERE t.tgrelid = relation AND NOT t.tgisinternal AND NOT starts_with(t.tgname, 'sightline_')
      AND lower(a.attname) = ANY (regexp_split_to_array(lower(f.prosrc || ' ' || encode(t.tgargs, 'escape')), E'\\\\000|\\W+'))))
$$;

-- The statements that make the changes to one table, which they take as $1, with the rows that each should change.
CREATE OR REPLACE FUNCTION sightline.undo_statements(relation regclass, changes sightline.change[])
RETURNS TABLE (statement text, records bigint)
LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_variable
DECLARE
  key_columns name[] := sightline.record_key_of(relation);
  updated name[] := sightline.columns_to_write(relation, sightline.changed_columns(relation, changes), 'UPDATE');
  inserted name[] := sightline.columns_to_write(relation, ARRAY(SELECT jsonb_object_keys((
    SELECT c.wanted FROM unnest(changes) c WHERE c.relation = relation AND c.expected IS NULL LIMIT 1)))::name[], 'INSERT');
  images text := format('ARRAY(SELECT c.%%s FROM unnest($1) c WHERE c.relation = %s::regclass AND %%s)', relation::oid);
  is_update CONSTANT text := 'c.expected IS NOT NULL AND c.wanted IS NOT NULL';
  same_key text := sightline.column_list(relation, key_columns, 't.%1$I = image.k%2$s', ' AND ');
  counts record;
BEGIN
  SELECT count(*) FILTER (WHERE c.wanted IS NULL) AS deletes, count(*) FILTER (WHERE c.expected IS NULL) AS inserts,
    count(*) FILTER (WHERE c.expected IS NOT NULL AND c.wanted IS NOT NULL) AS updates
  INTO counts FROM unnest(changes) c WHERE c.relation = relation;
  -- In this order, so that each frees the unique values that the next may need.
  RETURN QUERY
  SELECT format('DELETE FROM %s t USING ROWS FROM (%s) AS image WHERE %s', relation,
    sightline.images_as_rows(relation, key_columns, format(images, 'expected', 'c.wanted IS NULL'), 'k'), same_key), counts.deletes
  WHERE counts.deletes > 0
  UNION ALL
  SELECT format('UPDATE %s t SET %s FROM ROWS FROM (%s, %s) AS image WHERE %s', relation,
    sightline.column_list(relation, updated, '%1$I = image.c%2$s'),
    sightline.images_as_rows(relation, key_columns, format(images, 'expected', is_update), 'k'),
    sightline.images_as_rows(relation, updated, format(images, 'wanted', is_update), 'c'), same_key), counts.updates
  WHERE updated IS NOT NULL
  UNION ALL
  SELECT format('INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE SELECT %s FROM ROWS FROM (%s) AS image', relation,
    sightline.column_list(relation, inserted, '%1$I'), sightline.column_list(relation, inserted, 'image.c%2$s'),
    sightline.images_as_rows(relation, inserted, format(images, 'wanted', 'c.expected IS NULL'), 'c')), counts.inserts
  WHERE counts.inserts > 0;
END
$$;

-- No UPDATE can set a column that is GENERATED ALWAYS AS IDENTITY, so such a record is deleted and inserted
-- again, provided that the image has all of it.
CREATE OR REPLACE FUNCTION sightline.without_identity_updates(changes sightline.change[]) RETURNS sightline.change[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
  identity_column record;
BEGIN
  FOR identity_column IN
    SELECT relation, a.attname AS name, ARRAY(SELECT attname::text FROM sightline.stored_columns(relation)) AS columns
    FROM sightline.tables_in(changes) relation, sightline.stored_columns(relation) a WHERE a.attidentity = 'a'
  LOOP
    CONTINUE WHEN NOT EXISTS (
      SELECT FROM unnest(changes) c WHERE c.expected -> identity_column.name <> c.wanted -> identity_column.name);
    changes := ARRAY(
      SELECT ROW(c.relation, c.entry, c.subject, c.former_subject, half.expected, half.wanted)::sightline.change
      FROM unnest(changes) c, coalesce(c.relation = identity_column.relation AND c.wanted ?& identity_column.columns
        AND c.expected -> identity_column.name <> c.wanted -> identity_column.name, false) AS is_replaced,
        LATERAL (VALUES (false, c.expected, c.wanted), (true, c.expected, NULL), (true, NULL, c.wanted)) AS half (replaces, expected, wanted)
      WHERE half.replaces = is_replaced);
  END LOOP;
  RETURN changes;
END
$$;

-- One statement for all tables. Foreign keys are checked, and their cascades run, only when it ends, so no
-- order of the tables is needed, even where they refer to each other.
CREATE OR REPLACE FUNCTION sightline.write_changes(changes sightline.change[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  plan record;
  written bigint;
  short regclass;
BEGIN
  changes := sightline.without_identity_updates(changes);
  SELECT count(*) AS parts, min(part.statement) AS first, min(part.records) AS records, format('WITH %s SELECT CASE %s END',
    string_agg(format('part_%s AS (%s RETURNING 1)', number, part.statement), ', ' ORDER BY number),
    string_agg(format('WHEN (SELECT count(*) FROM part_%s) <> %s THEN %s::regclass', number, part.records, part.relation::oid),
      ' ' ORDER BY number)) AS together
  INTO plan FROM (
    SELECT row_number() OVER () AS number, relation, s.*
    FROM sightline.tables_in(changes) relation, sightline.undo_statements(relation, changes) s) part;
  -- By itself if it can be, as WITH takes no table that has rules.
  IF plan.parts = 1 THEN
    EXECUTE plan.first USING changes;
    GET DIAGNOSTICS written = ROW_COUNT;
    short := CASE WHEN written <> plan.records THEN changes[1].relation END;
  ELSIF plan.parts > 1 THEN
    EXECUTE plan.together INTO short USING changes;
  END IF;
  -- A policy passes over a row without an error, and so can a trigger.
  IF short IS NOT NULL THEN
    RAISE insufficient_privilege USING MESSAGE = format('a policy or trigger of %s kept a record as it was', sightline.full_name(short));
  END IF;
END
$$;

-- Takes back one edit at a time, newest first, for what a single statement cannot do: records that swapped
-- keys or unique values, tables with rules, and triggers or policies that look at another table. A record that
-- has to wait for the one it refers to is tried again. An update is not, as a cascade may have made it:
-- mend_records sees to the rest.
CREATE OR REPLACE FUNCTION sightline.replay_steps(steps sightline.change[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  step sightline.change;
  waiting sightline.change[];
BEGIN
  WHILE cardinality(steps) > 0 LOOP
    waiting := '{}';
    FOREACH step IN ARRAY steps LOOP
      BEGIN
        PERFORM sightline.write_changes(ARRAY[step]);
      EXCEPTION WHEN integrity_constraint_violation OR insufficient_privilege OR raise_exception THEN
        CONTINUE WHEN step.expected IS NOT NULL AND step.wanted IS NOT NULL;
        waiting := waiting || step;
        IF cardinality(waiting) = cardinality(steps) THEN
          RAISE;
        END IF;
      END;
    END LOOP;
    steps := waiting;
  END LOOP;
END
$$;

-- For each of the table's records that has other values than wanted, the update that would put them right.
CREATE OR REPLACE FUNCTION sightline.remaining_changes(relation regclass, changes sightline.change[], rounded boolean)
RETURNS sightline.change[]
LANGUAGE plpgsql AS $$
#variable_conflict use_variable
DECLARE
  kept sightline.change[] := ARRAY(SELECT c FROM unnest(changes) c WHERE c.relation = relation AND c.wanted IS NOT NULL);
  key_columns name[] := sightline.record_key_of(relation);
  remaining sightline.change[];
  missing text;
BEGIN
  SELECT min(c.subject) FILTER (WHERE compared.differing IS NULL), array_agg(ROW(relation, c.entry, c.subject, NULL,
    c.wanted - ARRAY(SELECT name::text FROM unnest(compared.differing) name WHERE name <> ALL (key_columns)), c.wanted)::sightline.change)
  INTO missing, remaining
  FROM sightline.compare_records(relation, ARRAY(SELECT c.wanted FROM unnest(kept) c), rounded) compared
  FULL JOIN unnest(kept) WITH ORDINALITY c ON c.ordinality = compared.place
  WHERE compared.differing IS DISTINCT FROM '{}';
  IF missing IS NOT NULL THEN
    PERFORM sightline.refuse_undo(format('Record %s of %s would not come back as it was: a cascade, trigger or policy takes it away.',
      missing, sightline.full_name(relation)));
  END IF;
  RETURN remaining;
END
$$;

-- Checks the result, and sets once more what a trigger changed when a record was inserted, such as the time of
-- its creation. If triggers or cascades made edits of their own, it does that for all records. What still
-- differs then, such as the time of the last change, is the site's to decide.
CREATE OR REPLACE FUNCTION sightline.mend_records(relation regclass, changes sightline.change[], rounded boolean, all_records boolean)
RETURNS void
LANGUAGE plpgsql AS $$
#variable_conflict use_variable
DECLARE
  remaining sightline.change[] := sightline.remaining_changes(relation, changes, rounded);
  stamped text;
BEGIN
  IF remaining IS NOT NULL AND (all_records OR EXISTS (
    SELECT r.entry FROM unnest(remaining) r INTERSECT SELECT c.entry FROM unnest(changes) c WHERE c.expected IS NULL))
  THEN
    PERFORM sightline.write_changes(remaining);
    remaining := sightline.remaining_changes(relation, changes, rounded);
  END IF;
  stamped := array_to_string(sightline.changed_columns(relation, remaining), ', ');
  IF stamped <> '' THEN
    RAISE WARNING 'A trigger of % gave these columns new values: %.', sightline.full_name(relation), stamped;
  END IF;
END
$$;

-- The tables outside the audit whose rows a foreign key deletes or changes when a record of these is deleted.
-- touched counts the rows that this has befallen so far, as PostgreSQL's statistics have them.
CREATE OR REPLACE FUNCTION sightline.unaudited_dependents(relations regclass[]) RETURNS TABLE (dependent regclass, touched bigint)
LANGUAGE sql AS $$
  SELECT fk.conrelid, CASE fk.confdeltype
    WHEN 'c' THEN pg_stat_get_xact_tuples_deleted(fk.conrelid) ELSE pg_stat_get_xact_tuples_updated(fk.conrelid) END
  FROM pg_constraint fk
  WHERE fk.confrelid = ANY (relations::oid[]) AND fk.confdeltype IN ('c', 'n', 'd')
    AND NOT EXISTS (SELECT FROM pg_trigger t WHERE t.tgrelid = fk.conrelid AND starts_with(t.tgname, 'sightline_audit_'))
$$;
