# A team's pdgate: see docs/operations.md. The four secrets come from the environment or from .env.
name: pdgate

x-pdgate: &pdgate
  build:
    context: ../..
    dockerfile: infra/deploy/Dockerfile
  init: true
  restart: unless-stopped
  stop_grace_period: 60s

x-health: &health
  interval: 10s
  start_period: 5m

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: pdgate
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?}
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      <<: *health
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, pdgate]

  prefect:
    <<: *pdgate
    command: [up, --only, prefect]
    environment:
      PGPASSWORD: ${DATABASE_PASSWORD:?}
      PREFECT_SERVER_API_AUTH_STRING: admin:${PREFECT_PASSWORD:?}
      PDGATE_WEBHOOK_URL: ${PDGATE_WEBHOOK_URL:-}
    volumes:
      - workspace:/workspace
      - ./config:/config:ro
    # No server here speaks TLS, so they are published for a proxy on this machine.
    ports: ["127.0.0.1:4200:4200"]
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:4200/api/health', trust_env=False).raise_for_status()"]

  mlflow:
    <<: *pdgate
    command: [up, --only, mlflow]
    environment:
      PGPASSWORD: ${DATABASE_PASSWORD:?}
      MLFLOW_AUTH_ADMIN_PASSWORD: ${MLFLOW_PASSWORD:?}
      MLFLOW_FLASK_SERVER_SECRET_KEY: ${MLFLOW_SECRET_KEY:?}
      MLFLOW_SERVER_ALLOWED_HOSTS: ${MLFLOW_SERVER_ALLOWED_HOSTS:-}
      MLFLOW_SERVER_CORS_ALLOWED_ORIGINS: ${MLFLOW_SERVER_CORS_ALLOWED_ORIGINS:-}
      PDGATE_WEBHOOK_URL: ${PDGATE_WEBHOOK_URL:-}
    volumes:
      - workspace:/workspace
      - ./config:/config:ro
    ports: ["127.0.0.1:5000:5000"]
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:5000/health', trust_env=False).raise_for_status()"]

  worker:
    <<: *pdgate
    command: [up, --only, worker]
    environment:
      PREFECT_API_AUTH_STRING: admin:${PREFECT_PASSWORD:?}
      MLFLOW_TRACKING_USERNAME: admin
      MLFLOW_TRACKING_PASSWORD: ${MLFLOW_PASSWORD:?}
      PDGATE_WEBHOOK_URL: ${PDGATE_WEBHOOK_URL:-}
    # The sources' keys.
    env_file:
      - {path: sources.env, required: false}
    volumes:
      - workspace:/workspace
      - ./config:/config:ro
      - ./inbox:/workspace/inbox
    depends_on:
      prefect: {condition: service_healthy}
      mlflow: {condition: service_healthy}

  console:
    <<: *pdgate
    command: [up, --only, console]
    environment:
      PREFECT_API_AUTH_STRING: admin:${PREFECT_PASSWORD:?}
      MLFLOW_TRACKING_USERNAME: admin
      MLFLOW_TRACKING_PASSWORD: ${MLFLOW_PASSWORD:?}
      PDGATE_WEBHOOK_URL: ${PDGATE_WEBHOOK_URL:-}
    volumes:
      - workspace:/workspace
      - ./config:/config:ro
    ports: ["127.0.0.1:8400:8400"]
    depends_on:
      prefect: {condition: service_healthy}
      mlflow: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8400/api/v1/health', trust_env=False).raise_for_status()"]

volumes:
  postgres:
  workspace:
