apiVersion: ray.io/v1
kind: RayJob
metadata:
  generateName: ictal-train-
  namespace: ictal
spec:
  clusterSelector: {ray.io/cluster: ictal}
  entrypoint: >-
    ictal train s3://hospital-eeg/labelled --recipe ictal-large
    --out s3://hospital-ictal/models/large
  runtimeEnvYAML: |
    env_vars: {ICTAL_CLUSTER_CPUS: "32", ICTAL_CLUSTER_GPUS: "2"}
