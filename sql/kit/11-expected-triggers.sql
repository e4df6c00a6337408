-- Internal: how the kit's triggers on a table and its descendants differ from what they should be.

-- Whether a rule made with CREATE RULE names the table, a descendant, or a view on either.
CREATE OR REPLACE FUNCTION sightline.is_named_by_rule(root regclass) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN EXISTS (
    WITH RECURSIVE naming (relation, by_rule) AS (
      SELECT member::oid, false FROM (SELECT root UNION SELECT sightline.descendants_of(root)) AS family (member)
      UNION
      SELECT r.ev_class, r.rulename <> '_RETURN' FROM naming n
      JOIN pg_depend dep ON dep.refclassid = 'pg_class'::regclass AND dep.refobjid = n.relation AND dep.deptype = 'n'
      JOIN pg_rewrite r ON dep.classid = 'pg_rewrite'::regclass AND r.oid = dep.objid)
    SELECT FROM naming WHERE by_rule);
END
$$;

-- Definitions are written as pg_get_triggerdef prints them. A partition gets its row triggers from
-- its parent, so those have none.
CREATE OR REPLACE FUNCTION sightline.expected_triggers(root regclass, owner_column name)
RETURNS TABLE (relation regclass, trigger name, definition text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
  in_family boolean := (SELECT c.relkind = 'p' FROM pg_class c WHERE c.oid = root)
    OR EXISTS (SELECT FROM pg_inherits i WHERE root IN (i.inhparent, i.inhrelid));
  -- A SECURITY DEFINER function of the site's may still transfer records, but no trigger may.
  owner_changes text := format('FOR EACH ROW WHEN (old.%1$I::text IS DISTINCT FROM new.%1$I::text '
    'AND (row_security_active(%2$L::regclass) OR pg_trigger_depth() > 0))', owner_column, root);
  -- Under row security too, if the trigger runs as a role that may have wider policies than the caller.
  is_indirect text := format('FOR EACH ROW WHEN (pg_trigger_depth() > 0 '
    'AND (NOT row_security_active(%L::regclass) OR CURRENT_USER <> SESSION_USER))', root);
  has_rules boolean := sightline.is_named_by_rule(root);
BEGIN
  RETURN QUERY
  SELECT c.oid::regclass, t.name::name,
    CASE WHEN c.oid = root OR NOT (c.relispartition AND t.firing LIKE 'FOR EACH ROW%') THEN
      format('TRIGGER %I %s ON %s %s EXECUTE FUNCTION sightline.%I()', t.name, t.events, c.oid::regclass, t.firing, t.function) END
  FROM (SELECT root UNION SELECT sightline.descendants_of(root)) AS family (member)
  JOIN pg_class c ON c.oid = family.member,
  LATERAL (VALUES
    -- After, so that it sees what the site's own triggers have made of the row.
    (true, 'sightline_keep_owner', 'AFTER UPDATE', owner_changes, 'refuse_owner_change'),
    -- Before too: it then explains the refusal ahead of the policy, and it sees a move to another
    -- partition, which fires no AFTER UPDATE trigger.
    (true, 'sightline_keep_owner_early', 'BEFORE UPDATE', owner_changes, 'refuse_owner_change'),
    (true, 'sightline_check_indirect', 'AFTER INSERT OR DELETE OR UPDATE', is_indirect, 'check_indirect_edit'),
    (has_rules, 'sightline_check_rules', 'AFTER INSERT OR DELETE OR UPDATE',
      format('FOR EACH ROW WHEN (row_security_active(%L::regclass))', root), 'check_rule_edit'),
    (NOT in_family, 'sightline_audit_insert', 'AFTER INSERT', 'REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT', 'audit_edits'),
    (NOT in_family, 'sightline_audit_update', 'AFTER UPDATE',
      'REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT', 'audit_edits'),
    (NOT in_family, 'sightline_audit_delete', 'AFTER DELETE', 'REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT', 'audit_edits'),
    (in_family, 'sightline_audit_row', 'AFTER INSERT OR DELETE OR UPDATE', 'FOR EACH ROW', 'audit_row'),
    (c.relkind <> 'f', 'sightline_audit_truncate', 'BEFORE TRUNCATE', 'FOR EACH STATEMENT', 'audit_truncate'),
    (c.relkind = 'p', 'sightline_statement_start', 'BEFORE INSERT OR DELETE OR UPDATE', 'FOR EACH STATEMENT', 'note_statement'),
    (c.relkind = 'p', 'sightline_statement_end', 'AFTER INSERT OR DELETE OR UPDATE', 'FOR EACH STATEMENT', 'note_statement')
  ) AS t (needed, name, events, firing, function)
  WHERE t.needed;
END
$$;

CREATE OR REPLACE FUNCTION sightline.trigger_differences(root regclass, wanted sightline.data_sets)
RETURNS SETOF sightline.difference
LANGUAGE plpgsql STABLE AS $$
BEGIN
  -- A table under a protected parent is covered by the parent's triggers.
  IF sightline.root_of(root) <> root THEN
    RETURN;
  END IF;
  RETURN QUERY
  WITH found AS (
    SELECT t.tgrelid::regclass AS relation, t.tgname AS trigger, t.tgenabled IN ('O', 'A') AS enabled,
      t.tgparentid <> 0 AS inherited, substr(pg_get_triggerdef(t.oid), length('CREATE ') + 1) AS definition
    FROM pg_trigger t JOIN pg_proc f ON f.oid = t.tgfoid
    WHERE t.tgrelid IN (SELECT root UNION SELECT sightline.descendants_of(root))
      AND t.tgname LIKE 'sightline\_%'
      AND (f.pronamespace = 'sightline'::regnamespace OR t.tgname ~ '^sightline_(audit|keep_owner|check_indirect|check_rules|statement)'))
  SELECT 'trigger', CASE WHEN state = 'unwanted' OR harmless THEN 'warning' ELSE 'leak' END,
    format(CASE state
      WHEN 'missing' THEN '%2$s lacks the trigger %1$I.'
      WHEN 'unwanted' THEN 'The trigger %I on %s is out of date.'
      ELSE 'The trigger %I on %s has been ' || state || '.' END, trigger, relation),
    CASE state
      WHEN 'unwanted' THEN format('DROP TRIGGER %I ON %s', trigger, relation)
      WHEN 'disabled' THEN format('ALTER TABLE ONLY %s ENABLE TRIGGER %I', relation, trigger)
      ELSE 'CREATE OR REPLACE ' || expected.definition END,
    CASE WHEN state <> 'unwanted' AND NOT harmless THEN 'edits' END, NULL::oid
  FROM sightline.expected_triggers(root, wanted.owner_column) expected
  FULL JOIN found USING (relation, trigger),
  LATERAL (SELECT
    CASE
      WHEN expected.trigger IS NULL THEN CASE WHEN NOT found.inherited THEN 'unwanted' END
      WHEN found.trigger IS NULL THEN CASE WHEN expected.definition IS NOT NULL THEN 'missing' END
      WHEN sightline.bare_sql(found.definition) <> sightline.bare_sql(expected.definition) THEN 'changed'
      WHEN NOT found.enabled THEN 'disabled' END,
    -- The server sends no TRUNCATE, and a move is audited without the other two.
    trigger ~ 'truncate|statement') AS judged (state, harmless)
  WHERE state IS NOT NULL
  ORDER BY state <> 'unwanted', relation::text, trigger;
END
$$;
