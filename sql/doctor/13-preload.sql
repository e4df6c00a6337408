-- pg_settings shows this setting only to those who may read it, and a host that hides it seldom lets it be changed.
SELECT 'slow',
  'PostGIS is not preloaded, so each new connection loads it. That doubles the cost of a login''s first map.',
  'Add postgis-3 to shared_preload_libraries and restart PostgreSQL, if your host allows it.',
  false
FROM pg_settings
WHERE name = 'shared_preload_libraries' AND setting NOT LIKE '%postgis-%'
  AND EXISTS (SELECT FROM pg_extension WHERE extname = 'postgis')
