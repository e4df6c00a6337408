# The demo, at http://localhost:8080/:
#   POSTGRES_PASSWORD=choose-one docker compose -f docker/compose.yaml up
name: sightline

x-sightline: &sightline
  build:
    context: ..
    dockerfile: docker/Dockerfile
  read_only: true
  cap_drop: [ALL]

services:
  database:
    image: postgis/postgis:17-3.5
    # The image is built for amd64 alone, so an arm64 machine has to emulate that.
    platform: linux/amd64
    command: [postgres, -c, shared_preload_libraries=postgis-3]
    environment:
      POSTGRES_DB: sightline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the superuser}
    volumes:
      - data:/var/lib/postgresql/data
    # Hides the image's set-up script, which adds extensions that the demo does not use.
    tmpfs: [/docker-entrypoint-initdb.d]
    healthcheck:
      # Over TCP, because the image first runs a temporary server on its socket alone.
      test: [CMD, pg_isready, -h, 127.0.0.1]
      interval: 2s
      retries: 60
    restart: unless-stopped

  # Applies the migrations at every start, and loads the demo once. For data of your own, run "migrate".
  setup:
    <<: *sightline
    command: [load-demo]
    environment:
      SIGHTLINE_DATABASE_URL: postgres://postgres@database:5432/sightline
      PGPASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the superuser}
    healthcheck:
      disable: true
    depends_on:
      database:
        condition: service_healthy

  server:
    <<: *sightline
    command: [serve]
    environment:
      SIGHTLINE_DATABASE_URL: postgres://database:5432/sightline
      SIGHTLINE_CONFIG: /app
      SIGHTLINE_PUBLIC_URL: http://localhost:8080
      SIGHTLINE_PUBLIC_LOGIN: demo_public
      SIGHTLINE_PUBLIC_PASSWORD: demo
    # Loopback only: the demo's passwords are known to all.
    ports: ["127.0.0.1:8080:8080"]
    # With --workers, the workers reach each other through sockets here.
    tmpfs: [/tmp]
    stop_grace_period: 30s
    restart: unless-stopped
    depends_on:
      setup:
        condition: service_completed_successfully

volumes:
  data:
