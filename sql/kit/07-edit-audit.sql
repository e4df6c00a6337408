-- Edits of protected tables go into the audit. A plain table makes one INSERT for each statement,
-- however many rows it changes. Partitions and child tables are audited row by row, because a
-- statement's trigger misses direct edits of them, their own columns, and rows that MERGE moves.
--
-- Each trigger function fixes the settings that decide how values are written. Left to the editor,
-- they could round a change away.

-- Internal: the running transaction's number, which it gets with its first entry. currval is private to
-- the session, so a caller who changes the setting can only regroup the edits of their own session.
CREATE OR REPLACE FUNCTION sightline.number_transaction() RETURNS bigint
LANGUAGE plpgsql AS $$
BEGIN
  IF sightline.current_transaction() IS NULL THEN
    PERFORM nextval('sightline.transaction_numbers'), set_config('sightline.numbered', pg_current_xact_id()::text, true);
  END IF;
  RETURN sightline.current_transaction();
END
$$;

CREATE OR REPLACE FUNCTION sightline.current_transaction() RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN CASE WHEN current_setting('sightline.numbered', true) = pg_current_xact_id_if_assigned()::text
    THEN currval('sightline.transaction_numbers') END;
END
$$;
COMMENT ON FUNCTION sightline.current_transaction IS
  'The number by which the running transaction can be undone. NULL until it has edited a protected table.';

-- Internal: a query that gives each row of the source as its position, owner, key and values.
-- It is built from the catalogue each time, so it follows added and renamed columns.
CREATE OR REPLACE FUNCTION sightline.row_images_query(relation regclass, root regclass, source text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  key_columns name[] := sightline.record_key_of(root);
  owner_column name := sightline.owner_column_of(root);
  -- A function takes at most 100 arguments.
  columns_per_call CONSTANT integer := 50;
BEGIN
  RETURN (
    WITH written AS (
      SELECT a.attname, a.attnum / columns_per_call AS call, format('format(''%%s'', %s)', value) AS as_text,
        format('%L::text, %s', a.attname, sightline.image_expression(a.atttypid, value)) AS pair
      FROM pg_attribute a,
      -- Triggers see a virtual column as NULL. Its expression can call only built-in functions.
      coalesce(CASE WHEN a.attgenerated = 'v' THEN (
        SELECT format('(%s)::%s', pg_get_expr(def.adbin, def.adrelid), format_type(a.atttypid, a.atttypmod))
        FROM pg_attrdef def WHERE def.adrelid = a.attrelid AND def.adnum = a.attnum) END,
        format('r.%I', a.attname)) AS value
      WHERE a.attrelid = relation AND a.attnum > 0 AND NOT a.attisdropped)
    SELECT format('SELECT row_number() OVER () AS position, %s AS owner, sightline.as_subject(%s) AS key, %s AS content FROM %s r',
      coalesce(max(as_text) FILTER (WHERE attname = owner_column), 'NULL::text'),
      coalesce(string_agg(as_text, ' || ''.'' || ' ORDER BY array_position(key_columns, attname))
        FILTER (WHERE attname = ANY (key_columns)), 'NULL'),
      (SELECT string_agg(object, ' || ')
       FROM (SELECT format('jsonb_build_object(%s)', string_agg(pair, ', ')) AS object FROM written GROUP BY call) calls),
      source)
    FROM written);
END
$$;

-- Internal: the statement that enters the rows of two such queries, with the action as $1.
-- The two list the rows of an update in the same order. A record that the DBA moves to another
-- agency is entered for both.
CREATE OR REPLACE FUNCTION sightline.audit_rows_statement(root regclass, old_rows text, new_rows text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  none CONSTANT text := 'SELECT 0::bigint AS position, NULL AS owner, NULL AS key, NULL::jsonb AS content WHERE false';
BEGIN
  RETURN format(
    'INSERT INTO sightline.audit (agency_id, action, transaction, data_set, data_set_id, subject, former_subject, before, after) '
    'SELECT a.id, $1, (SELECT sightline.number_transaction()), %L, %L, coalesce(n.key, o.key), '
    'CASE WHEN o.key <> n.key THEN o.key END, o.content, n.content '
    'FROM (%s) o FULL JOIN (%s) n USING (position) '
    'CROSS JOIN LATERAL (SELECT coalesce(n.owner, o.owner) UNION ALL SELECT o.owner WHERE o.owner <> n.owner) AS side (owner) '
    'LEFT JOIN sightline.agencies a ON %s = rtrim(side.owner) '
    'WHERE sightline.images_differ(o.content, n.content) ORDER BY position',
    root, (sightline.record_of(root)).id, coalesce(old_rows, none), coalesce(new_rows, none),
    CASE WHEN sightline.holds_codes(root, sightline.owner_column_of(root)) THEN 'a.code' ELSE 'a.id::text' END);
END
$$;

CREATE OR REPLACE FUNCTION sightline.audit_edits() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off
SET extra_float_digits = 1 SET TimeZone = 'UTC' SET DateStyle = 'ISO' SET IntervalStyle = 'iso_8601'
SET bytea_output = 'hex' SET lc_monetary = 'C' AS $$
BEGIN
  EXECUTE sightline.audit_rows_statement(TG_RELID,
    CASE WHEN TG_OP <> 'INSERT' THEN sightline.row_images_query(TG_RELID, TG_RELID, 'old_rows') END,
    CASE WHEN TG_OP <> 'DELETE' THEN sightline.row_images_query(TG_RELID, TG_RELID, 'new_rows') END)
  USING lower(TG_OP);
  RETURN NULL;
END
$$;

-- PostgreSQL reports a row that moves to another partition as a delete and then an insert, which
-- audit_row joins again. It keeps what it needs in settings, a pair for each partitioned table, as
-- a site's trigger may edit another table in between. A caller who sets them changes only whether
-- their own move is one entry or two.
CREATE OR REPLACE FUNCTION sightline.move_setting(relation regclass, topic text) RETURNS text
LANGUAGE sql STABLE
RETURN 'sightline.' || topic || '_' || coalesce(pg_partition_root(relation), relation)::oid::text;

-- Notes which of INSERT, UPDATE and DELETE the running statement can do.
CREATE OR REPLACE FUNCTION sightline.note_statement() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  setting text := sightline.move_setting(TG_RELID, 'commands');
BEGIN
  PERFORM set_config(setting, CASE TG_WHEN WHEN 'BEFORE' THEN concat(current_setting(setting, true), TG_OP) ELSE '' END, true),
    set_config(sightline.move_setting(TG_RELID, 'last_delete'), '', true);
  RETURN NULL;
END
$$;

-- Internal: a delete and then an insert are a move, unless the statement can also do both by themselves.
CREATE OR REPLACE FUNCTION sightline.can_only_be_move(relation regclass) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT commands ~ 'UPDATE' AND NOT (commands ~ 'INSERT' AND commands ~ 'DELETE')
  FROM current_setting(sightline.move_setting(relation, 'commands'), true) commands
$$;

-- Internal: turns the entry for the first half of a move into an update. False if there is none.
CREATE OR REPLACE FUNCTION sightline.complete_move(root regclass, owner_id integer, key text, content jsonb)
RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
  departure sightline.audit;
BEGIN
  SELECT * INTO departure FROM sightline.audit e
  WHERE e.id = nullif(current_setting(sightline.move_setting(root, 'last_delete'), true), '')::bigint
    AND e.action = 'delete' AND e.data_set = root::text AND e.login = sightline.caller_name() AND e.at = statement_timestamp();
  IF NOT FOUND THEN
    RETURN false;
  ELSIF departure.agency_id IS DISTINCT FROM owner_id THEN
    PERFORM sightline.require_right_to_transfer(root);
    RETURN false;
  END IF;
  PERFORM sightline.switch('amending_audit', true);
  UPDATE sightline.audit e SET action = 'update', subject = key, former_subject = nullif(e.subject, key), after = content
  WHERE e.id = departure.id;
  PERFORM sightline.switch('amending_audit', false);
  RETURN true;
END
$$;

CREATE OR REPLACE FUNCTION sightline.audit_row() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off
SET extra_float_digits = 1 SET TimeZone = 'UTC' SET DateStyle = 'ISO' SET IntervalStyle = 'iso_8601'
SET bytea_output = 'hex' SET lc_monetary = 'C' SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  root regclass := sightline.root_of(TG_RELID);
  query text := format('SELECT %s, key, content FROM (%s) image',
    CASE WHEN sightline.holds_codes(root, sightline.owner_column_of(root))
      THEN '(SELECT a.id FROM sightline.agencies a WHERE a.code = rtrim(owner))'
      ELSE '(SELECT a.id FROM sightline.agencies a WHERE a.id::text = owner)' END,
    sightline.row_images_query(TG_RELID, root, '(SELECT ($1).*)'));
  old_owner integer; old_key text; old_content jsonb;
  new_owner integer; new_key text; new_content jsonb;
  entry_id bigint;
BEGIN
  IF TG_OP <> 'INSERT' THEN
    EXECUTE query INTO old_owner, old_key, old_content USING OLD;
  END IF;
  IF TG_OP <> 'DELETE' THEN
    EXECUTE query INTO new_owner, new_key, new_content USING NEW;
  END IF;
  IF TG_OP = 'INSERT' AND sightline.can_only_be_move(root) THEN
    IF sightline.complete_move(root, new_owner, new_key, new_content) THEN
      RETURN NULL;
    END IF;
  END IF;

  WITH entered AS (
    INSERT INTO sightline.audit (agency_id, action, transaction, data_set, data_set_id, subject, former_subject, before, after)
    SELECT side.owner, lower(TG_OP), sightline.number_transaction(), root::text, (sightline.record_of(root)).id,
      coalesce(new_key, old_key), CASE WHEN old_key <> new_key THEN old_key END, old_content, new_content
    FROM (SELECT coalesce(new_owner, old_owner) UNION SELECT coalesce(old_owner, new_owner)) AS side (owner)
    WHERE sightline.images_differ(old_content, new_content)
    RETURNING id)
  SELECT max(id) INTO entry_id FROM entered;
  PERFORM set_config(sightline.move_setting(root, 'last_delete'), CASE TG_OP WHEN 'DELETE' THEN entry_id::text ELSE '' END, true);
  RETURN NULL;
END
$$;

-- Enters each row as deleted. Where the kit may not have read them all, it tells every agency so.
CREATE OR REPLACE FUNCTION sightline.audit_truncate() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off
SET extra_float_digits = 1 SET TimeZone = 'UTC' SET DateStyle = 'ISO' SET IntervalStyle = 'iso_8601'
SET bytea_output = 'hex' SET lc_monetary = 'C' SET row_security = on AS $$
DECLARE
  root regclass := sightline.root_of(TG_RELID);
  all_rows boolean := sightline.is_on('all_rows');
  emptied regclass;
BEGIN
  IF NOT sightline.caller_controls(root)
    AND sightline.applies_to('{sightline_viewer,sightline_public}'::regrole[]::oid[], sightline.caller_name())
  THEN
    RAISE insufficient_privilege USING MESSAGE = format('TRUNCATE would delete other agencies'' records in %s.', root);
  END IF;

  PERFORM sightline.switch('all_rows', true);
  -- A partition that was added since the last repair has no trigger of its own yet.
  FOR emptied IN
    SELECT TG_RELID
    UNION
    SELECT tree.relid FROM pg_partition_tree(TG_RELID) tree
    WHERE TG_RELID = root AND tree.isleaf
      AND NOT EXISTS (SELECT FROM pg_trigger t WHERE t.tgrelid = tree.relid AND t.tgname = TG_NAME)
  LOOP
    CONTINUE WHEN (SELECT c.relkind <> 'r' FROM pg_class c WHERE c.oid = emptied);
    IF sightline.can_see_all_rows(emptied) THEN
      EXECUTE sightline.audit_rows_statement(root, sightline.row_images_query(emptied, root, 'ONLY ' || emptied), NULL)
      USING 'delete';
    END IF;
    -- TRUNCATE also removes the rows that are newer than the transaction's snapshot.
    IF NOT sightline.can_see_all_rows(emptied) OR current_setting('transaction_isolation') NOT LIKE 'read %' THEN
      INSERT INTO sightline.audit (agency_id, action, transaction, data_set, data_set_id, subject)
      SELECT a.id, 'truncate', sightline.number_transaction(), root::text, (sightline.record_of(root)).id, emptied::text
      FROM sightline.agencies a;
    END IF;
  END LOOP;
  PERFORM sightline.switch('all_rows', all_rows);
  RETURN NULL;
END
$$;
