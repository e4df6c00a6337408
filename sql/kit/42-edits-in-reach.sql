-- Internal: the edits that the caller may see and take back. An admin has those of the agency's records, as
-- in the audit. An editor has their own, of records and columns that they may read now.
--
-- Only the caller's own rights can tell what a site's policies let them read, and only the kit's can read
-- the audit. A view has both: it reads its tables as its owner, and runs its functions as the caller.
-- A view takes no arguments, so find_edits names what it wants in settings.

-- A setting cannot be NULL, and a key can be empty. So each value follows an equals sign.
CREATE OR REPLACE FUNCTION sightline.wanted(setting text) RETURNS text
LANGUAGE sql STABLE
RETURN substr(nullif(current_setting('sightline.wanted_' || setting, true), ''), 2);

-- The login is NULL unless the caller may edit. Entries up to joined_at were made by an earlier login of that name.
CREATE OR REPLACE FUNCTION sightline.caller_reach(
  OUT login text, OUT joined_at bigint, OUT agency_id integer, OUT is_admin boolean, OUT is_dba boolean
)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  me sightline.live_members := sightline.caller();
BEGIN
  login := CASE WHEN me.role >= 'editor' THEN me.login END;
  joined_at := (
    SELECT coalesce(max(e.id) FILTER (WHERE e.action = 'add_user'), 0) FROM sightline.audit e
    WHERE e.subject = me.login::text COLLATE "default");
  agency_id := me.agency_id;
  is_admin := coalesce(me.role = 'admin', false);
  is_dba := sightline.caller_is_dba();
END
$$;

-- A data set by its id or its table. All fields are NULL if the caller may not read the table.
-- owners gives each agency's value for the owner column, by its id.
CREATE OR REPLACE FUNCTION sightline.readable_data_set(
  INOUT id uuid, INOUT relation regclass DEFAULT NULL, OUT owner_column name, OUT owners jsonb, OUT is_withheld boolean
)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  me sightline.live_members := sightline.caller();
  holds_codes boolean;
BEGIN
  id := coalesce(id, (sightline.record_of(relation)).id);
  relation := CASE WHEN relation IS NULL OR relation = sightline.table_of(id) THEN sightline.table_of(id) END;
  IF relation IS NULL OR (sightline.caller_is_dba() OR has_any_column_privilege(me.login_oid, relation, 'SELECT')) IS NOT TRUE THEN
    id := NULL;
    relation := NULL;
    RETURN;
  END IF;
  owner_column := sightline.owner_column_of(relation);
  holds_codes := sightline.holds_codes(relation, owner_column);
  owners := (
    SELECT jsonb_object_agg(a.id, CASE WHEN holds_codes THEN to_jsonb(a.code) ELSE to_jsonb(a.id) END) FROM sightline.agencies a);
  is_withheld := sightline.reason_to_withhold(relation, false) IS NOT NULL;
END
$$;

-- Entries from before the audit held data set ids have only the table's name.
CREATE OR REPLACE VIEW sightline.all_edits AS
SELECT e.id, e.at, e.login, e.agency_id, e.action, e.transaction, e.subject, e.former_subject, e.before, e.after,
  coalesce(e.data_set_id, (
    SELECT known.data_set_id FROM sightline.table_names known
    WHERE format('%I.%I', known.schema_name, known.table_name) = e.data_set)) AS data_set_id,
  (SELECT undo.before FROM sightline.audit undo
   WHERE undo.action IN ('undo', 'restore') AND undo.transaction = e.transaction AND undo.id > e.id
     AND (undo.after ->> 'first_entry')::bigint <= e.id
   ORDER BY undo.id LIMIT 1) AS undoing
FROM sightline.audit e WHERE e.action IN ('insert', 'update', 'delete', 'truncate');

-- The entries that the settings name, whoever made them: one entry, a transaction's, or those of any
-- record that has had a key, under that key and under its earlier ones.
CREATE OR REPLACE VIEW sightline.wanted_edits AS
WITH RECURSIVE earlier_key (subject, until) AS (
  SELECT sightline.wanted('subject'), 9223372036854775807 WHERE sightline.wanted('subject') IS NOT NULL
  UNION
  SELECT e.former_subject, e.id FROM earlier_key k, LATERAL (
    SELECT e.former_subject, e.id FROM sightline.all_edits e
    WHERE e.subject = k.subject AND e.id < k.until AND e.former_subject IS NOT NULL
      AND e.data_set_id = sightline.wanted('data_set')::uuid
    OFFSET 0) e
), of_record AS (
  SELECT e.id FROM earlier_key k, LATERAL (
    SELECT e.id FROM sightline.audit e WHERE e.subject = k.subject AND e.id < k.until OFFSET 0) e
  UNION
  SELECT e.id FROM sightline.audit e
  WHERE e.former_subject IS NOT NULL AND coalesce(e.former_subject, e.subject) = sightline.wanted('subject')
)
SELECT e.* FROM sightline.all_edits e WHERE e.id = sightline.wanted('entry')::bigint
UNION ALL
SELECT e.* FROM sightline.all_edits e WHERE e.transaction = sightline.wanted('transaction')::bigint
UNION ALL
SELECT e.* FROM of_record, LATERAL (SELECT e.* FROM sightline.all_edits e WHERE e.id = of_record.id OFFSET 0) e
WHERE e.data_set_id = sightline.wanted('data_set')::uuid AND e.action <> 'truncate';

-- Whether the later edits of a record, newest first, have all been taken back, and nothing older with them.
CREATE OR REPLACE FUNCTION sightline.state_of_edits(ids bigint[], transactions bigint[], undoings jsonb[]) RETURNS text
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  edit record;
  undone bigint[] := '{}';
  restored bigint;
BEGIN
  FOR edit IN SELECT * FROM unnest(ids, transactions, undoings) AS e (id, transaction, undoing) LOOP
    CONTINUE WHEN edit.transaction = ANY (undone) OR edit.id >= restored;
    IF edit.undoing ? 'transaction' THEN
      undone := undone || (edit.undoing ->> 'transaction')::bigint;
    ELSIF edit.undoing ? 'entry' THEN
      restored := (edit.undoing ->> 'entry')::bigint;
    ELSE
      RETURN 'standing';
    END IF;
  END LOOP;
  RETURN CASE WHEN ids IS NULL THEN 'none'
    WHEN undone <@ transactions AND (restored IS NULL OR restored = ANY (ids)) THEN 'undone' ELSE 'standing' END;
END
$$;

-- Two composite keys can have one subject, if their parts hold dots.
CREATE OR REPLACE FUNCTION sightline.keys_differ(one jsonb, other jsonb, key_columns name[]) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN cardinality(key_columns) > 1 AND EXISTS (SELECT FROM unnest(key_columns::text[]) name WHERE one ->> name <> other ->> name);

-- Those of the wanted entries that are the caller's or their agency's, each with what became of its record.
CREATE OR REPLACE VIEW sightline.followed_edits AS
SELECT sees_all, coalesce(fate.action, e.action) = 'delete' AS is_deleted, coalesce(fate.image, e.after, e.before) AS last_image,
  ROW(e.id, e.at, e.login, e.agency_id, e.action, e.transaction, e.data_set_id, e.subject, e.former_subject,
    coalesce(fate.subject, e.subject), e.before, e.after,
    CASE WHEN sightline.wanted('transaction') IS NULL THEN e.undoing END,
    CASE WHEN (SELECT sightline.wanted('later_edits')::boolean) THEN (
      SELECT sightline.state_of_edits(array_agg(later.id ORDER BY later.id DESC),
        array_agg(later.transaction ORDER BY later.id DESC), array_agg(later.undoing ORDER BY later.id DESC))
      FROM sightline.all_edits later
      WHERE (later.subject = e.subject OR (later.former_subject IS NOT NULL AND coalesce(later.former_subject, later.subject) = e.subject))
        AND later.id > e.id AND later.data_set_id = e.data_set_id AND later.agency_id = e.agency_id
        AND (later.transaction = sightline.wanted('transaction')::bigint) IS NOT TRUE) END,
    false)::sightline.edit AS edit
FROM sightline.caller_reach() reach
CROSS JOIN sightline.wanted_edits e
CROSS JOIN LATERAL (SELECT reach.is_dba OR (reach.is_admin AND e.agency_id = reach.agency_id) IS TRUE) AS right_to (sees_all)
-- The record is followed to each new key, and past its deletion if that was undone.
LEFT JOIN LATERAL (
  WITH RECURSIVE step AS (
    -- An admin's undo has no use for it.
    SELECT e.id, e.action, e.subject, coalesce(e.after, e.before) AS image
    WHERE NOT (sees_all AND sightline.wanted('transaction') IS NOT NULL)
    UNION ALL
    SELECT next.id, next.action, next.subject, coalesce(next.after, next.before) FROM step, LATERAL (
      SELECT * FROM (
        SELECT * FROM sightline.all_edits n
        WHERE step.action <> 'delete' AND (n.action = 'delete' OR n.former_subject IS NOT NULL)
          AND coalesce(n.former_subject, n.subject) = step.subject AND n.id > step.id
        UNION ALL
        SELECT * FROM sightline.all_edits n
        WHERE step.action = 'delete' AND n.subject = step.subject AND n.id > step.id AND n.action = 'insert' AND n.undoing IS NOT NULL
        OFFSET 0) n
      WHERE n.data_set_id = e.data_set_id AND n.agency_id = e.agency_id AND sightline.keys_differ(
        coalesce(n.before, n.after), step.image, (SELECT d.key_columns FROM sightline.data_sets d WHERE d.id = n.data_set_id)) IS NOT TRUE
      ORDER BY n.id LIMIT 1) next)
  SELECT * FROM step WHERE step.id > e.id ORDER BY step.id DESC LIMIT 1) fate ON true
WHERE sees_all OR (e.login = reach.login AND e.id > reach.joined_at);

CREATE OR REPLACE FUNCTION sightline.only_columns(image jsonb, columns text[]) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
BEGIN
  RETURN image - ARRAY(SELECT jsonb_object_keys(image - columns));
END
$$;

-- The caller's own edits of one table, with only the columns that they may read. For an edit of a record that
-- they may no longer read, it gives a row that says nothing but whether the record is their agency's.
-- client_min_messages keeps debugging output, which prints values, from the caller.
CREATE OR REPLACE FUNCTION sightline.as_readable(edits sightline.edit[], last_images jsonb[], deleted boolean, schemas name[])
RETURNS SETOF sightline.edit
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = error AS $$
DECLARE
  data_set record := sightline.readable_data_set(edits[1].data_set_id);
  present text[];
  readable text[];
  generated text[];
  verdicts boolean[];
BEGIN
  SELECT array_agg(a.attname), coalesce(array_agg(a.attname) FILTER (WHERE has_column_privilege(a.attrelid, a.attnum, 'SELECT')), '{}'),
    array_agg(a.attname) FILTER (WHERE a.attgenerated <> '')
  INTO present, readable, generated
  FROM pg_attribute a WHERE a.attrelid = data_set.relation AND a.attnum > 0 AND NOT a.attisdropped;
  IF NOT data_set.is_withheld AND sightline.record_key_of(data_set.relation)::text[] <@ readable THEN
    verdicts := sightline.readable_records(data_set.relation, CASE WHEN deleted THEN ARRAY(
      SELECT e.unnest || jsonb_build_object(data_set.owner_column, data_set.owners -> e.agency_id::text)
      FROM ROWS FROM (unnest(edits), unnest(last_images)) e)
      ELSE last_images END, deleted, schemas);
  END IF;

  RETURN QUERY
  SELECT e.id, e.at, e.login, e.agency_id, e.action, e.transaction, e.data_set_id, e.subject, e.former_subject, e.last_subject,
    CASE WHEN e.before - readable <> '{}' THEN sightline.only_columns(e.before, readable) ELSE e.before END,
    CASE WHEN e.after - readable <> '{}' THEN sightline.only_columns(e.after, readable) ELSE e.after END,
    e.undoing, e.later_edits,
    CASE e.action
      WHEN 'delete' THEN sightline.only_columns(e.before - readable - coalesce(generated, '{}'), present) <> '{}'
        OR jsonb_strip_nulls(e.before - present) <> '{}'
      WHEN 'update' THEN e.before - present <> e.after - present
      ELSE false END
  FROM unnest(edits) WITH ORDINALITY e WHERE verdicts[e.ordinality];

  -- A site's trigger may keep a log in a table that the caller does not know of.
  RETURN QUERY
  SELECT (jsonb_populate_record(NULL::sightline.edit, jsonb_build_object('agency_id', own_agency))).* FROM (
    SELECT DISTINCT CASE WHEN e.agency_id = (SELECT sightline.my_agency_id()) THEN e.agency_id END AS own_agency
    FROM unnest(edits) WITH ORDINALITY e
    WHERE verdicts[e.ordinality] IS NOT TRUE AND (data_set.relation IS NOT NULL OR e.action <> 'insert')
      AND sightline.wanted('transaction') IS NOT NULL) unreadable;
END
$$;

-- The only one of these views that members may read. Batches keep each array far below its limit.
CREATE OR REPLACE VIEW sightline.edits_in_reach WITH (security_barrier) AS
WITH followed AS MATERIALIZED (SELECT row_number() OVER () / 5000 AS batch, f.* FROM sightline.followed_edits f)
SELECT (f.edit).* FROM followed f WHERE f.sees_all
UNION ALL
SELECT shown.* FROM (
  SELECT array_agg(f.edit) AS edits, array_agg(f.last_image) AS last_images, f.is_deleted
  FROM followed f WHERE NOT f.sees_all GROUP BY (f.edit).data_set_id, f.is_deleted, f.batch) own,
  sightline.as_readable(own.edits, own.last_images, own.is_deleted, current_schemas(false)) shown;

-- In the order of the audit. The query is planned each time, for the values in the settings.
CREATE OR REPLACE FUNCTION sightline.find_edits(
  entry bigint DEFAULT NULL, transaction bigint DEFAULT NULL, data_set uuid DEFAULT NULL, subject text DEFAULT NULL,
  later_edits boolean DEFAULT false
) RETURNS SETOF sightline.edit
LANGUAGE plpgsql SET jit = off AS $$
BEGIN
  PERFORM set_config('sightline.wanted_' || setting, coalesce('=' || value, ''), true)
  FROM (VALUES ('entry', entry::text), ('transaction', transaction::text), ('data_set', data_set::text), ('subject', subject),
    ('later_edits', later_edits::text)) AS wanted (setting, value);
  RETURN QUERY EXECUTE 'SELECT * FROM sightline.edits_in_reach ORDER BY id';
END
$$;
