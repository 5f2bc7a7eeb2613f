# A Ray cluster with its monitoring, on one machine. docs/deploy.md has the commands.
name: robust-design

x-node: &node
  image: robust-design:1.1.0
  pull_policy: never
  init: true
  restart: unless-stopped
  shm_size: 2gb
  environment: &shared
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set RAY_AUTH_TOKEN to a long random string}
    ROBUST_DESIGN_PUSHGATEWAY: http://pushgateway:9091

services:
  head:
    <<: *node
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    # The head runs each job's driver and no tasks.
    command: [start-ray, --head, --dashboard-host, 0.0.0.0, --num-cpus, "0", --object-store-memory, "2000000000"]
    environment:
      <<: *shared
      ROBUST_DESIGN_STORE: ${ROBUST_DESIGN_STORE:-/home/ray/store}
      # Each of these is passed on if it is set in the shell or in .env. Only the head uses the store.
      ROBUST_DESIGN_KEEP_DAYS:
      AWS_ACCESS_KEY_ID:
      AWS_SECRET_ACCESS_KEY:
      AWS_SESSION_TOKEN:
      AWS_DEFAULT_REGION:
      AWS_REGION:
      AWS_ENDPOINT_URL:
      AWS_ENDPOINT_URL_S3:
      AWS_MAX_ATTEMPTS:
      AWS_EC2_METADATA_DISABLED:
      AWS_REQUEST_CHECKSUM_CALCULATION:
    ports: ["127.0.0.1:8265:8265"]
    volumes:
      - store:/home/ray/store
    healthcheck:
      test: [CMD, wget, --quiet, --output-document, "-", "http://127.0.0.1:8265/api/gcs_healthz"]
      interval: 5s
      retries: 24

  worker:
    <<: *node
    command: [start-ray, --address, "head:6379", --num-cpus, "${WORKER_CORES:-2}", --object-store-memory, "2000000000"]
    depends_on:
      head:
        condition: service_healthy

  pushgateway:
    image: prom/pushgateway:v1.11.1
    restart: unless-stopped
    ports: ["127.0.0.1:9091:9091"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    secrets: [ray_token]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD for the user admin}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

secrets:
  ray_token:
    environment: RAY_AUTH_TOKEN

volumes:
  store:
  prometheus:
  grafana:
