-- One record's history. It runs with the caller's own rights.

-- Internal: as the audit names it, whatever the search_path.
CREATE OR REPLACE FUNCTION sightline.full_name(relation regclass) RETURNS text
LANGUAGE sql STABLE
RETURN (pg_identify_object('pg_class'::regclass, relation, 0)).identity;

CREATE OR REPLACE FUNCTION sightline.audit_subject(data_set regclass, key text[]) RETURNS text
LANGUAGE sql STABLE
RETURN sightline.as_subject(array_to_string(sightline.written_key(data_set, key), '.'));
COMMENT ON FUNCTION sightline.audit_subject IS 'The subject that the audit gives the record with this key.';

-- Internal: the edits of the record that has this key, or else of the one that had it last.
CREATE OR REPLACE FUNCTION sightline.edits_of_record(data_set uuid, subject text) RETURNS SETOF sightline.edit
LANGUAGE plpgsql AS $$
DECLARE
  edits sightline.edit[] := ARRAY(SELECT e FROM sightline.find_edits(data_set => data_set, subject => subject) e);
  present_key text := (
    SELECT e.last_subject FROM unnest(edits) e WHERE edits_of_record.subject IN (e.subject, e.former_subject)
    ORDER BY e.last_subject = edits_of_record.subject DESC, e.id DESC LIMIT 1);
BEGIN
  IF present_key <> subject THEN
    edits := ARRAY(SELECT e FROM sightline.find_edits(data_set => data_set, subject => present_key) e);
  END IF;
  RETURN QUERY SELECT * FROM unnest(edits) e WHERE e.last_subject = present_key;
END
$$;

CREATE OR REPLACE FUNCTION sightline.history(data_set regclass, key text[]) RETURNS SETOF sightline.history_entry
LANGUAGE plpgsql AS $$
DECLARE
  data_set_id uuid := (sightline.readable_data_set(NULL, data_set)).id;
  key_columns name[] := sightline.record_key_of(data_set);
  parts text[];
  found_subject text;
BEGIN
  IF data_set_id IS NULL THEN
    RAISE undefined_object USING MESSAGE = format('%s is not a protected table.', coalesce(data_set::text, 'NULL'));
  END IF;
  parts := sightline.written_key(data_set, key);
  found_subject := sightline.audit_subject(data_set, key);
  RETURN QUERY
  SELECT e.id, e.at, e.login, e.action, e.transaction, e.subject, e.before, e.after,
    (e.undoing ->> 'transaction')::bigint, (e.undoing ->> 'entry')::bigint
  FROM sightline.edits_of_record(data_set_id, found_subject) e, coalesce(e.after, e.before) AS image
  -- Where the parts hold dots, another key can have the same subject.
  WHERE CASE WHEN cardinality(parts) > 1 AND array_to_string(parts, '') LIKE '%.%' AND e.subject = found_subject AND image ?& key_columns
    THEN parts = sightline.written_key(data_set, ARRAY(SELECT image ->> name FROM unnest(key_columns) name)) ELSE true END
  ORDER BY e.id DESC;
END
$$;
COMMENT ON FUNCTION sightline.history(regclass, text[]) IS 'The edits of one record, newest first, by the parts of its key.';

CREATE OR REPLACE FUNCTION sightline.history(data_set regclass, key text) RETURNS SETOF sightline.history_entry
LANGUAGE sql AS $$ SELECT * FROM sightline.history(data_set, ARRAY[key]) $$;
COMMENT ON FUNCTION sightline.history(regclass, text) IS 'The edits of one record, newest first, by its key as the audit writes it.';
