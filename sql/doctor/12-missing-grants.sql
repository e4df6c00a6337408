-- What members need besides the tables themselves.
WITH audience AS (
  SELECT r.oid, r.rolname FROM pg_roles r
  WHERE r.rolname IN ('sightline_viewer', 'sightline_public') AND to_regnamespace('sightline') IS NOT NULL)
SELECT 'warning', format('Members or the public may not use the schema %s, which holds PostGIS, so every request fails.', e.extnamespace::regnamespace),
  format('GRANT USAGE ON SCHEMA %s TO %s;', e.extnamespace::regnamespace, string_agg(a.rolname, ', ' ORDER BY a.rolname)),
  -- With anything else in it, the schema may have been closed on purpose.
  NOT EXISTS (
    SELECT FROM pg_class c WHERE c.relnamespace = e.extnamespace AND c.relkind IN ('r', 'p', 'v', 'm', 'f')
      AND NOT EXISTS (SELECT FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e'))
FROM pg_extension e, audience a
WHERE e.extname = 'postgis' AND NOT has_schema_privilege(a.oid, e.extnamespace, 'USAGE')
GROUP BY e.extnamespace
UNION ALL
SELECT 'warning', format(CASE c.relname
    WHEN 'layer_styles' THEN 'Members may not read %s, so the styles that QGIS saved there are ignored.'
    ELSE 'Members may not read %s, so every request fails.' END, c.oid::regclass),
  format('GRANT SELECT ON %s TO sightline_viewer, sightline_public;', c.oid::regclass), c.relname = 'spatial_ref_sys'
FROM pg_class c, audience a
WHERE (c.relname = 'spatial_ref_sys' OR (c.relname = 'layer_styles' AND c.relnamespace = to_regnamespace('public')))
  AND a.rolname = 'sightline_viewer' AND NOT has_table_privilege(a.oid, c.oid, 'SELECT')
