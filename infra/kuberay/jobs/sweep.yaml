apiVersion: ray.io/v1
kind: RayJob
metadata:
  generateName: ictal-sweep-
  namespace: ictal
spec:
  clusterSelector: {ray.io/cluster: ictal}
  entrypoint: >-
    ictal sweep s3://hospital-eeg/labelled --space architectures
    --out s3://hospital-ictal/sweeps/first
  runtimeEnvYAML: |
    env_vars: {ICTAL_CLUSTER_CPUS: "32", ICTAL_CLUSTER_GPUS: "4"}
