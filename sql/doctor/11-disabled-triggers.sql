-- The kit's triggers on a protected table are compared with its record. These are all the others.
SELECT CASE WHEN in_kit THEN 'leak' ELSE 'warning' END,
  format('%s has disabled triggers: %s.', c.oid::regclass,
    string_agg(DISTINCT CASE WHEN t.tgisinternal THEN 'those of its foreign keys' ELSE quote_ident(t.tgname) END, ', ')),
  string_agg(format('ALTER TABLE %s ENABLE TRIGGER %I;', c.oid::regclass, t.tgname), ' ' ORDER BY t.tgname), in_kit
FROM pg_trigger t JOIN pg_class c ON c.oid = t.tgrelid,
  coalesce(c.relnamespace = to_regnamespace('sightline'), false) AS in_kit
WHERE t.tgenabled = 'D' AND t.tgname NOT LIKE 'sightline\_%'
  AND (in_kit OR c.oid = ANY ($1::oid[]) OR pg_partition_root(c.oid) = ANY ($1::oid[]))
GROUP BY c.oid, in_kit
