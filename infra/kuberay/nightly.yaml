# A plain CronJob, since KubeRay's RayCronJob lets runs overlap. The pod lives as long as the run.
# Should a run outlive its pod, the claim on the results folder refuses the next.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: ictal-nightly
spec:
  schedule: "0 2 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 14400
  jobTemplate:
    spec:
      backoffLimit: 1  # the same command does what is left
      template:
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: submit
              image: ictal
              command:
                - ray
                - job
                - submit
                - --address=http://ictal-head-svc:8265
                - '--runtime-env-json={"env_vars": {"ICTAL_CLUSTER_CPUS": "64"}}'
                - --
              args: [ictal, score, "s3://hospital-eeg", --out, "s3://hospital-ictal/results", --report]
              env:
                - {name: RAY_AUTH_MODE, value: token}
                - name: RAY_AUTH_TOKEN
                  valueFrom:
                    secretKeyRef: {name: ictal-ray-token, key: auth_token}
              securityContext:
                allowPrivilegeEscalation: false
                capabilities: {drop: [ALL]}
              resources:
                requests: {cpu: 100m, memory: 512Mi}
                limits: {memory: 1Gi}
