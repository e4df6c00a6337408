-- Earlier entries keep NULL in these columns, so the table is not rewritten.
ALTER TABLE sightline.audit ADD transaction bigint, ADD data_set_id uuid, ADD former_subject text;
COMMENT ON COLUMN sightline.audit.transaction IS 'The same number for all the edits that were saved together.';
COMMENT ON COLUMN sightline.audit.data_set_id IS 'For an edit, the data set, whatever its table is called later.';
COMMENT ON COLUMN sightline.audit.former_subject IS 'The key that the record had, if this update changed it.';

-- PostgreSQL's own transaction ids start afresh in another cluster. A sequence is part of a dump.
CREATE SEQUENCE sightline.transaction_numbers;

ALTER TABLE sightline.audit DISABLE TRIGGER append_only;

-- An index cannot hold a longer one. The whole key is in the entry's values.
UPDATE sightline.audit SET subject = left(subject, 600) WHERE length(subject) > 600;

WITH keyed AS MATERIALIZED (
  SELECT format('%I.%I', known.schema_name, known.table_name) AS data_set,
    array_agg(a.attname::text ORDER BY array_position(pk.conkey, a.attnum)) AS key_columns
  FROM sightline.table_names known
  JOIN sightline.data_sets d ON d.id = known.data_set_id
  JOIN pg_namespace n ON n.nspname = d.schema_name
  JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = d.table_name
  JOIN pg_constraint pk ON pk.conrelid = c.oid AND pk.contype = 'p'
  JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = ANY (pk.conkey)
  GROUP BY 1)
UPDATE sightline.audit e
SET former_subject = (SELECT left(string_agg(e.before ->> name, '.'), 600) FROM unnest(keyed.key_columns) name)
FROM keyed
WHERE e.action = 'update' AND e.data_set = keyed.data_set
  AND EXISTS (SELECT FROM unnest(keyed.key_columns) name WHERE e.before -> name <> e.after -> name);

ALTER TABLE sightline.audit ENABLE TRIGGER append_only;

-- Each edit pays for the first four, so one index serves every mix of data set, login and action.
CREATE INDEX audit_by_record ON sightline.audit (subject text_pattern_ops, id);
CREATE INDEX audit_by_transaction ON sightline.audit (transaction, id) WHERE transaction IS NOT NULL;
CREATE INDEX audit_by_kind ON sightline.audit (action COLLATE "C", agency_id, login COLLATE "C", data_set COLLATE "C", id, at);
CREATE INDEX audit_by_day ON sightline.audit (agency_id, ((at AT TIME ZONE 'UTC')::date), id);
CREATE INDEX audit_keys_given_up ON sightline.audit (coalesce(former_subject, subject) text_pattern_ops, id)
  WHERE action = 'delete' OR former_subject IS NOT NULL;
CREATE INDEX audit_undos ON sightline.audit (transaction, id) WHERE action IN ('undo', 'restore');
