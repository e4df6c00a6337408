CREATE TYPE sightline.edit AS (
  id bigint,
  at timestamptz,
  login text,
  agency_id integer,
  action text,
  transaction bigint,
  data_set_id uuid,
  subject text,
  former_subject text,
  last_subject text,
  before jsonb,
  after jsonb,
  undoing jsonb,
  later_edits text,
  incomplete boolean
);
COMMENT ON TYPE sightline.edit IS 'Internal: an entry of the audit about a record, as one caller may see it.';
COMMENT ON COLUMN sightline.edit.last_subject IS 'The record''s key today, or when it was deleted.';
COMMENT ON COLUMN sightline.edit.undoing IS 'The transaction or entry that this edit took back, if any.';
COMMENT ON COLUMN sightline.edit.later_edits IS '"none", "undone" or "standing", if that was asked for.';
COMMENT ON COLUMN sightline.edit.incomplete IS 'Taking it back needs values that the caller is not shown.';

CREATE TYPE sightline.change AS (
  relation regclass,
  entry bigint,
  subject text,
  former_subject text,
  expected jsonb,
  wanted jsonb
);
COMMENT ON TYPE sightline.change IS 'Internal: what an undo is to do to one record.';
COMMENT ON COLUMN sightline.change.entry IS 'The entry that left the record as expected.';
COMMENT ON COLUMN sightline.change.expected IS 'The record as it should be now. NULL if it should not exist.';
COMMENT ON COLUMN sightline.change.wanted IS 'The record as it is to be. NULL if it is to be deleted.';

CREATE TYPE sightline.history_entry AS (
  id bigint,
  at timestamptz,
  login text,
  action text,
  transaction bigint,
  subject text,
  before jsonb,
  after jsonb,
  undoes bigint,
  restores bigint
);
COMMENT ON TYPE sightline.history_entry IS 'One edit in a record''s history.';
COMMENT ON COLUMN sightline.history_entry.undoes IS 'The transaction that this edit undid.';
COMMENT ON COLUMN sightline.history_entry.restores IS 'The entry before which this edit restored the record.';

CREATE TYPE sightline.undo_counts AS (data_set regclass, added bigint, changed bigint, removed bigint);
COMMENT ON TYPE sightline.undo_counts IS 'What an undo or a restore did to one table.';
