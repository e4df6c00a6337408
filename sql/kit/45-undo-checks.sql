-- Internal: the reasons to refuse an undo before it has changed anything.
-- These functions run with the caller's own rights and search_path, which the site's policies may need.

-- Looks for each image's record in the table. differing is NULL if the caller finds none there, and otherwise
-- lists the columns that hold other values. An entry that has no transaction has its coordinates rounded.
CREATE OR REPLACE FUNCTION sightline.compare_records(relation regclass, images jsonb[], rounded boolean, lock boolean DEFAULT false)
RETURNS TABLE (place bigint, differing name[])
LANGUAGE plpgsql SET extra_float_digits = 1 AS $$
DECLARE
  compared name[];
  stored text;
  given text;
  each_column text;
BEGIN
  IF cardinality(images) = 0 THEN
    RETURN;
  END IF;
  SELECT array_agg(a.attname), string_agg(own, ', '), string_agg(other, ', '),
    string_agg(format('CASE WHEN ROW(%s)::text <> ROW(%s)::text THEN %L::name END', own, other, a.attname), ', ')
  INTO compared, stored, given, each_column
  FROM sightline.stored_columns(relation) a JOIN pg_type t ON t.oid = a.atttypid,
    coalesce(CASE WHEN rounded AND t.typname IN ('geometry', 'geography')
      THEN t.typnamespace::regnamespace || '.st_asewkt' END, '') AS rounding,
    format('%s(t.%I)', rounding, a.attname) AS own, format('%s(image.c%s)', rounding, a.attnum) AS other
  WHERE images[1] ? a.attname AND has_column_privilege(relation, a.attnum, 'SELECT');
  RETURN QUERY EXECUTE format(
    'WITH found AS MATERIALIZED (SELECT image.ordinality AS place, '
    'CASE WHEN ROW(%s)::text = ROW(%s)::text THEN ''{}'' ELSE array_remove(ARRAY[%s], NULL) END AS differing '
    'FROM ROWS FROM (%s) WITH ORDINALITY AS image JOIN %s t ON %s %s) '
    'SELECT place, differing FROM generate_series(1::bigint, cardinality($1)) place FULL JOIN found USING (place)',
    stored, given, each_column, sightline.images_as_rows(relation, compared, '$1', 'c'), relation,
    sightline.column_list(relation, sightline.record_key_of(relation), 't.%1$I = image.c%2$s', ' AND '),
    CASE WHEN lock AND has_any_column_privilege(relation, 'UPDATE') THEN 'FOR UPDATE OF t' END)
  USING images;
END
$$;

-- The first of these columns in which the table, as it is today, would not keep a value as the images have it.
-- Text may grow, as a date does that is now a timestamp.
CREATE OR REPLACE FUNCTION sightline.column_that_rounds(relation regclass, columns name[], images jsonb[]) RETURNS name
LANGUAGE plpgsql SET extra_float_digits = 1 SET TimeZone = 'UTC' SET DateStyle = 'ISO' SET IntervalStyle = 'iso_8601'
SET bytea_output = 'hex' SET lc_monetary = 'C' AS $$
DECLARE
  tested name[];
  tests text;
  found_column name;
BEGIN
  SELECT array_agg(a.attname), string_agg(format(
    'WHEN NOT (%1$s = %2$s OR %1$s #>> ''{}'' = %2$s #>> ''{}'' '
    'OR (jsonb_typeof(%2$s) = ''string'' AND starts_with(%1$s #>> ''{}'', %2$s #>> ''{}''))) THEN %3$L',
    format('to_jsonb(%s)', sightline.image_expression(a.atttypid, 'image.c' || a.attnum)),
    format('(image.unnest -> %L)', a.attname), a.attname), ' ')
  INTO tested, tests
  FROM sightline.stored_columns(relation) a JOIN pg_type t ON t.oid = a.atttypid
  -- These hold a value whole, or refuse it.
  WHERE a.attname = ANY (columns) AND t.typname NOT IN ('text', 'json', 'jsonb', '_jsonb', 'xml', 'geometry', 'geography');
  IF tested IS NOT NULL AND cardinality(images) > 0 THEN
    EXECUTE format('SELECT min(CASE %s END) FROM ROWS FROM (unnest($1), %s) AS image',
      tests, sightline.images_as_rows(relation, tested, '$1', 'c')) INTO found_column USING images;
  END IF;
  RETURN found_column;
END
$$;

-- The columns in which any of the updates has something to put back.
CREATE OR REPLACE FUNCTION sightline.changed_columns(relation regclass, changes sightline.change[]) RETURNS name[]
LANGUAGE sql STABLE AS $$
  WITH updated AS MATERIALIZED (
    SELECT c.expected, c.wanted FROM unnest(changes) c
    WHERE c.relation = changed_columns.relation AND c.expected IS NOT NULL AND c.wanted IS NOT NULL)
  SELECT ARRAY(
    SELECT name::name FROM jsonb_object_keys((SELECT wanted FROM updated LIMIT 1)) name
    WHERE EXISTS (SELECT FROM updated WHERE (wanted -> name)::text IS DISTINCT FROM (expected -> name)::text))
$$;

CREATE OR REPLACE FUNCTION sightline.require_key(relation regclass, steps sightline.change[]) RETURNS void
LANGUAGE plpgsql AS $$
#variable_conflict use_variable
DECLARE
  key_columns text[] := sightline.record_key_of(relation);
BEGIN
  IF key_columns IS NULL OR EXISTS (
    SELECT FROM unnest(steps) s WHERE s.relation = relation AND (s.subject IS NULL OR NOT (coalesce(s.expected, s.wanted) ?& key_columns)))
  THEN
    PERFORM sightline.refuse_undo(format('%s has no key by which these records can be found.', sightline.full_name(relation)));
  END IF;
END
$$;

-- Refuses unless the table can hold every value that is to go back.
CREATE OR REPLACE FUNCTION sightline.require_room(relation regclass, changes sightline.change[]) RETURNS void
LANGUAGE plpgsql AS $$
#variable_conflict use_variable
DECLARE
  table_name text := sightline.full_name(relation);
  present text[] := ARRAY(SELECT a.attname FROM pg_attribute a WHERE a.attrelid = relation AND a.attnum > 0);
  added jsonb[] := ARRAY(SELECT c.wanted FROM unnest(changes) c WHERE c.relation = relation AND c.expected IS NULL);
  updated name[] := sightline.changed_columns(relation, changes);
  earlier jsonb[] := ARRAY(
    SELECT c.wanted FROM unnest(changes) c WHERE c.relation = relation AND c.expected IS NOT NULL AND c.wanted IS NOT NULL);
  lost name;
BEGIN
  IF cardinality(added) > 0 AND EXISTS (
    SELECT FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhparent WHERE c.oid = relation AND c.relkind = 'r')
  THEN
    PERFORM sightline.refuse_undo(format('%s has child tables, and the audit does not say which one a deleted record was in.', table_name));
  ELSIF EXISTS (SELECT FROM unnest(earlier) image WHERE NOT image ?& updated::text[]) THEN
    PERFORM sightline.refuse_undo(
      format('The edits of %s do not all have the same columns, so restore its records one by one.', table_name));
  END IF;

  SELECT min(name) INTO lost FROM (
    SELECT value.key FROM unnest(added) image, jsonb_each(image - present) value WHERE image - present <> '{}' AND value.value <> 'null'
    UNION ALL
    SELECT name FROM unnest(updated::text[]) name WHERE name <> ALL (present)) AS gone (name);
  IF lost IS NOT NULL THEN
    PERFORM sightline.refuse_undo(format('%s no longer has the column %I, so its values would be lost.', table_name, lost));
  END IF;

  lost := coalesce(
    sightline.column_that_rounds(relation, ARRAY(SELECT jsonb_object_keys(added[1]))::name[], added),
    sightline.column_that_rounds(relation, updated, earlier));
  IF lost IS NOT NULL THEN
    PERFORM sightline.refuse_undo(
      format('The column %I of %s has been changed, and can no longer hold the earlier value.', lost, table_name));
  END IF;
END
$$;

-- Refuses unless each record is as the edits left it, and locks it so that it stays so. A record whose later
-- edits have all been undone counts as unchanged, although a trigger may have given it a new time stamp.
-- The transaction is NULL for a restore.
CREATE OR REPLACE FUNCTION sightline.require_unchanged(
  relation regclass, changes sightline.change[], transaction bigint, rounded boolean
) RETURNS void
LANGUAGE plpgsql AS $$
#variable_conflict use_variable
DECLARE
  existing sightline.change[] := ARRAY(SELECT c FROM unnest(changes) c WHERE c.relation = relation AND c.expected IS NOT NULL);
  images jsonb[] := ARRAY(SELECT c.expected FROM unnest(existing) c);
  -- A column that was added since may have been filled in, which these images cannot show.
  has_new_columns boolean := EXISTS (
    SELECT FROM sightline.stored_columns(relation) a
    WHERE NOT (images[1] ? a.attname) AND has_column_privilege(relation, a.attnum, 'SELECT'));
  -- An admin's images can have columns that the admin may not read in the table. Only the audit can speak for those.
  has_unread_columns boolean := EXISTS (
    SELECT FROM sightline.stored_columns(relation) a
    WHERE images[1] ? a.attname AND NOT has_column_privilege(relation, a.attnum, 'SELECT'));
  conflict record;
BEGIN
  PERFORM FROM sightline.compare_records(relation, images, rounded, lock => true) WHERE differing IS DISTINCT FROM '{}';
  IF NOT (FOUND OR has_new_columns OR has_unread_columns) THEN
    RETURN;
  END IF;

  -- Again without the lock, which passes over the records that the caller may read but not update.
  WITH later AS (
    SELECT e.id, e.later_edits FROM sightline.find_edits(
      entry => CASE WHEN transaction IS NULL THEN existing[1].entry END, transaction => transaction, later_edits => true) e)
  SELECT c.subject, compared.differing, count(*) OVER () - 1 AS others INTO conflict
  FROM sightline.compare_records(relation, images, rounded) compared
  FULL JOIN unnest(existing) WITH ORDINALITY c ON c.ordinality = compared.place
  FULL JOIN later ON later.id = c.entry
  WHERE CASE
    WHEN c.entry IS NULL THEN false
    WHEN compared.differing IS NULL THEN true
    WHEN compared.differing <> '{}' THEN later.later_edits IS DISTINCT FROM 'undone'
    ELSE (has_unread_columns OR (has_new_columns AND c.wanted IS NULL)) AND later.later_edits = 'standing' END
  ORDER BY c.entry LIMIT 1;
  IF FOUND THEN
    PERFORM sightline.refuse_undo(format('Record %s of %s %s.%s', conflict.subject, sightline.full_name(relation),
      CASE WHEN conflict.differing IS NULL THEN 'has been deleted since, or has another key, or you may no longer read it'
        ELSE 'has changed since' || coalesce(', in ' || nullif(array_to_string(conflict.differing, ', '), ''), '') END,
      CASE WHEN conflict.others > 0 THEN format(' Other records that are not as they were left: %s.', conflict.others) END));
  END IF;
END
$$;

-- A key that a hidden record has taken shows only when the database refuses the insert.
CREATE OR REPLACE FUNCTION sightline.require_free_keys(relation regclass, changes sightline.change[]) RETURNS void
LANGUAGE plpgsql AS $$
#variable_conflict use_variable
DECLARE
  arriving sightline.change[] := ARRAY(
    SELECT c FROM unnest(changes) c
    WHERE c.relation = relation AND c.wanted IS NOT NULL AND (c.expected IS NULL OR c.former_subject IS NOT NULL));
  key_columns text[] := sightline.record_key_of(relation);
  other_columns text[] := ARRAY(SELECT jsonb_object_keys(arriving[1].wanted - key_columns));
  taken sightline.change := arriving[(
    SELECT max(place) FROM sightline.compare_records(relation, ARRAY(SELECT c.wanted - other_columns FROM unnest(arriving) c), false)
    WHERE differing IS NOT NULL)];
BEGIN
  IF taken.entry IS NOT NULL THEN
    PERFORM sightline.refuse_undo(format('The key %s is taken in %s. The record may have been restored already.',
      coalesce(taken.former_subject, taken.subject), sightline.full_name(relation)));
  END IF;
END
$$;
