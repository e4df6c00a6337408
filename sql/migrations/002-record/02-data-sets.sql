-- A data set becomes the record of what its table should have. It names the table instead of holding
-- its OID, which does not survive a restore or a rebuild.
ALTER TABLE sightline.data_sets
  ADD schema_name name,
  ADD table_name name,
  ADD owner_column name,
  ADD key_columns name[],
  ADD key_numbering jsonb,
  ADD grants jsonb,
  ADD site_policies jsonb NOT NULL DEFAULT '{}',
  ADD table_token text,
  ADD verified text;
COMMENT ON TABLE sightline.data_sets IS 'What each protected table should have.';
COMMENT ON COLUMN sightline.data_sets.key_numbering IS
  'By key column: {"serial": true}, {"identity": "ALWAYS" or "BY DEFAULT"}, or {"sequence": name} for one that no column owns.';
COMMENT ON COLUMN sightline.data_sets.grants IS
  'By "role PRIVILEGE": true for the whole table, or a list of columns. NULL until the first migrate reads them.';
COMMENT ON COLUMN sightline.data_sets.site_policies IS 'By name, the definitions of the site''s own policies.';
COMMENT ON COLUMN sightline.data_sets.table_token IS
  'Tells the table that was recorded from a replacement. When it does not match, the record overrules the table.';
COMMENT ON COLUMN sightline.data_sets.verified IS
  'A digest of the table''s catalogue entries when they last agreed with this record. It only saves time.';

-- The policy is the best evidence: it names the data set, even after a restore.
UPDATE sightline.data_sets d SET (schema_name, table_name) = (
  SELECT n.nspname, c.relname
  FROM pg_policy p JOIN pg_class c ON c.oid = p.polrelid JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE p.polname = 'sightline_select' AND strpos(pg_get_expr(p.polqual, p.polrelid), d.id::text) > 0
  ORDER BY c.oid = d.relation DESC LIMIT 1);

-- A table that has lost its policies still has the kit's triggers, which show that the OID is its own.
UPDATE sightline.data_sets d SET schema_name = n.nspname, table_name = c.relname
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE d.table_name IS NULL AND c.oid = d.relation
  AND EXISTS (SELECT FROM pg_trigger t WHERE t.tgrelid = c.oid AND t.tgname LIKE 'sightline\_%')
  AND NOT EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = c.oid AND p.polname = 'sightline_select');

ALTER TABLE sightline.data_sets DROP relation;
ALTER TABLE sightline.data_sets
  ADD relation text GENERATED ALWAYS AS (quote_ident(schema_name) || '.' || quote_ident(table_name)) STORED;

-- Earlier names stay, because a swap first renames the protected table and then moves another in.
CREATE TABLE sightline.table_names (
  schema_name name,
  table_name name,
  data_set_id uuid NOT NULL REFERENCES sightline.data_sets ON DELETE CASCADE,
  PRIMARY KEY (schema_name, table_name)
);
CREATE INDEX ON sightline.table_names (data_set_id);
COMMENT ON TABLE sightline.table_names IS 'Every name that a protected table has had.';

INSERT INTO sightline.table_names
SELECT DISTINCT ON (schema_name, table_name) schema_name, table_name, id
FROM sightline.data_sets WHERE table_name IS NOT NULL
ORDER BY schema_name, table_name, sensitive DESC;

CREATE TABLE sightline.ordinary_tables (
  schema_name name,
  table_name name,
  PRIMARY KEY (schema_name, table_name)
);
COMMENT ON TABLE sightline.ordinary_tables IS
  'The other tables that were there when every protected table was last accounted for.';

CREATE TABLE sightline.invoker_views (
  schema_name name,
  view_name name,
  PRIMARY KEY (schema_name, view_name)
);
COMMENT ON TABLE sightline.invoker_views IS 'The views on protected tables that have been seen with security_invoker.';

CREATE TYPE sightline.difference AS (
  aspect text,
  severity text,
  problem text,
  repair text,
  withholds text,
  withheld_from oid
);
COMMENT ON TYPE sightline.difference IS 'One way in which a table departs from its record.';
COMMENT ON COLUMN sightline.difference.repair IS 'The SQL that removes it, or NULL if only the DBA can decide.';
COMMENT ON COLUMN sightline.difference.withholds IS 'What the server refuses meanwhile: "reads", "edits" or NULL.';
COMMENT ON COLUMN sightline.difference.withheld_from IS 'The role that it refuses, or NULL for everyone.';
