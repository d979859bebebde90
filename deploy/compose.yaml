# for name in TOKEN WORKER_TOKEN SECRET_KEY PASSWORD BROKER_PASSWORD; do export PAGEFIT_$name=$(openssl rand -hex 24); done
# docker compose -f deploy/compose.yaml up --build --scale worker=4

x-pagefit: &pagefit
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  depends_on: [postgres, rabbitmq]
  # Docker's own filter forbids the namespaces that Chrome's sandbox is made of.
  security_opt: ["seccomp=unconfined", "no-new-privileges:true"]
  shm_size: 2gb

services:
  coordinator:
    <<: *pagefit
    command: coordinator
    environment:
      PAGEFIT_DATABASE_URL: postgres://pagefit:${PAGEFIT_PASSWORD:?choose a password for the database}@postgres/pagefit
      PAGEFIT_AMQP_URL: amqp://pagefit:${PAGEFIT_BROKER_PASSWORD:?choose a password for the broker}@rabbitmq/%2f
      PAGEFIT_TOKEN: ${PAGEFIT_TOKEN:?choose a token}
      PAGEFIT_WORKER_TOKEN: ${PAGEFIT_WORKER_TOKEN:?choose a token for the workers}
      PAGEFIT_SECRET_KEY: ${PAGEFIT_SECRET_KEY:-}
    ports: ["127.0.0.1:8080:8080"]
    stop_grace_period: 45s
    volumes: ["results:/var/lib/pagefit"]
    healthcheck:
      test: [CMD, curl, -fs, "http://127.0.0.1:8080/healthz"]
  # No ports and no volume, so any number can run. One that is drained starts again; scale down to be rid of it.
  worker:
    <<: *pagefit
    command: worker
    environment:
      PAGEFIT_AMQP_URL: amqp://pagefit:${PAGEFIT_BROKER_PASSWORD}@rabbitmq/%2f
      PAGEFIT_URL: http://coordinator:8080
      PAGEFIT_TOKEN: ${PAGEFIT_WORKER_TOKEN}
    stop_grace_period: 45s
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment: { POSTGRES_USER: pagefit, POSTGRES_PASSWORD: "${PAGEFIT_PASSWORD}" }
    volumes: ["database:/var/lib/postgresql/data"]
  rabbitmq:
    image: rabbitmq:4
    restart: unless-stopped
    environment: { RABBITMQ_DEFAULT_USER: pagefit, RABBITMQ_DEFAULT_PASS: "${PAGEFIT_BROKER_PASSWORD}" }

volumes:
  database:
  results:
