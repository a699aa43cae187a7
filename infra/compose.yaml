# Ray, an S3 store and MLflow on one machine. docs/operate/deployment.md has the commands.
name: ictal

x-ictal: &ictal
  image: ictal
  build: {context: .., dockerfile: infra/Dockerfile}
  init: true
  shm_size: 4gb
  environment:
    RAY_AUTH_MODE: token
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set it to a long random string}
    AWS_ENDPOINT_URL: http://s3:9000
    AWS_ACCESS_KEY_ID: ictal
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?set it to a long random string}
    AWS_EC2_METADATA_DISABLED: "true"
    MLFLOW_TRACKING_URI: http://mlflow:5000

services:
  s3:
    image: rclone/rclone:1.73.3
    # For an ETag rclone would read each file whole. Without one, its size and time show a change.
    command: [serve, s3, /buckets, --addr, ":9000", --dir-cache-time, 1s, --etag-hash=]
    environment:
      RCLONE_AUTH_KEY: '"ictal,${S3_SECRET:?set it to a long random string}"'
    volumes:  # each folder is a bucket
      - {type: bind, source: "${ARCHIVE:?set it to a folder of recordings}", target: /buckets/eeg, read_only: true}
      - {type: bind, source: "${RESULTS:?set it to an empty folder}", target: /buckets/ictal}

  mlflow:
    image: ictal
    pull_policy: never
    command: [mlflow, server, --host=0.0.0.0, "--backend-store-uri=sqlite:///mlflow.db", --artifacts-destination=artifacts]
    environment:
      MLFLOW_SERVER_ALLOWED_HOSTS: mlflow:5000,localhost:5000,127.0.0.1:5000
    volumes: ["mlflow:/home/ictal"]
    ports: ["127.0.0.1:5000:5000"]

  head:
    <<: *ictal
    command: [ray, start, --head, --block, --port=6379, --num-cpus=0, --dashboard-host=0.0.0.0]
    ports: ["127.0.0.1:8265:8265"]
    healthcheck:
      test: [CMD, ray, health-check, "--address=127.0.0.1:6379"]
      interval: 10s
      start_period: 60s
    depends_on: [s3, mlflow]

  worker:
    <<: *ictal
    command: [ray, start, --block, "--address=head:6379"]
    depends_on:
      head: {condition: service_healthy}

  score:
    <<: *ictal
    profiles: [jobs]
    entrypoint:
      - ray
      - job
      - submit
      - --address=http://head:8265
      - '--runtime-env-json={"env_vars": {"ICTAL_CLUSTER_CPUS": "1"}}'
      - --
    command: [ictal, score, "s3://eeg", --out, "s3://ictal/results", --report]
    depends_on: [worker]

volumes:
  mlflow:
