-- Internal: how a table's grants to PUBLIC and the kit's roles differ from its record. Grants to
-- other roles are the site's own affair: without a policy for them they show no row.
--
-- A set of grants is JSON such as {"sightline_public SELECT": ["id", "geom"], "sightline_viewer SELECT": true}.

CREATE OR REPLACE FUNCTION sightline.grantee_name(grantee oid) RETURNS text
LANGUAGE sql STABLE
RETURN CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END;

CREATE OR REPLACE FUNCTION sightline.is_kit_grantee(grantee oid) RETURNS boolean
LANGUAGE sql STABLE
RETURN grantee = 0
  OR pg_get_userbyid(grantee) IN ('sightline_public', 'sightline_viewer', 'sightline_editor', 'sightline_admin');

-- Never TRUNCATE, which ignores policies, nor TRIGGER, with which the audit can be replaced.
CREATE OR REPLACE FUNCTION sightline.usual_grants() RETURNS jsonb
LANGUAGE sql IMMUTABLE
RETURN '{"sightline_public SELECT": true, "sightline_viewer SELECT": true,
  "sightline_editor INSERT": true, "sightline_editor UPDATE": true, "sightline_editor DELETE": true}'::jsonb;

CREATE OR REPLACE FUNCTION sightline.is_recordable(key text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN key ~ '^\S+ (SELECT|INSERT|UPDATE|DELETE)$';

CREATE OR REPLACE FUNCTION sightline.grants_on(relation regclass) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT coalesce(jsonb_object_agg(key, extent), '{}') FROM (
      SELECT key, CASE WHEN bool_or(acl.attname IS NULL) THEN 'true'
        ELSE jsonb_agg(DISTINCT acl.attname ORDER BY acl.attname) END AS extent
      FROM (
        SELECT NULL::name AS attname, c.relacl AS items FROM pg_class c WHERE c.oid = relation
        UNION ALL
        SELECT a.attname, a.attacl FROM pg_attribute a WHERE a.attrelid = relation AND NOT a.attisdropped) acl,
      aclexplode(acl.items) item,
      unnest(ARRAY[item.privilege_type, CASE WHEN item.is_grantable THEN 'GRANT' END]) AS privilege,
      lower(pg_get_userbyid(item.grantee)) AS role,
      concat(CASE WHEN item.grantee = 0 THEN 'PUBLIC' ELSE role END, ' ', privilege) AS key
      WHERE privilege IS NOT NULL AND sightline.is_kit_grantee(item.grantee)
      GROUP BY key) held);
END
$$;

-- The recorded grants, without the columns that the table lacks and the public's if it is sensitive.
CREATE OR REPLACE FUNCTION sightline.expected_grants(relation regclass, wanted sightline.data_sets) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT coalesce(jsonb_object_agg(recorded.key, extent) FILTER (WHERE extent IS NOT NULL), '{}')
    FROM jsonb_each(wanted.grants) recorded,
    LATERAL (SELECT CASE WHEN recorded.value = 'true' THEN recorded.value ELSE (
      SELECT jsonb_agg(a.attname ORDER BY a.attname) FROM pg_attribute a
      WHERE a.attrelid = relation AND NOT a.attisdropped AND recorded.value ? a.attname) END) AS existing (extent)
    WHERE NOT (wanted.sensitive AND recorded.key LIKE 'sightline\_public %'));
END
$$;

-- Whether a grant that the record lacks lets its grantee do what the record would not.
CREATE OR REPLACE FUNCTION sightline.exceeds(expected jsonb, grantee text, privilege text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN CASE
  WHEN privilege IN ('TRUNCATE', 'TRIGGER', 'GRANT') THEN true
  WHEN privilege = 'SELECT' THEN
    (grantee <> 'sightline_public' AND NOT expected @> '{"sightline_viewer SELECT": true}')
    OR (grantee IN ('sightline_public', 'PUBLIC') AND NOT expected @> '{"sightline_public SELECT": true}')
  -- Only editors have policies for these.
  WHEN privilege IN ('INSERT', 'UPDATE', 'DELETE') THEN
    grantee <> 'sightline_public' AND NOT expected @> jsonb_build_object('sightline_editor ' || privilege, true)
  ELSE false END;

CREATE OR REPLACE FUNCTION sightline.grant_differences(relation regclass, wanted sightline.data_sets)
RETURNS SETOF sightline.difference
LANGUAGE plpgsql STABLE AS $$
DECLARE
  expected jsonb := sightline.expected_grants(relation, wanted);
BEGIN
  RETURN QUERY
  WITH compared AS (
    SELECT grantee, privilege, should.value AS should, has.value AS has, extra,
      extra AND sightline.exceeds(expected, grantee, privilege) AS exposes
    FROM jsonb_each(expected) should FULL JOIN jsonb_each(sightline.grants_on(relation)) has USING (key),
      split_part(key, ' ', 1) AS grantee, split_part(key, ' ', 2) AS privilege,
      LATERAL (SELECT has.value IS NOT NULL AND (should.value = 'true' OR should.value @> has.value) IS NOT TRUE) e (extra))
  SELECT 'grant',
    CASE WHEN bool_or(exposes) THEN 'leak' ELSE 'warning' END,
    concat_ws(' ',
      grantee || ' may ' || string_agg(privilege, ', ' ORDER BY privilege) FILTER (WHERE extra)
        || format(' %s beyond what was recorded.', relation),
      grantee || ' has lost ' || string_agg(privilege, ', ' ORDER BY privilege) FILTER (WHERE NOT extra AND should IS DISTINCT FROM has)
        || format(' on %s.', relation)),
    concat_ws('; ',
      CASE WHEN bool_or(extra) THEN format('REVOKE ALL ON %s FROM %s CASCADE', relation, grantee) END,
      'GRANT ' || string_agg(privilege || CASE WHEN should = 'true' THEN '' ELSE (
          SELECT ' (' || string_agg(quote_ident(name), ', ') || ')' FROM jsonb_array_elements_text(should) name) END,
        ', ' ORDER BY privilege) || format(' ON %s TO %s', relation, grantee)),
    CASE WHEN bool_or(exposes AND privilege = 'SELECT') THEN 'reads'
      WHEN bool_or(exposes AND privilege IN ('INSERT', 'UPDATE', 'DELETE')) THEN 'edits' END,
    to_regrole(nullif(grantee, 'PUBLIC'))::oid
  FROM compared GROUP BY grantee HAVING bool_or(should IS DISTINCT FROM has) ORDER BY grantee;

  -- A parent's policies do not apply to a query that names a partition or child table.
  RETURN QUERY
  SELECT 'descendant', 'leak', format('%s is granted directly, which bypasses the policies of %s.', part, relation),
    format('REVOKE ALL ON %s FROM %s CASCADE', part, string_agg(DISTINCT split_part(key, ' ', 1), ', ')), NULL, NULL::oid
  FROM sightline.descendants_of(relation) part
  JOIN pg_class c ON c.oid = part AND NOT c.relrowsecurity,
  jsonb_object_keys(sightline.grants_on(part)) key
  GROUP BY part;

  -- Sequences named in defaults (serial columns). Identity columns need no grant.
  RETURN QUERY
  SELECT DISTINCT 'grant', 'warning', format('Editors cannot insert into %s: they may not use %s.', relation, s.seqrelid::regclass),
    format('GRANT USAGE ON SEQUENCE %s TO sightline_editor', s.seqrelid::regclass), NULL, NULL::oid
  FROM pg_attrdef def
  JOIN pg_depend dep ON dep.classid = 'pg_attrdef'::regclass AND dep.objid = def.oid
  JOIN pg_sequence s ON dep.refclassid = 'pg_class'::regclass AND s.seqrelid = dep.refobjid
  WHERE def.adrelid = relation AND (expected ? 'sightline_editor INSERT' OR expected ? 'sightline_admin INSERT')
    AND NOT has_sequence_privilege('sightline_editor', s.seqrelid, 'USAGE');

  -- A schema that is closed to the public alone was closed on purpose. One without any grant was restored so.
  RETURN QUERY
  SELECT CASE WHEN n.nspacl IS NULL THEN 'grant' ELSE 'schema' END, 'warning',
    format('Members may not use the schema %I.', n.nspname),
    format('GRANT USAGE ON SCHEMA %I TO sightline_viewer%s', n.nspname, CASE WHEN n.nspacl IS NULL THEN ', sightline_public' END),
    NULL, NULL::oid
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.oid = relation AND NOT has_schema_privilege('sightline_viewer', n.oid, 'USAGE');
END
$$;
