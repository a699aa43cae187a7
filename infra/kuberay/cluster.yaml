# For KubeRay 1.6 or later. At rest only the head runs; each job asks for the workers that it wants.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: ictal
spec:
  rayVersion: "2.61.0"
  authOptions: {mode: token, secretName: ictal-ray-token}
  enableInTreeAutoscaling: true
  autoscalerOptions:
    version: v2
    idleTimeoutSeconds: 300
    securityContext: &unprivileged
      allowPrivilegeEscalation: false
      capabilities: {drop: [ALL]}
  headGroupSpec:
    serviceType: ClusterIP
    rayStartParams: {num-cpus: "0"}  # its cores are for the driver
    template:
      spec:
        restartPolicy: Never
        securityContext: &non-root
          runAsNonRoot: true
          runAsUser: 10001
          seccompProfile: {type: RuntimeDefault}
        containers:
          - name: ray-head
            image: ictal
            securityContext: *unprivileged
            envFrom: &credentials
              - secretRef: {name: ictal-credentials}
            resources:
              requests: {cpu: "4", memory: 16Gi}
              limits: {cpu: "4", memory: 16Gi}
  workerGroupSpecs:
    - groupName: cpu
      replicas: 0
      minReplicas: 0
      maxReplicas: 16
      rayStartParams: {}
      template:
        spec:
          restartPolicy: Never
          securityContext: *non-root
          containers:
            - name: ray-worker
              image: ictal
              securityContext: *unprivileged
              envFrom: *credentials
              resources:
                requests: {cpu: "16", memory: 32Gi}
                limits: {cpu: "16", memory: 32Gi}
    - groupName: gpu
      replicas: 0
      minReplicas: 0
      maxReplicas: 4
      rayStartParams: {}
      template:
        spec:
          restartPolicy: Never
          securityContext: *non-root
          tolerations:
            - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}
          containers:
            - name: ray-worker
              image: ictal-cuda
              securityContext: *unprivileged
              envFrom: *credentials
              resources:
                requests: {cpu: "8", memory: 48Gi, nvidia.com/gpu: "1"}
                limits: {cpu: "8", memory: 48Gi, nvidia.com/gpu: "1"}
