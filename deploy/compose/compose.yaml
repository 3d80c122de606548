# NATS, an S3 server, a coordinator and workers on one machine. See docs/deploy.md.
#
# Settings come from the environment or from .env beside this file:
#   SZSWEEP_TOKEN   required: guards the API and NATS
#   S3_SECRET       required: the S3 server's secret key, 8 characters or more
#   S3_SERVER       minio (default) or versitygw: a service of s3.yaml
#   API_PORT        where the API is published on 127.0.0.1 (default 8080)
#   WORKER_SLOTS    tasks at once in each worker (default 1)

x-szsweep: &szsweep
  image: ${SZSWEEP_IMAGE:-szsweep}
  restart: unless-stopped
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on: [nats, s3]
  environment:
    SZSWEEP_TOKEN: ${SZSWEEP_TOKEN:?set it to a long random word}
    SZSWEEP_NATS: nats://nats:4222
    SZSWEEP_STORE: s3://szsweep
    SZSWEEP_S3_ENDPOINT: http://s3:9000
    AWS_ACCESS_KEY_ID: szsweep
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?set it to a long random word}

services:
  nats:
    image: ${NATS_IMAGE:-nats:2.15}
    command: [--config, /etc/szsweep/nats.conf]
    restart: unless-stopped
    environment:
      # NATS parses the value, so it carries its own quotes.
      TOKEN: '"${SZSWEEP_TOKEN}"'
    volumes: ["./nats.conf:/etc/szsweep/nats.conf:ro"]

  s3:
    extends:
      file: s3.yaml
      service: ${S3_SERVER:-minio}
    restart: unless-stopped
    volumes: ["store:/data"]

  coordinator:
    <<: *szsweep
    command: [coordinator, --listen, "0.0.0.0:8080", --home, /var/lib/szsweep]
    ports: ["127.0.0.1:${API_PORT:-8080}:8080"]
    volumes: ["home:/var/lib/szsweep"]
    healthcheck:
      test: [CMD, /usr/local/bin/szsweep, status, --coordinator, "http://127.0.0.1:8080"]
      interval: 15s

  worker:
    <<: *szsweep
    command: [worker, --slots, "${WORKER_SLOTS:-1}", --cache, /var/lib/szsweep/cache]
    volumes: [/var/lib/szsweep]

volumes:
  store: {}
  home: {}
