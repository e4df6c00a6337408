-- Internal: from the edits that are to be taken back to one change for each record, or to a refusal.
-- These functions run with the caller's own rights and search_path, which the site's policies may need.

CREATE OR REPLACE FUNCTION sightline.refuse_undo(reason text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  RAISE object_not_in_prerequisite_state USING MESSAGE = reason || ' Nothing was changed.';
END
$$;

-- One change for each edit, newest first.
CREATE OR REPLACE FUNCTION sightline.reverse_edits(edits sightline.edit[]) RETURNS sightline.change[]
LANGUAGE plpgsql AS $$
DECLARE
  data_set record;
  changes sightline.change[] := '{}';
BEGIN
  IF EXISTS (SELECT FROM unnest(edits) e WHERE e.action = 'truncate') THEN
    PERFORM sightline.refuse_undo('A table was emptied, and the audit may not have all of its records.');
  ELSIF EXISTS (SELECT FROM unnest(edits) e WHERE e.incomplete) THEN
    PERFORM sightline.refuse_undo('Values would be lost from columns that you cannot read, or that are gone. Ask the agency''s admin.');
  END IF;
  FOR data_set IN
    SELECT edited.id AS edited_id, d.*
    FROM (SELECT DISTINCT e.data_set_id AS id FROM unnest(edits) e) edited, sightline.readable_data_set(edited.id) d
  LOOP
    IF data_set.relation IS NULL THEN
      PERFORM sightline.refuse_undo('A table that was edited is gone, or you may no longer read it.');
    END IF;
    changes := changes || ARRAY(
      SELECT ROW(data_set.relation, e.id, e.subject, e.former_subject,
        sightline.with_owner(e.after, data_set.owner_column, owner),
        sightline.with_owner(e.before, data_set.owner_column, owner))::sightline.change
      FROM unnest(edits) e, LATERAL (
        -- An edit that moved the record to another agency keeps both of its owners.
        SELECT CASE WHEN (e.before -> data_set.owner_column <> e.after -> data_set.owner_column) IS NOT TRUE
          THEN data_set.owners -> e.agency_id::text END OFFSET 0) AS present (owner)
      WHERE e.data_set_id = data_set.id);
  END LOOP;
  RETURN ARRAY(SELECT c FROM unnest(changes) c ORDER BY c.entry DESC);
END
$$;

CREATE OR REPLACE FUNCTION sightline.tables_in(changes sightline.change[]) RETURNS SETOF regclass
LANGUAGE sql STABLE ROWS 2 AS $$ SELECT DISTINCT c.relation FROM unnest(changes) c ORDER BY 1 $$;

-- Whether a key that one step changed appears in another step too, as when two records swapped theirs.
CREATE OR REPLACE FUNCTION sightline.are_tangled(steps sightline.change[]) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM unnest(steps) s WHERE s.former_subject IS NOT NULL) AND EXISTS (
  SELECT FROM unnest(steps) s, unnest(ARRAY[s.subject, s.former_subject]) key WHERE key IS NOT NULL
  GROUP BY s.relation, key HAVING count(*) > 1 AND bool_or(s.former_subject IS NOT NULL));

-- What the steps come to for each key. An image that one step wants and another expects was only passed
-- through. The order of the entries would not tell, as an edit by a trigger is entered ahead of its cause.
CREATE OR REPLACE FUNCTION sightline.net_changes(steps sightline.change[], tangled boolean) RETURNS sightline.change[]
LANGUAGE plpgsql AS $$
DECLARE
  relation regclass;
  of_table sightline.change[];
  changes sightline.change[] := '{}';
BEGIN
  IF NOT tangled AND NOT EXISTS (SELECT FROM unnest(steps) s GROUP BY s.relation, s.subject HAVING count(*) > 1) THEN
    RETURN steps;
  END IF;
  FOR relation IN SELECT sightline.tables_in(steps) LOOP
    EXECUTE format($query$
      WITH side AS (
        SELECT s.entry, side.*, CASE WHEN NOT $3 THEN s.former_subject END AS former_subject,
          CASE WHEN $3 AND side.weight < 0 THEN coalesce(s.former_subject, s.subject) ELSE s.subject END AS subject,
          CASE WHEN $3 THEN side.image ELSE coalesce(s.expected, s.wanted) END AS keyed
        FROM unnest($1) s, LATERAL (VALUES (s.expected, 1), (s.wanted, -1)) AS side (image, weight)
        WHERE s.relation = $2 AND side.image IS NOT NULL
      ), remaining AS (
        SELECT jsonb_build_array(%s) AS key, image::text COLLATE "C" AS image, sum(weight) AS weight,
          max(entry) AS entry, min(subject) AS subject, min(former_subject) AS former_subject
        FROM side GROUP BY 1, 2 HAVING sum(weight) <> 0
      )
      SELECT ARRAY(
        SELECT CASE WHEN count(*) = count(DISTINCT sign(weight)) THEN ROW($2,
          coalesce(max(entry) FILTER (WHERE weight > 0), max(entry)), min(subject), min(former_subject),
          min(image) FILTER (WHERE weight > 0), min(image) FILTER (WHERE weight < 0))::sightline.change END
        FROM remaining GROUP BY key ORDER BY max(entry) DESC)
      $query$, sightline.column_list(relation, sightline.record_key_of(relation), 'keyed -> %1$L'))
    INTO of_table USING steps, relation, tangled;
    IF EXISTS (SELECT FROM unnest(of_table) c WHERE c.entry IS NULL) THEN
      PERFORM sightline.refuse_undo(format('The edits of %s do not follow from one another, as when its columns change in between.',
        sightline.full_name(relation)));
    END IF;
    changes := changes || of_table;
  END LOOP;
  RETURN changes;
END
$$;
