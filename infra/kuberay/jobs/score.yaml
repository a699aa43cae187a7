apiVersion: ray.io/v1
kind: RayJob
metadata:
  generateName: ictal-score-
  namespace: ictal
spec:
  clusterSelector: {ray.io/cluster: ictal}
  entrypoint: >-
    ictal score s3://hospital-eeg
    --out s3://hospital-ictal/results --report
  runtimeEnvYAML: |
    env_vars: {ICTAL_CLUSTER_CPUS: "256"}
