# Put NIGHTCOUGH_BASE_URL and POSTGRES_PASSWORD (letters and digits) in deploy/.env, then:
#   docker compose up -d --build
#   docker compose run --rm web createsuperuser
# The web server listens on this machine's loopback only, for a reverse proxy: see nginx.conf.
name: nightcough

x-nightcough: &nightcough
  image: nightcough
  pull_policy: never
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file: .env
  environment:
    NIGHTCOUGH_BASE_URL: ${NIGHTCOUGH_BASE_URL:?the address that users open}
    DATABASE_URL: postgres://nightcough:${POSTGRES_PASSWORD:?a new password}@postgres/nightcough
    REDIS_URL: redis://redis/0
  volumes: ["data:/data", "backups:/backups"]
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  migrate:
    <<: *nightcough
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: migrate --no-input
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *nightcough
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 30s

  worker-live:
    <<: *nightcough
    command: worker --queue live

  worker-batch:
    <<: *nightcough
    command: worker --queue batch
    deploy: { replicas: 2 }

  scheduler:
    <<: *nightcough
    command: scheduler

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: nightcough
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?a new password}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, nightcough]
      interval: 5s

  # Redis only wakes workers, so it keeps nothing.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]

volumes:
  data:
  backups:
  postgres:
