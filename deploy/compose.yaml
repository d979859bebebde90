# export PAGEFIT_TOKEN=$(openssl rand -hex 24) PAGEFIT_PASSWORD=$(openssl rand -hex 24)
# docker compose -f deploy/compose.yaml up --build --scale worker=4

x-pagefit: &pagefit
  build: { context: .., dockerfile: deploy/Dockerfile }
  environment:
    PAGEFIT_DATABASE_URL: postgres://pagefit:${PAGEFIT_PASSWORD:?choose a password for the services}@postgres/pagefit
    PAGEFIT_AMQP_URL: amqp://pagefit:${PAGEFIT_PASSWORD}@rabbitmq/%2f
    PAGEFIT_URL: http://coordinator:8080
    PAGEFIT_TOKEN: ${PAGEFIT_TOKEN:?choose a token}
  depends_on: [postgres, rabbitmq]
  # Docker's own filter forbids the namespaces that Chrome's sandbox is made of.
  security_opt: ["seccomp=unconfined", "no-new-privileges:true"]
  shm_size: 2gb

services:
  coordinator:
    <<: *pagefit
    command: coordinator
    restart: unless-stopped
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["results:/var/lib/pagefit"]
    healthcheck:
      test: [CMD, curl, -fs, "http://127.0.0.1:8080/healthz"]
  # No ports and no volume, so any number can run. They upload through the coordinator.
  worker:
    <<: *pagefit
    command: worker
    restart: on-failure
    stop_grace_period: 45s
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment: { POSTGRES_USER: pagefit, POSTGRES_PASSWORD: "${PAGEFIT_PASSWORD}" }
    volumes: ["database:/var/lib/postgresql/data"]
  rabbitmq:
    image: rabbitmq:4
    restart: unless-stopped
    environment: { RABBITMQ_DEFAULT_USER: pagefit, RABBITMQ_DEFAULT_PASS: "${PAGEFIT_PASSWORD}" }

volumes:
  database:
  results:
