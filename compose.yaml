# The dashboard with its long jobs on two Celery workers: docker compose up --build. See docs/jobs.md.
x-ambang: &ambang
  build:
    context: .
    args:
      EXTRAS: "[celery]"
  environment:
    AMBANG_REDIS: redis://redis:6379/0
  depends_on:
    redis:
      condition: service_healthy
  restart: unless-stopped

services:
  dashboard:
    <<: *ambang
    ports: ["8050:8050"]

  worker:
    <<: *ambang
    command: ["ambang", "worker"]
    deploy:
      replicas: 2
    healthcheck:
      disable: true
    # Long enough to finish the job in hand.
    stop_signal: SIGTERM
    stop_grace_period: 130s

  # No port is published: workers run what they find in Redis.
  redis:
    image: redis:7-alpine
    command: ["redis-server", "--save", ""]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 2s
    restart: unless-stopped
