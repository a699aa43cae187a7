# Only this namespace and KubeRay's operator reach the cluster. People use kubectl port-forward.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ictal
spec:
  podSelector:
    matchLabels: {ray.io/cluster: ictal}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: {}
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: kuberay-system}
      ports:
        - {protocol: TCP, port: 8265}
